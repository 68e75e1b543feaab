"""The CUTEst problems, in the Python translation S2MPJ that OptiProfiler ships."""

import csv
import math
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import LoadError, require_extra
from zoopt_cli.problems.formula import Expression
from zoopt_cli.problems.goal import Constraint, Goal
from zoopt_cli.problems.problem import Family, Kind, Problem
from zoopt_cli.suites.s2mpj import speed_up
from zoopt_cli.user_code import describe_exception

FEASIBILITY = 1e-6


@dataclass(frozen=True)
class Cutest:
    """Its linear constraints take a call too, as they would in a black box."""

    vector_outputs: ClassVar[tuple[str, ...]] = ("g", "h")

    name: str

    def __call__(self, points: Array) -> Array | dict[str, Array]:
        official = _official(self.name)
        with warnings.catch_warnings(action="ignore"):
            values = np.array([official.fun(x) for x in points], float)
            g = np.array([[*official.aub @ x - official.bub, *official.cub(x)] for x in points])
            h = np.array([[*official.aeq @ x - official.beq, *official.ceq(x)] for x in points])
        vectors = {name: x for name, x in (("g", g), ("h", h)) if x.size}
        return {"value": values} | vectors if vectors else values


@cache
def cutest_problems() -> tuple[Family, ...]:
    """Each problem at its usual size. OptiProfiler's table is read without importing it."""
    require_extra("cutest", "optiprofiler", "CUTEst")
    package = find_spec("optiprofiler")
    assert package and package.origin
    table = Path(package.origin).parent / "problem_libs" / "s2mpj" / "probinfo_python.csv"
    with table.open(encoding="utf-8", newline="") as stream:
        return tuple(map(_family, csv.DictReader(stream)))


def _family(row: dict[str, str]) -> Family:
    name, n = row["problem_name"], int(row["dim"])
    counts: dict[Kind, str] = {"equalities": "m_eq", "inequalities": "m_ub", "bounds": "mb"}
    kinds = [kind for kind, column in counts.items() if int(row[column])]
    kind = kinds[0] if kinds else "unconstrained"
    return Family(f"cutest:{name}", partial(_problem, name), n, n, kind=kind)


@lru_cache(maxsize=16)
def _official(name: str) -> Any:
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    with warnings.catch_warnings(action="ignore"):
        official = s2mpj_load(name)
    speed_up(official)
    return official


def _problem(name: str, _dimension: int) -> Problem:
    try:
        official = _official(name)
    except Exception as error:  # each problem is a program of its own
        raise LoadError(describe_exception(error)) from None
    start = tuple(official.x0.clip(official.xl, official.xu).tolist())
    if not all(map(math.isfinite, start)):
        raise LoadError("its standard start is not finite")
    counts = {
        "<=": ("g", official.m_linear_ub + official.m_nonlinear_ub),
        "==": ("h", official.m_linear_eq + official.m_nonlinear_eq),
    }
    constraints = tuple(
        Constraint.between(
            f"{output} {sign} 0", (Expression(output), sign, Expression("0")), True, FEASIBILITY
        )
        for sign, (output, count) in counts.items()
        if count
    )
    problem = Problem(
        f"cutest:{name}",
        Cutest(name),
        tuple(official.xl.tolist()),
        tuple(official.xu.tolist()),
        goal=Goal(Expression("value"), constraints=constraints) if constraints else Goal(),
        start=start,
        libraries=("optiprofiler",),
    )
    return problem.around(start)
