"""For figures.py: fits from random starts, beside SciPy's least_squares and DFO-LS."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.api.one_run import only_cell
from zoopt_cli.config.plan import Cell
from zoopt_cli.config.problems import problem_for
from zoopt_cli.engine.batch import finish
from zoopt_cli.engine.observation import Observation, call, observed, packed
from zoopt_cli.engine.run import Run
from zoopt_cli.problems.user_objective import UserObjective

CONFIGS = Path(__file__).parent.parent / "configs"
DFO_LS = {"name": "dfo-ls", "solver": f"{CONFIGS}/dfo_ls.py:solve", "takes_residuals": True}
METHODS = {"adaptive": "adaptive", "scipy:least_squares": "scipy:least_squares", "dfo-ls": DFO_LS}


class Solved(BaseException):
    pass


def evaluate(objective: Any, numbers: Any) -> list[Observation]:
    if isinstance(objective, UserObjective):
        return call(objective, numbers)
    return observed(packed(numbers), objective(numbers))


def calls_to_reach(cell: Cell, target: float, start: int = 0) -> float:
    """From when the exact value of the point that the run would return stays under the target."""
    run = Run(cell, start)
    is_exact = cell.noise is None or cell.noise.kind == "digits"

    def stop_if_solved() -> None:
        if is_exact and (best := run.best) and best.score <= target:
            raise Solved

    with suppress(Solved), np.errstate(all="ignore"):
        finish([run], partial(evaluate, cell.problem.objective), stop_if_solved)
    return next((k for k, f in run.improvements() if f <= target), math.inf)


class Fit(NamedTuple):
    curve: Callable[[Any], Any]
    truth: list[float]
    bounds: list[tuple[float, float]]


T = np.linspace(0, 1, 40)


def predator_prey(x: Any) -> Any:
    """Lotka and Volterra's equations, by leapfrog steps in the populations' logarithms."""
    a, b, c, d = x.tolist()
    prey, hunters, path = math.log(2), 0.0, []
    for _ in range(150):
        prey += 0.1 * (a - b * math.exp(min(hunters, 9)))
        hunters += 0.1 * (d * math.exp(min(prey, 9)) - c)
        path.append((prey, hunters))
    return np.exp(np.minimum(path[4::5], 9)).ravel()


FITS = {
    "Two sines": Fit(
        lambda x: x[0] * np.sin(x[1] * T + x[2]) + x[3] * np.sin(x[4] * T + x[5]),
        [1, 13, 0.5, 0.6, 31, -1],
        [(0, 3), (1, 50), (-4, 4)] * 2,
    ),
    "Predator and prey": Fit(predator_prey, [1.1, 0.9, 1.4, 0.5], [(0.1, 4)] * 4),
    "Two peaks": Fit(
        lambda x: sum(a * np.exp(-(((T - b) / c) ** 2)) for a, b, c in x.reshape(2, 3)),
        [2, 0.25, 0.06, 1, 0.7, 0.1],
        [(0, 10), (0, 1), (0.01, 1)] * 2,
    ),
    "Two exponentials": Fit(
        lambda x: x[0] * np.exp(-x[1] * T) + x[2] * np.exp(-x[3] * T),
        [3, 12, 1, 1.5],
        [(0, 50), (0, 100)] * 2,
    ),
    "Logistic growth": Fit(
        lambda x: x[0] / (1 + np.exp(x[1] - x[2] * T)) ** (1 / x[3]),
        [700, 5, 11, 1.3],
        [(10, 5000), (0, 20), (0, 50), (0.1, 10)],
    ),
    "Inhibited enzyme": Fit(
        lambda x: x[0] * T / (x[1] + T + T * T / x[2]),
        [5, 0.1, 0.6],
        [(0, 1000), (1e-3, 100), (1e-3, 100)],
    ),
}


def fit_calls(fit: Fit, method: object, starts: int) -> list[float]:
    """From random starts, with 1% scatter, until the fit is as good as the true variables'."""
    exact = fit.curve(np.array(fit.truth, float))
    scatter = 0.01 * exact.std() * np.random.default_rng(0).standard_normal(len(exact))
    problem = problem_for(lambda x: fit.curve(x) - exact - scatter, fit.bounds, residuals=True)
    cell = only_cell(problem, method=method, budget="100*(n + 1)", restart=True)
    return [calls_to_reach(cell, float(scatter @ scatter), start) for start in range(starts)]
