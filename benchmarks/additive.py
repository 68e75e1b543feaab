"""For figures.py: functions with additive noise, beside PyBADS and CMA-ES.

A run's error is the exact value of the point that it returns, above the optimum, in standard
deviations of the noise.
"""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.api.one_run import only_cell
from zoopt_cli.engine.batch import finish
from zoopt_cli.engine.observation import Observation, call, observed, packed
from zoopt_cli.engine.run import Run
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import UserObjective

PLUG_IN = Path(__file__).parent.parent / "configs" / "bads.py"
BADS = {"name": "bads", "solver": f"{PLUG_IN}:solve", "noisy": True}
METHODS = {"adaptive": "adaptive", "bads": BADS, "cma": "cma"}
BUDGETS = (100, 200)


class Case(NamedTuple):
    """The function is 0 at its minimum, the origin, which each seed puts elsewhere in the box."""

    function: Callable[[Any], float]
    n: int
    half_side: float
    noise: float


def rosenbrock(x: Any) -> float:
    return float((100 * (x[1:] + 1 - (x[:-1] + 1) ** 2) ** 2 + x[:-1] ** 2).sum())


def ackley(x: Any) -> float:
    cone, ripples = math.exp(-0.2 * (x**2).mean() ** 0.5), np.cos(2 * np.pi * x).mean()
    return 20 - 20 * cone + math.e - math.exp(ripples)


def branin(x: Any) -> float:
    a, b = x[0] + math.pi, x[1] + 2.275
    valley = b - 5.1 * a * a / (4 * math.pi**2) + 5 * a / math.pi - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * math.pi)) * (math.cos(a) + 1))


def two_wells(x: Any) -> float:
    return float(min(1 - np.exp(-x @ x), 1 - 0.6 * np.exp(-(x - 1.3) @ (x - 1.3) / 2)))


def griewank(x: Any) -> float:
    return float(1 + x @ x / 40 - np.cos(x / np.arange(1, len(x) + 1) ** 0.5).prod())


CASES = {
    "smooth": {
        "bowl": Case(lambda x: x @ x, 2, 5, 1),
        "slanted ellipsoid": Case(lambda x: (x.cumsum() ** 2).sum(), 4, 5, 1),
        "log cosh": Case(lambda x: np.log(np.cosh(x * np.arange(1, 7) / 2)).sum(), 6, 3, 0.2),
        "lopsided": Case(lambda x: (np.exp(x) - 1 - x).sum(), 3, 3, 0.1),
    },
    "curved": {
        "Rosenbrock": Case(rosenbrock, 2, 2.5, 1),
        "Rosenbrock 4": Case(rosenbrock, 4, 2.5, 1),
        "wavy valley": Case(lambda x: x[0] ** 2 / 2 + 5 * (x[1] - np.sin(x[0])) ** 2, 2, 4, 0.3),
        "helix": Case(lambda x: x[0] ** 2 + 4 * ((x[1:] - x[0] ** 2 / 3) ** 2).sum(), 3, 4, 0.5),
    },
    "multimodal": {
        "Branin": Case(branin, 2, 7, 1),
        "Ackley": Case(ackley, 3, 10, 0.5),
        "Griewank": Case(griewank, 2, 10, 0.1),
        "two wells": Case(two_wells, 3, 2.5, 0.05),
    },
}


def evaluate(objective: Any, numbers: Any) -> list[Observation]:
    if isinstance(objective, UserObjective):
        return call(objective, numbers)
    return observed(packed(numbers), objective(numbers))


def error(case: Case, method: Any, budget: int, seed: int) -> float:
    centre = np.random.default_rng([seed, case.n]).uniform(-0.5, 0.5, case.n) * case.half_side

    def exact(points: Any) -> Any:
        return np.array([case.function(x - centre) for x in points])

    lower, upper = ((sign * case.half_side,) * case.n for sign in (-1.0, 1.0))
    settings = {"budget": budget, "seed": seed, "noise": {"absolute": case.noise}, "restart": True}
    run = Run(only_cell(Problem("", exact, lower, upper), method=method, **settings), 0)
    with np.errstate(all="ignore"):
        finish([run], partial(evaluate, exact))
    best = run.best
    return max(best.score / case.noise, 1e-4) if best else math.inf
