"""What makes an objective the same one, and what makes a run the same one."""

import hashlib
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.user_code import product_digest

OUR_CODE, NAME, GOAL = "zoopt's code", "the problem's name", "the goal"


class Identity(NamedTuple):
    """In parts, under names by which the user can be told what has changed."""

    objective: dict[str, str]  # all that decides the outputs at a point: never zoopt's own code
    settings: dict[str, str]  # all else that could change a run, whatever the number of starts

    @property
    def objective_key(self) -> str:
        return _digest(sorted(self.objective.items()))

    @property
    def run_key(self) -> str:
        return _digest(self.objective_key, self.settings)


def identify(cell: Cell, inputs: dict[str, str]) -> Identity:
    """`inputs` are the digests of the files that a command's arguments name."""
    problem, objective = cell.problem, cell.problem.objective
    is_users = isinstance(objective, UserObjective)
    parts = {"the problem": _digest(objective)}
    if isinstance(objective, UserObjective):
        parts = objective.identity() | {name: x for name, x in inputs.items() if x}
    settings = {
        OUR_CODE: product_digest(),
        "a library's version": libraries(cell),
        "the method": cell.choices,
        NAME: problem.name,
        "the bounds": (problem.lower, problem.upper, problem.space),
        GOAL: problem.goal,
        "`optimum`": problem.optimum,
        "`noisy`": problem.noisy,
        "`vectorized`": is_users and getattr(objective, "vectorized", None),
        "`on_error` or `timeout`": error_terms(objective) if is_users else None,
    }
    named = ("method", "line_search", "problem", "starts")
    settings |= {f"`{f.name}`": getattr(cell, f.name) for f in fields(cell) if f.name not in named}
    return Identity(parts, {name: _digest(value)[:12] for name, value in settings.items()})


def error_terms(objective: object) -> str | None:
    """Under which a saved error stands. One that ended its run is always tried again."""
    if not isinstance(objective, UserObjective) or objective.on_error == "fail":
        return None
    return f"timeout {objective.timeout if isinstance(objective, Command) else None}"


def libraries(cell: Cell) -> dict[str, str]:
    """The versions of the numerical libraries that the cell runs on."""
    names = [cell.method.algorithm.library] if isinstance(cell.method.algorithm, Peer) else []
    names += cell.problem.libraries
    return {"numpy": np.__version__} | {name: _version(name) for name in names}


def plain(value: object) -> object:
    """Without memory addresses or paths: files count by content, so a folder can be moved."""
    if is_dataclass(value):
        return [type(value).__name__, *(plain(getattr(value, f.name)) for f in fields(value))]
    if isinstance(value, tuple | list):
        return [item if isinstance(item, float) else plain(item) for item in value]
    if isinstance(value, Path):
        return None
    return getattr(value, "__qualname__", value)


@cache
def _version(name: str) -> str:
    from importlib.metadata import version  # slow to import

    return version(name)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(plain(parts)).encode()).hexdigest()[:32]
