"""Whether a noisy answer can be believed: `python benchmarks/noise.py [RUNS]`, 200 by default."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from tabulate import tabulate

from zoopt_cli import minimize
from zoopt_cli.api.one_run import only_cell
from zoopt_cli.config.problems import problem_for
from zoopt_cli.engine.batch import finish
from zoopt_cli.engine.observation import call
from zoopt_cli.engine.run import Run
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.results.tally import Tally

BOX = [(-2, 2)] * 2
Exact = Callable[[Any], float]

SURFACES: dict[str, Exact] = {
    "pure noise": lambda x: 0.0,
    "a bowl": lambda x: (x[0] - 0.5) ** 2 + 2 * (x[1] + 0.3) ** 2,
}
# The objective and its noise, the load that must be at most 1 and its noise, and the optimum.
CONSTRAINED: dict[str, tuple[Exact, float, Exact, float, float]] = {
    "a plane in a disc": (lambda x: 10 - x[0] - x[1], 0, lambda x: x @ x, 0.1, 10 - 2**0.5),
    "a noisy bowl, cut by an exponential": (
        *(lambda x: (x[0] - 1) ** 2 + (x[1] - 1) ** 2, 0.05),
        *(lambda x: np.exp(x[0] + x[1]), 0.05, 2.0),
    ),
}


def study(exact: Exact, starts: int, budget: int, seed: int) -> dict[str, Any]:
    """A cell's measurements, as `zoopt run` would write them."""
    rng = np.random.default_rng(seed)
    problem = problem_for(lambda x: exact(x) + rng.normal(), BOX, noisy=True)
    cell = only_cell(problem, method="adaptive", budget=budget, seed=seed)
    assert isinstance(problem.objective, UserObjective)
    tally = Tally(cell)
    for start in range(starts):
        finish([run := Run(cell, start)], partial(call, problem.objective))
        tally.add(run.result())
    return tally.measurements(None) or {}


def coverage(runs: int) -> Iterator[list[str]]:
    for name, exact in SURFACES.items():
        for starts, budget in ((1, 30), (1, 100), (20, 40)):
            cells = [study(exact, starts, budget, seed) for seed in range(runs)]
            scores = [
                (x["best_f"] - exact(x["best_x"])) / x["best"]["standard_error"] for x in cells
            ]
            yield [name, f"{starts} × {budget}", f"{np.mean(np.abs(scores) <= 2):.1%}"]


def feasibility(runs: int) -> Iterator[list[str]]:
    for name, (cost, _, load, noise, optimum) in CONSTRAINED.items():
        for method in ("adaptive", "cma"):
            found = []
            for seed in range(runs):
                rng = np.random.default_rng(seed)

                def measure(x: Any, rng: Any = rng, case: str = name) -> dict[str, float]:
                    cost, blur, load, noise, _ = CONSTRAINED[case]
                    return {"cost": rng.normal(cost(x), blur), "load": rng.normal(load(x), noise)}

                goal: dict[str, Any] = {"objective": "cost", "constraints": ["load <= 1"]}
                result = minimize(measure, BOX, method, 80, seed, noisy=True, **goal)
                found += [result.x] * result.feasible
            truly = np.mean([load(x) <= 1 + noise / 3 for x in found])
            error = np.median([cost(x) - optimum for x in found])
            yield [name, method, f"{len(found) / runs:.1%}", f"{truly:.1%}", f"{error:.3f}"]


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 200
    titles = ["Problem", "Method", "Reported feasible", "Of those, truly", "Median error"]
    print(tabulate(feasibility(runs), titles, "github"), end="\n\n")
    print(tabulate(coverage(runs), ["Surface", "Starts × budget", "Covered"], "github"))
