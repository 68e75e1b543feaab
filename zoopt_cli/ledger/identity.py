"""The keys under which work is stored. Whatever could change a result changes its key."""

import hashlib
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import zoopt_cli
from zoopt_cli.config.plan import Cell
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.problems.bbob import Bbob
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.user_code import digest_of


@cache
def product_digest() -> str:
    package = Path(zoopt_cli.__file__).parent
    return digest_of(sorted(package.rglob("*.py")))


def libraries(cell: Cell) -> dict[str, str]:
    """The versions of the numerical libraries that the cell runs on."""
    names = [cell.method.algorithm.library] if isinstance(cell.method.algorithm, Peer) else []
    names += ["coco-experiment"] if isinstance(cell.problem.objective, Bbob) else []
    return {"numpy": np.__version__} | {name: _version(name) for name in names}


def run_key(cell: Cell, inputs: list[str]) -> str:
    """The same for any number of starts, so that more can be added later."""
    return _digest(replace(cell, starts=1), inputs, libraries(cell))


def journal_keys(cell: Cell, inputs: list[str]) -> tuple[str, str]:
    """For the calls that gave a value, and for those counted as infeasible.

    Both leave out what only decides when a run ends, so that a larger budget carries on.
    A value also outlives a change of `timeout` or `on_error`, which a failure does not.
    """
    objective = cell.problem.objective
    assert isinstance(objective, UserObjective)
    lenient = replace(objective, on_error="infeasible")
    if isinstance(lenient, Command):
        lenient = replace(lenient, timeout=None)
    problem = replace(cell.problem, objective=lenient, optimum=None)
    values = _digest(cell.choices, problem, cell.start, cell.seed, cell.transform, inputs)
    return values, _digest(values, objective)


@cache
def _version(name: str) -> str:
    from importlib.metadata import version  # slow to import

    return version(name)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr([product_digest(), _plain(parts)]).encode()).hexdigest()[:32]


def _plain(value: object) -> object:
    """Without memory addresses or paths: files count by content, so a folder can be moved."""
    if is_dataclass(value):
        return [type(value).__name__, *(_plain(getattr(value, f.name)) for f in fields(value))]
    if isinstance(value, tuple | list):
        return [item if isinstance(item, float) else _plain(item) for item in value]
    if isinstance(value, Path):
        return None
    return getattr(value, "__qualname__", value)
