"""The `problem` key: built-in names and users' own formulas, functions and commands."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.config.limits import LARGEST_DIMENSION, MOST_CELLS
from zoopt_cli.config.node import Node, spelled
from zoopt_cli.config.own_problem import COMMON_KEYS, KEYS_OF_KIND, OwnProblem
from zoopt_cli.config.variables import Bounds, node_of_variables, read_bounds
from zoopt_cli.errors import InputError
from zoopt_cli.problems.fit import Fit
from zoopt_cli.problems.goal import Goal
from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.problems.user_objective import PythonFunction
from zoopt_cli.suites import PROBLEMS
from zoopt_cli.suites.more_wild import MoreWild

PROBLEM_KEYS = {*COMMON_KEYS, *KEYS_OF_KIND, *(x for keys in KEYS_OF_KIND.values() for x in keys)}


class Recipe(NamedTuple):
    """A problem that is not built yet, so that a config can be refused for its size at once."""

    dimension: int
    build: Callable[[], Problem]


def read_problems(node: Node, dimension: Node | None, folder: Path) -> list[Recipe]:
    """Every problem in every dimension that applies to it."""
    recipes: list[Recipe] = []
    for item in node.each():
        entries = item.entries() if item.is_mapping else {}
        kinds = [kind for key in entries if (kind := spelled(key, KEYS_OF_KIND))]
        for key in [key for key in entries if spelled(key, ["external"])]:
            if not entries[key].flag():
                kinds.remove("external")
                item = replace(item, value={k: x for k, x in entries.items() if k != key})
        if len(kinds) > 1:
            item.fail(f"give only one of {' and '.join(kinds)}")
        if kinds or any(spelled(key, ["objective", "objectives"]) for key in entries):
            recipes += _own(item, kinds[0] if kinds else "formula", dimension, folder)
        else:
            recipes += _built_in(item, dimension)
        if len(recipes) > MOST_CELLS:
            item.fail(f"the lists expand to more than the limit of {MOST_CELLS:,} cells")
    return recipes


def problem_for(
    function: Callable[..., Any], bounds: Any, vectorized: bool = False, **keys: object
) -> Problem:
    """The problem of a call from Python, checked as in a config. None means not given.

    `bounds` is a pair, pairs, SciPy's Bounds or a `variables` mapping. Raises InputError, and
    warns of what a config would get a note for.
    """
    if not callable(function):
        raise InputError(f"function: expected something to call, got {function!r}")
    given = {"name": "the function", "vectorized": bool(vectorized)}
    given |= {key: value for key, value in keys.items() if value is not None}
    fields = Node({key: Node.of(value, key) for key, value in given.items()}).fields(
        {*COMMON_KEYS, "vectorized", "on_error"} - {"bounds", "variables"}
    )
    if isinstance(bounds, Mapping):
        fields["variables"] = node_of_variables(bounds)
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        fields["bounds"] = Node.of(
            np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)), "bounds"
        )
    else:
        fields["bounds"] = Node.of(bounds, "bounds")
    own = OwnProblem("python", fields, Path.cwd(), function)
    problem = next(_in_each_dimension(own, fields, None)).build()
    assert isinstance(problem.objective, PythonFunction)
    problem.objective.prepare()
    return problem


def read_dimensions(node: Node, low: int = 1, high: int | None = None) -> list[int]:
    return list(dict.fromkeys(item.whole(low, high or LARGEST_DIMENSION) for item in node.each()))


def _built_in(item: Node, dimension: Node | None) -> list[Recipe]:
    name, own, as_residuals = item, None, None
    if item.is_mapping:
        fields = item.fields(sorted(PROBLEM_KEYS))
        as_residuals = fields.pop("residuals", None)
        if fields.keys() - {"name", "dimension"}:
            item.fail(
                "a problem of your own needs one of formula, python and command, or `external`"
            )
        name, own = fields.get("name") or item.fail("`name` is missing"), fields.get("dimension")
    entry = PROBLEMS[name.choice(PROBLEMS, "problem")]

    def at(n: int) -> Problem:
        with name.blamed():
            problem = entry.at(n) if isinstance(entry, Family) else entry
        if not (as_residuals and as_residuals.flag()):
            return problem
        if not isinstance(problem.objective, MoreWild):
            as_residuals.fail(
                f"of the built-in problems, only mw1 to mw53 have them, not {entry.name}"
            )
        objective = replace(problem.objective, gives_residuals=True)
        return replace(problem, objective=objective, goal=Goal(fit=Fit()))

    if isinstance(entry, Family) and entry.smallest != entry.largest:
        many = f"{entry.name} exists in many dimensions; add one, as in `dimension: 5`"
        dimensions = read_dimensions(
            own or dimension or name.fail(many), entry.smallest, entry.largest
        )
        return [Recipe(n, partial(at, n)) for n in dimensions]
    n = entry.smallest if isinstance(entry, Family) else entry.dimension
    return [Recipe(own.whole(n, n) if own else n, partial(at, n))]


def _own(item: Node, kind: str, inherited: Node | None, folder: Path) -> Iterator[Recipe]:
    allowed = [kind, *COMMON_KEYS, *KEYS_OF_KIND[kind]]
    for key, node in item.entries().items():
        owners = [f"`{other}`" for other, keys in KEYS_OF_KIND.items() if spelled(key, keys)]
        if owners and not spelled(key, allowed):
            node.fail(f"this key is only for a problem that has {' or '.join(owners)}")
    fields = item.fields(allowed)
    if kind == "formula" and "objectives" in fields:
        fields[kind] = _formula_among_objectives(fields)
    elif kind not in fields:  # `objective` alone is a formula too
        fields[kind] = fields.pop("objective")
    if "bounds" in fields and "variables" in fields:
        fields["bounds"].fail("give `bounds` or `variables`, not both")
    if "bounds" not in fields and "variables" not in fields:
        item.fail("`bounds` is missing; give it, or `variables` with names")
    own = OwnProblem(kind, fields, folder)
    if kind == "formula" and own.variables_named == 1 and "x1" not in fields[kind].text():
        inherited = None  # a formula in x alone is univariate
    return _in_each_dimension(own, fields, inherited)


def _formula_among_objectives(fields: dict[str, Node]) -> Node:
    """The objectives are all among the outputs, so a constant stands in for `formula`."""
    if "outputs" not in fields:
        fields["objectives"].fail(
            "they name outputs; give the problem `python`, `command` or `external`, or formulas "
            "as in `outputs: {mass: width * depth, sag: 1 / depth^3}`"
        )
    if "formula" in fields:
        fields["formula"].note("it is ignored, as `objectives` names the outputs that count")
    return replace(fields["objectives"], value="0")


def _in_each_dimension(
    problem: OwnProblem, fields: dict[str, Node], inherited: Node | None
) -> Iterator[Recipe]:
    def build(sides: Bounds, n: int) -> Problem:
        return problem.over(sides * (n // len(sides)))

    own, given = fields.get("dimension"), fields.get("bounds")
    sides = read_bounds(given) if given else [v.side for v in problem.space.variables]
    dimensions = [len(sides)]
    if given and not given.each()[0].is_list:
        least = Node(str(problem.variables_named), given.place, "dimension")
        dimensions = read_dimensions(own or inherited or least)
    elif own and given and len(sides) == 1:
        dimensions = read_dimensions(own)
    elif own and read_dimensions(own) != dimensions:
        listed = f"`bounds` has {len(sides)} pairs" if given else f"`variables` has {len(sides)}"
        own.fail(f"{listed}, so the dimension must be {len(sides)}")
    return (Recipe(n, partial(build, sides, n)) for n in dimensions)
