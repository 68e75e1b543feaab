"""Fronts, beside NSGA-II and TPE: `python benchmarks/fronts.py [SUITE...]`. Needs the dev extra.

A run's figure is the share of a long run's hypervolume that it misses. The long run's front is that
of `adaptive` after 2,000 calls, of NSGA-II after 20,000, and of the compared runs, all together.
TPE stops at 100 calls, as with five objectives 500 take it many minutes. Times are over those 100.
"""

import sys
import time
from collections import defaultdict
from itertools import compress
from typing import Any

import numpy as np
from front_problems import Case, cases, published
from tabulate import tabulate

from zoopt_cli import minimize
from zoopt_cli.pareto import Scale

METHODS: dict[str, Any] = {
    "adaptive": "adaptive",
    "TPE": "optuna:tpe",
    "NSGA-II, 20": {"name": "pymoo:nsga2", "pop_size": 20},
    "NSGA-II, 100": "pymoo:nsga2",
}
LONG_RUNS = {"adaptive": 2000, "pymoo:nsga2": 20_000}
BUDGETS, INSTANCE = (100, 500), 2  # the method was tuned on instance 1


def objectives_found(case: Case, method: Any, budget: int, seed: int = 0) -> Any:
    """A row for each call, infinite where it was not feasible."""
    goals = dict.fromkeys((f"f{j}" for j in range(case.objectives)), "minimize")
    limits = [f"g{j}" for j in range(case.constraints)]
    result = minimize(
        lambda x: dict(zip([*goals, *limits], case.row(x), strict=True)),
        *(case.bounds, method, budget, seed),
        objectives=goals,
        constraints=[f"{name} <= 0" for name in limits],
    )
    none = [np.inf] * len(goals)
    return np.array([[x.outputs[f] for f in goals] if x.feasible else none for x in result.history])


def feasible(rows: Any) -> Any:
    return rows[np.isfinite(rows).all(axis=1)]


def missed(case: Case, seconds: dict[str, float]) -> list[list[float]]:
    """For each budget and method. A smaller budget's run is the beginning of a larger one's."""
    runs = []
    for name, method in METHODS.items():
        began = time.process_time()
        rows = objectives_found(case, method, BUDGETS[0])
        seconds[name] += time.process_time() - began
        runs.append(rows if name == "TPE" else objectives_found(case, method, BUDGETS[1]))
    long = [objectives_found(case, method, budget, 1) for method, budget in LONG_RUNS.items()]
    everything = feasible(np.vstack(runs + long))
    scale = Scale.around([everything])
    assert scale
    whole = scale.share(everything)
    return [[1 - scale.share(feasible(run[:k])) / whole for run in runs] for k in BUDGETS]


def main(suites: list[str]) -> None:
    seconds: dict[str, float] = defaultdict(float)
    found = defaultdict(list)
    for name, case in (cases(INSTANCE) | published()).items():
        if case.suite in suites or not suites:
            shares = np.clip(missed(case, seconds), 1e-6, 1)
            print(name, *(f"{share:.3g}" for share in shares.ravel()), file=sys.stderr)
            found[case.suite].append(shares)
    found["All"] = [shares for suite in list(found.values()) for shares in suite]
    for k, budget in enumerate(BUDGETS):
        rows, shown = [], [not (k and name == "TPE") for name in METHODS]
        for suite, each in found.items():
            table = np.array(each)[:, k, shown]
            means = np.exp(np.log(table).mean(axis=0))
            losses = (table[:, 0] > table[:, 1:].min(axis=1)).sum()
            ratio = f"{means[0] / means[1:].min():.2f}"
            rows.append([suite, *(f"{x:.2%}" for x in means), ratio, f"{losses} of {len(each)}"])
        names = compress(METHODS, shown)
        titles = [f"{budget} calls", *names, "Against the best peer", "A peer is better on"]
        print(tabulate(rows, titles, "github"), end="\n\n")
    calls = len(found["All"]) * BUDGETS[0]
    print(tabulate([[x, 1000 * s / calls] for x, s in seconds.items()], ["", "ms a call"]))


if __name__ == "__main__":
    main(sys.argv[1:])
