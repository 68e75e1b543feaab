"""Prints one measurement from inside a process: `share CONFIG OUT`, `cost N RIVAL`, `memory N`."""

import contextlib
import io
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import optimize

from zoopt_cli import minimize
from zoopt_cli.arrays import Array
from zoopt_cli.commands.run import run
from zoopt_cli.problems.problem import Family
from zoopt_cli.suites import PROBLEMS
from zoopt_cli.suites.multivariate import levy1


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


def relative_cost(n: int, rival: str) -> float:
    """CPU time for each evaluation, adaptive's over a rival's: COBYQA's 100n, or annealing's 1000n.

    A rival that stops early is timed on the evaluations that it made.
    """
    bounds = [(-5.0, 5.0)] * n
    budget = {"cobyqa": 100, "annealing": 1000}[rival] * n
    seconds, evaluations = np.zeros(2), np.zeros(2)
    for seed in range(5):
        start = np.random.default_rng(seed).uniform(-5, 5, n)
        began = time.process_time()
        ours = minimize(rastrigin, bounds, budget=budget, seed=seed)
        between = time.process_time()
        if rival == "cobyqa":
            options = {"maxfev": budget}
            theirs = optimize.minimize(
                rastrigin, start, method="COBYQA", bounds=bounds, options=options
            )
        else:
            theirs = optimize.dual_annealing(rastrigin, bounds, maxfun=budget, rng=seed)
        seconds += between - began, time.process_time() - between
        evaluations += ours.nfev, theirs.nfev
    costs = seconds / evaluations
    return float(costs[0] / costs[1])


def many_variables(n: int) -> int:
    """For its peak memory: a run that is long enough for every part to have had turns."""
    return minimize(lambda x: rastrigin(np.cumsum(x)), [(-5.0, 5.0)] * n, budget=150 * n).nfev


if __name__ == "__main__":
    if sys.argv[1] == "share":
        print(objective_share(Path(sys.argv[2]), Path(sys.argv[3])))
    elif sys.argv[1] == "memory":
        print(many_variables(int(sys.argv[2])))
    else:
        print(relative_cost(int(sys.argv[2]), sys.argv[3]))
