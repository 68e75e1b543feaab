"""The errors that reach a user as a message instead of a traceback."""

from importlib.util import find_spec
from typing import Any

from zoopt_cli.installation import how_to_install


class InputError(ValueError):
    """Something the user gave cannot be used. The command exits with status 2."""


class ObjectiveError(RuntimeError):
    """The objective gave no value. The message names the cause and the point."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result  # from `minimize`: the Result until then


class SetupError(ObjectiveError):
    """A call gave nothing that can be read. If no call has yet, the config is the likely cause."""


class SolverError(RuntimeError):
    """A solver's program let its run down. The message is a whole account of how."""


class LoadError(InputError):
    """One problem of a suite cannot be loaded. The study goes on without it."""


class InfrastructureError(RuntimeError):
    """A worker, a cluster or the disk let the work down. The command exits with status 1."""


def require_extra(extra: str, module: str, purpose: str) -> None:
    """Refuse `purpose` unless `module`, which comes with `extra`, is installed."""
    if find_spec(module) is None:
        install = how_to_install(f'".[{extra}]"')
        raise InputError(f"{purpose} needs the {extra} extra; in a zoopt checkout, run: {install}")
