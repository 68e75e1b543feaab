"""Measurements taken inside one process: `share CONFIG OUT`, or `cost N`. Prints one number."""

import contextlib
import io
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import dual_annealing

from zoopt_cli import minimize
from zoopt_cli.arrays import Array
from zoopt_cli.commands.run import run
from zoopt_cli.problems import PROBLEMS
from zoopt_cli.problems.multivariate import levy1
from zoopt_cli.problems.problem import Family


def objective_share(config: Path, out: Path) -> float:
    """Of a whole `zoopt run`, from reading the config to writing the files."""
    inside = 0.0

    def timed(points: Array) -> Array:
        nonlocal inside
        began = time.perf_counter()
        values = levy1(points)
        inside += time.perf_counter() - began
        return values

    family = PROBLEMS["levy1"]
    assert isinstance(family, Family)
    PROBLEMS["levy1"] = replace(family, at=lambda n: replace(family.at(n), objective=timed))
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        run([config], out, jobs=1, fresh=True, scheduler=None)
    return inside / (time.perf_counter() - began)


def rastrigin(x: Array) -> float:
    return float(np.sum((x - 0.7) ** 2 - 10 * np.cos(2 * np.pi * (x - 0.7))))


def relative_cost(n: int, budget: int = 5000) -> float:
    """Seconds for each evaluation: adaptive's over dual annealing's."""
    bounds = [(-5.0, 5.0)] * n
    seconds, evaluations = np.zeros(2), np.zeros(2)
    for seed in range(5):
        began = time.perf_counter()
        ours = minimize(rastrigin, bounds, budget=budget, seed=seed).nfev
        between = time.perf_counter()
        theirs = dual_annealing(rastrigin, bounds, maxfun=budget, rng=seed).nfev
        seconds += between - began, time.perf_counter() - between
        evaluations += ours, theirs
    costs = seconds / evaluations
    return float(costs[0] / costs[1])


if __name__ == "__main__":
    if sys.argv[1] == "share":
        print(objective_share(Path(sys.argv[2]), Path(sys.argv[3])))
    else:
        print(relative_cost(int(sys.argv[2])))
