"""Digests of a cell's objective and settings, which decide whether saved calls still apply."""

import hashlib
import json
import math
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.user_code import product_digest

OUR_CODE, NAME, GOAL, METHOD = "zoopt's code", "the problem's name", "the goal", "the method"
BOUNDS, BUDGET, DATA = "the bounds", "`budget`", "the data or `sigma`"
OF_THE_METHOD = {METHOD, "`seed`", "`start`", "`transform`", "`noise`"}
OF_THE_GOAL = {BOUNDS, GOAL, "`warm_start`"}
_OF_THE_ENDING = (BUDGET, "`patience`", "`restart`", "`stop_on_success`", "`success`", "`optimum`")

# How many fields each class had when digests of it were first stored. A later field counts only
# where it is set, so that adding one changes no stored digest.
_FIRST_FIELDS = {"Cell": 15, "Goal": 3, "Variable": 6, "PluginMethod": 3, "PluginSolver": 3}


class Identity(NamedTuple):
    """Digests of a cell's parts, under names by which the user is told what has changed."""

    objective: dict[str, str]  # all that decides the outputs at a point: never zoopt's own code
    settings: dict[str, str]  # all else that could change a run, whatever the number of starts
    in_format2: dict[str, str]  # the digests that that format had for some of them
    is_paid: bool  # else its calls are made afresh each time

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
        METHOD: cell.choices,
        NAME: problem.name,
        BOUNDS: (problem.lower, problem.upper, problem.space),
        GOAL: replace(problem.goal, fit=None),
        "`optimum`": problem.optimum,
        "`noisy`": problem.noisy,
        "`vectorized`": is_users and getattr(objective, "vectorized", None),
        "`on_error` or `timeout`": _error_terms(objective),
    }
    named = ("method", "line_search", "problem", "starts")
    settings |= {f"`{name}`": x for name, x in _fields_of(cell).items() if name not in named}
    if fit := problem.goal.fit:  # new data is no new goal: the model's outputs are judged again
        settings[GOAL] = settings[GOAL], [series.output for series in fit.series]
        settings[DATA] = fit
    in_format2 = {name: _digest(settings[name])[:12] for name in (BOUNDS, "`start`")}
    if problem.space.variables:  # the last bit of a logarithm depends on the processor
        settings[BOUNDS] = problem.space
        settings["`start`"] = cell.start and [f"{x:.12g}" for x in cell.start]
    digests = {name: _digest(value)[:12] for name, value in settings.items()}
    return Identity(parts, digests, in_format2, is_users)


def ending_settings(settings: dict[str, str]) -> str:
    """The settings that must be unchanged for a finished run to stay finished."""
    return json.dumps({x: settings[x] for x in (*_OF_THE_ENDING, DATA) if x in settings})


def _error_terms(objective: object) -> str | None:
    if not isinstance(objective, UserObjective) or objective.on_error == "fail":
        return None
    return f"timeout {objective.timeout if isinstance(objective, Command) else None}"


def _fields_of(value: Any) -> dict[str, object]:
    first = _FIRST_FIELDS.get(type(value).__name__, math.inf)
    return {
        field.name: getattr(value, field.name)
        for k, field in enumerate(fields(value))
        if k < first or getattr(value, field.name) != field.default
    }


def libraries(cell: Cell) -> dict[str, str]:
    """The versions of the numerical libraries that the cell runs on."""
    names = [cell.method.algorithm.library] if isinstance(cell.method.algorithm, Peer) else []
    names += cell.problem.libraries
    return {"numpy": np.__version__} | {name: _version(name) for name in names}


def plain(value: object) -> object:
    """The value as nested lists to digest, without addresses or paths, so a folder can be moved."""
    if is_dataclass(value):
        return [type(value).__name__, *map(plain, _fields_of(value).values())]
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
