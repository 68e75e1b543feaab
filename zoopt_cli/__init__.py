"""A benchmark runner for derivative-free optimisation.

The names in `__all__` are the Python interface. The submodules are internal.
"""

from typing import TYPE_CHECKING

from zoopt_cli.errors import InputError, ObjectiveError

if TYPE_CHECKING:
    from zoopt_cli.api import Optimizer, Result, minimize

__version__ = "0.1.0"
__all__ = ["InputError", "ObjectiveError", "Optimizer", "Result", "__version__", "minimize"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `zoopt --help` does not wait for NumPy.
    if name in ("Optimizer", "Result", "minimize"):
        from zoopt_cli import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
