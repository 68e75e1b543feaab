"""What each part of `adaptive` is worth: `python benchmarks/ablation.py [SUITE [CHANGE...]]`.

Each row runs the method with other constants, and gives the change in its scores, in points, with
two standard errors. A CHANGE such as `grow=2,shrink=0.8` is run in place of the usual rows.
It needs the dev extra.
"""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import additive
import front_problems
import fronts
import numpy as np
from fitting import evaluate
from tabulate import tabulate

from zoopt_cli.config.load import load_config
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.batch import finish
from zoopt_cli.engine.run import Run
from zoopt_cli.methods.adaptive import Adaptive
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.pareto import Scale
from zoopt_cli.stats.runtime import TARGETS

CONFIGS = Path(__file__).parent.parent / "configs"
FIRST_START = 100  # so COCO's instances are not those of the comparison
NEVER = math.inf
Changes = dict[str, Any]


class Suite(NamedTuple):
    score: Callable[[int], list[float]]  # of the k-th run, from 0 to 1, in each column
    runs: int
    columns: tuple[str, ...]
    rows: dict[str, Changes]


@cache
def cells(config: str, noise: str | None) -> list[Cell]:
    every = load_config(CONFIGS / f"{config}.yaml").cells.values()
    ours = [cell for cell in every if cell.method.name == "adaptive"]
    return [cell for cell in ours if noise is None or noise in str(cell.noise)]


def targets_reached(
    config: str,
    budgets: tuple[int, ...],
    k: int,
    noise: str | None = None,
    first: int = FIRST_START,
) -> list[float]:
    """The share of COCO's 51 targets within each budget, times n.

    From a standard start, they are scaled to run from its value down to 10⁻¹⁰ of that.
    """
    repeat, index = divmod(k, len(cells(config, noise)))
    cell = cells(config, noise)[index]
    n, scale = cell.problem.dimension, 1.0
    cell = replace(cell, budget=budgets[-1] * n, seed=1 + repeat)
    run = Run(cell, first + repeat if cell.problem.instance else 0)
    problem: Any = run.instance.problem
    with np.errstate(all="ignore"):
        finish([run], partial(evaluate, problem.objective))
    gaps = [(at, f - problem.optimum) for at, f in run.search.incumbent.improvements()]
    if not cell.problem.instance:
        start = problem.objective(np.array([problem.start]))
        scale = (float((start**2).sum() if start.ndim == 2 else start[0]) - problem.optimum) / 100
    lowest = [min((gap for at, gap in gaps if at <= b * n), default=math.inf) for b in budgets]
    return [float((gap <= scale * TARGETS).mean()) for gap in lowest]


def additive_error(k: int) -> list[float]:
    """The error at 100 and 200 calls on a log scale, from 0 at 100 σ to 1 at σ / 10,000."""
    cases = [case for kind in additive.CASES.values() for case in kind.values()]
    seed, index = divmod(k, len(cases))
    errors = [additive.error(cases[index], "adaptive", b, 10 + seed) for b in additive.BUDGETS]
    return [max(0, 2 - math.log10(error)) / 6 for error in errors]


@cache
def front_case(k: int) -> tuple[front_problems.Case, Scale | None]:
    case = list(front_problems.cases().values())[k]
    long_run = fronts.feasible(fronts.objectives_found(case, "pymoo:nsga2", 5000))
    return case, Scale.around([long_run])


def hypervolume(k: int) -> list[float]:
    """As a share of the box around NSGA-II's front after 5,000 calls."""
    case, scale = front_case(2 * k)
    assert scale
    rows = fronts.objectives_found(case, "adaptive", 200)
    return [min(1, scale.share(fronts.feasible(rows[:budget]))) for budget in (50, 200)]


def coco(config: str, budgets: tuple[int, ...], runs: int, rows: Changes, **more: Any) -> Suite:
    score = partial(targets_reached, config, budgets, **more)
    return Suite(score, runs, tuple(f"{budget}n" for budget in budgets), rows)


PARTS: dict[str, Changes] = {
    "Axis searches": {"axes_share": 0},
    "Favouring them where they suit": {"suited_charge": 1},
    "Middle": {"middle_share": 0},
    "Polish": {"polish_share": 0},
    "Restarts": {"restart_share": 0},
    "Evolution": {"evolution_share": 0},
}
SUITES = {
    "bbob": coco("bbob", (50, 100, 1000), 120, PARTS),
    "bbob-short": coco("bbob", (50, 100), 360, {}),
    "bbob-20": coco("bbob-20", (100, 1000), 48, PARTS),
    "bbob-20-short": coco("bbob-20", (100,), 120, {}),
    "mixed": coco("mixed", (10, 100), 72, {"Survey": {"survey_share": 0}}),
    "constrained": coco("constrained", (25, 300), 54, {}, first=1),
    "more-wild": coco("more-wild", (25, 100), 53, {}, noise="None"),
    "noisy": coco("more-wild", (25, 100), 53, {}, noise="0.1"),
    "fits": coco("more-wild-residuals", (5, 25), 159, {}),
    "additive": Suite(additive_error, 48, ("100", "200"), {"Averaging": {"averaging_share": 0}}),
    "fronts": Suite(hypervolume, 36, ("50", "200"), {}),
}


def scored(suite: str, changes: Changes, k: int) -> list[float]:
    with patch.object(Adaptive, "constants", replace(Constants(), **changes)):
        return SUITES[suite].score(k)


def table(name: str, rows: dict[str, Changes], pool: ProcessPoolExecutor) -> str:
    def scores(changes: Changes) -> Any:
        runs = range(SUITES[name].runs)
        return 100 * np.array(list(pool.map(partial(scored, name, changes), runs)))

    whole = scores({})
    lines = [["Nothing", *(f"{mean:.1f}" for mean in whole.mean(axis=0))]]
    for label, changes in rows.items():
        gains = scores(changes) - whole
        margins = 2 * gains.std(axis=0, ddof=1) / math.sqrt(len(gains))
        pairs = zip(gains.mean(axis=0), margins, strict=True)
        lines.append([label, *(f"{gain:+.1f} ± {margin:.1f}" for gain, margin in pairs)])
    return tabulate(
        lines, [f"{name}, without", *SUITES[name].columns], "github", disable_numparse=True
    )


def parsed(change: str) -> Changes:
    pairs = (item.split("=") for item in change.split(","))
    return {name: int(value) if value.isdigit() else float(value) for name, value in pairs}


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:2] or SUITES:
            rows = {change: parsed(change) for change in sys.argv[2:]} or SUITES[name].rows
            print(table(name, rows, pool), end="\n\n", flush=True)
