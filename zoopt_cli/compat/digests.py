"""The digests that store formats 2 and 3 had for a cell's settings.

They were made from the names and fields of zoopt's classes. If one of those changes, spell out its
old form here: the released stores among the tests show when that is needed.
"""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from zoopt_cli.config.plan import Cell
from zoopt_cli.ledger.identity import libraries
from zoopt_cli.problems.fit import Experiment, Fit
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.space import Space

# How many fields each class had when digests of it were first stored. Later ones counted if set.
_FIRST_FIELDS = {
    "Goal": 3,
    "Expression": 1,
    "Series": 6,
    "Constraint": 4,
    "Variable": 6,
    "Source": 5,
    "Choice": 2,
    "PluginMethod": 3,
    "PluginSolver": 3,
}
# Newer fields that an unchanged config fills in.
_NEVER_COUNTED = ("label", "imports", "definitions", "rows", "lines")
_OF_THE_CELL = (
    *("start", "seed", "budget", "success", "stop_on_success", "restart", "transform", "parallel"),
    *("noise", "warm_start", "save_calls", "patience", "asynchronous"),
)


def old_digests(cell: Cell) -> Iterator[tuple[str, str]]:
    """Each setting's key of today, with a digest that it had then. Some had two."""
    for key, value in _settings(cell):
        yield key, _digest(value)


def reordered_warm_start(cell: Cell, old: Cell) -> str | None:
    """The digest of the cell's warm start, if the old cell had its variables in another order."""
    names, old_names = ([v.name for v in x.problem.space.variables] for x in (cell, old))
    if names == old_names or sorted(names) != sorted(old_names):
        return None
    order = list(map(names.index, old_names))
    return _digest(
        [replace(row, numbers=tuple(row.numbers[k] for k in order)) for row in cell.warm_start]
    )


def _digest(value: object) -> str:
    return hashlib.sha256(repr(plain([value])).encode()).hexdigest()[:12]


def plain(value: object) -> object:
    """The value as nested lists, without addresses or paths."""
    if is_dataclass(value):
        return [type(value).__name__, *map(plain, _fields_of(value))]
    if isinstance(value, tuple | list):
        return [item if isinstance(item, float) else plain(item) for item in value]
    if isinstance(value, Path):
        return None
    return getattr(value, "__qualname__", value)


def _settings(cell: Cell) -> Iterator[tuple[str, object]]:
    problem, objective = cell.problem, cell.problem.objective
    is_users = isinstance(objective, UserObjective)
    survives_errors = getattr(objective, "on_error", "fail") != "fail"
    space = Space(tuple(replace(v, was=None, formerly=None) for v in problem.space.variables))
    # A constraint on an output that is a formula always took a call.
    constraints = tuple(
        replace(x, needs_call=True) if x.lesser.definitions or x.greater.definitions else x
        for x in problem.goal.constraints
    )
    goal, fit = replace(problem.goal, fit=None, constraints=constraints), problem.goal.fit
    yield "libraries", libraries(cell)
    yield "method", cell.choices
    yield "name", problem.name
    yield "bounds", (problem.lower, problem.upper, space)
    yield "goal", (goal, [series.output for series in fit.series]) if fit else goal
    yield "data", fit and _only_experiment(fit)
    yield "optimum", problem.optimum
    yield "noisy", problem.noisy
    yield "vectorized", is_users and cell.is_vectorized
    yield "on_error", f"timeout {getattr(objective, 'timeout', None)}" if survives_errors else None
    yield from ((key, getattr(cell, key)) for key in _OF_THE_CELL)
    if space.variables:
        yield "bounds", space
        yield "start", cell.start and [f"{x:.12g}" for x in cell.start]


def _only_experiment(fit: Fit) -> list[object]:
    """A fit had one experiment, whose fields were its own."""
    first, *others = fit.experiments or [Experiment()]
    return ["Fit", first.series, first.along, first.rows, first.has_sigma, first.axis, *others]


def _fields_of(value: Any) -> list[object]:
    first = _FIRST_FIELDS.get(type(value).__name__, math.inf)
    return [
        getattr(value, field.name)
        for k, field in enumerate(fields(value))
        if k < first
        or (field.name not in _NEVER_COUNTED and getattr(value, field.name) != field.default)
    ]
