"""COCO's bbob-mixint, bbob-constrained and bbob-biobj suites, from its coco-experiment package."""

import contextlib
import re
import tempfile
import threading
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.pareto import Scale
from zoopt_cli.problems.formula import Expression
from zoopt_cli.problems.goal import Constraint, Goal
from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.space import Space, Variable
from zoopt_cli.suites.bbob import LIBRARIES, Bbob

BIOBJ_INSTANCES = 15  # COCO makes further ones as it goes, and warns that they are not its own
_DIMENSIONS = {
    "bbob-mixint": (5, 10, 20, 40, 80, 160),
    "bbob-constrained": (2, 3, 5, 10, 20, 40),
    "bbob-biobj": (2, 3, 5, 10, 20, 40),
}
_elsewhere = threading.Lock()  # the working directory belongs to the whole process


@dataclass(frozen=True)
class Coco:
    suite: str
    function: int
    dimension: int
    instance: int = 1

    def __call__(self, numbers: Array) -> Array | dict[str, Array]:
        official = _official(self)
        values = np.array(list(map(official, numbers)))
        if official.number_of_objectives > 1:
            return {f"f{k}": f for k, f in enumerate(values.T, 1)}
        if not official.number_of_constraints:
            return values
        excesses = np.array([official.constraint(x) for x in numbers])
        return {"value": values} | {f"g{k}": g for k, g in enumerate(excesses.T, 1)}


@dataclass(frozen=True)
class _Instances:
    """Start i meets instance i + 1, with its own optimum and, if constrained, a feasible start."""

    coco: Coco

    def __call__(self, start: int) -> Problem:
        coco = replace(self.coco, instance=start + 1)
        problem = replace(_problem(self.coco), objective=coco)
        if problem.goal.objectives:
            return replace(problem, scale=_scale(coco))
        problem = replace(problem, optimum=_optimum(coco))
        if not problem.goal.constraints:
            return problem
        return replace(problem, start=tuple(_official(coco).initial_solution.tolist()))


@lru_cache(maxsize=64)
def _official(coco: Coco) -> Any:
    import cocoex

    chosen = f"dimensions:{coco.dimension} function_indices:{coco.function}"
    return cocoex.Suite(coco.suite, f"instances:{coco.instance}", chosen)[0]


@cache
def _optimum(coco: Coco) -> float:
    """The instance's f*. COCO tells the minimiser only by writing a file in the working folder.

    Its log has f* too, but to 13 digits, which is too few for an error of 1e-8.
    """
    official = _official(coco)
    with _elsewhere, tempfile.TemporaryDirectory() as folder:
        with contextlib.chdir(folder):
            official._best_parameter("print")
        (file,) = Path(folder).iterdir()
        return float(official(np.loadtxt(file)))


def _scale(coco: Coco) -> Scale:
    """From the optima of the two functions that its name lists, to COCO's nadir point."""
    official = _official(coco)
    parts = re.findall(r"_f(\d+)_i(\d+)", official.name)
    ideal = tuple(Bbob(int(f), coco.dimension, int(i)).optimum for f, i in parts)
    return Scale(ideal, tuple(official.largest_fvalues_of_interest.tolist()))


@cache
def _problem(coco: Coco) -> Problem:
    official, name = _official(coco), f"{coco.suite}{coco.function}"
    if official.number_of_objectives > 1:
        # COCO allows [-100, 100], but both ends of the front lie in the functions' usual box.
        box = (-5.0,) * coco.dimension, (5.0,) * coco.dimension
        goal = Goal(Expression("f1"), objectives=(("f1", 1.0), ("f2", 1.0)))
        return Problem(name, coco, *box, goal=goal, instance=_Instances(coco), libraries=LIBRARIES)
    integers = official.number_of_integer_variables  # they come first
    bounds = zip(official.lower_bounds.tolist(), official.upper_bounds.tolist(), strict=True)
    variables = [Variable(f"x{k + 1}", *b, integer=k < integers) for k, b in enumerate(bounds)]
    lower, upper = zip(*(variable.side for variable in variables), strict=True)
    constraints = tuple(
        Constraint(f"g{k} <= 0", Expression(f"g{k}"), Expression("0"), needs_call=True)
        for k in range(1, official.number_of_constraints + 1)
    )
    return Problem(
        name,
        coco,
        lower,
        upper,
        space=Space(tuple(variables) if integers else ()),
        goal=Goal(Expression("value"), constraints=constraints) if constraints else Goal(),
        instance=_Instances(coco),
        libraries=LIBRARIES,
    )


def _at(suite: str, function: int, n: int) -> Problem:
    require_extra("bbob", "cocoex", f"{suite}{function}")
    if n not in _DIMENSIONS[suite]:
        listed = ", ".join(map(str, _DIMENSIONS[suite]))
        raise InputError(f"{suite}{function} exists only in dimensions {listed}; got {n}")
    return _problem(Coco(suite, function, n))


def _suite(suite: str, size: int) -> tuple[Family, ...]:
    smallest, *_, largest = _DIMENSIONS[suite]
    numbers = range(1, size + 1)
    return tuple(Family(f"{suite}{k}", partial(_at, suite, k), smallest, largest) for k in numbers)


MIXINT = _suite("bbob-mixint", 24)
CONSTRAINED = _suite("bbob-constrained", 54)
BIOBJ = _suite("bbob-biobj", 55)
