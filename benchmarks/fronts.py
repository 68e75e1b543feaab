"""For figures.py: the share of a long run's hypervolume that a method's front misses.

The long run's front is that of `adaptive` after 2,000 calls, of NSGA-II after 20,000, and of the
compared runs, all together. TPE stops at 100 calls, as with five objectives 500 take it minutes.
"""

from functools import partial
from typing import Any

import numpy as np
from front_problems import Case, cases, published
from saved import remembered

from zoopt_cli import minimize
from zoopt_cli.pareto import Scale

BUDGETS, INSTANCE = (100, 500), 2  # the method was tuned on instance 1
METHODS: dict[str, tuple[Any, int]] = {
    "adaptive": ("adaptive", 500),
    "optuna:tpe": ("optuna:tpe", 100),
    "pymoo:nsga2": ("pymoo:nsga2", 500),
    "pymoo:nsga2, 20": ({"name": "pymoo:nsga2", "pop_size": 20}, 500),
}
LONG_RUNS = {"adaptive": 2000, "pymoo:nsga2": 20_000}


def compared() -> dict[str, Case]:
    """Every other one, for time."""
    return dict(list((cases(INSTANCE) | published()).items())[::2])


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


def missed(label: str, case: Case) -> dict[int, dict[str, float]]:
    """For each budget and method. A smaller budget's run is the beginning of a larger one's."""

    def rows(method: Any, budget: int, seed: int) -> Any:
        measure = partial(objectives_found, case, method, budget, seed)
        return remembered(f"front {label} {method} {budget} {seed}", measure, method == "adaptive")

    runs = {name: rows(method, budget, 0) for name, (method, budget) in METHODS.items()}
    long = [rows(method, budget, 1) for method, budget in LONG_RUNS.items()]
    everything = feasible(np.vstack([*runs.values(), *long]))
    scale = Scale.around([everything])
    assert scale
    whole = scale.share(everything)
    return {
        budget: {
            name: 1 - scale.share(feasible(run[:budget])) / whole
            for name, run in runs.items()
            if budget <= METHODS[name][1]
        }
        for budget in BUDGETS
    }
