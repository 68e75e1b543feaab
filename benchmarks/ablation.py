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
from additive import evaluate
from saved import remembered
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
def cells(config: str, noise: str | None = None, method: str = "adaptive") -> list[Cell]:
    every = load_config(CONFIGS / f"{config}.yaml").cells.values()
    ours = [cell for cell in every if cell.method.name == method]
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
    gaps = [(at, f - problem.optimum) for at, f in run.improvements()]
    if not cell.problem.instance:
        start = problem.objective(np.array([problem.start]))
        scale = (float((start**2).sum() if start.ndim == 2 else start[0]) - problem.optimum) / 100
    least = [min((gap for at, gap in gaps if at <= b * n), default=math.inf) for b in budgets]
    return [float((gap <= scale * TARGETS).mean()) for gap in least]


def wins_over_tpe(k: int) -> list[float]:
    """The share of five runs of Optuna's TPE that it beats on a tuning task. A tie is half."""
    task, start = divmod(k, 10)
    leads = np.array([tpe_lowest(task, other) for other in range(5)]) - lowest(task, start)
    return list((1 + np.sign(leads)).mean(axis=0) / 2)


def lowest(task: int, start: int, method: str = "adaptive") -> list[float]:
    cell = replace(cells("tuning", method=method)[task], budget=50, seed=1)
    finish([run := Run(cell, start)], partial(evaluate, cell.problem.objective))
    found = run.improvements()
    return [min(f for at, f in found if at <= budget) for budget in (25, 50)]


tpe_lowest = cache(partial(lowest, method="optuna:tpe"))


def additive_error(k: int) -> list[float]:
    """The error at 100 and 200 calls on a log scale, from 0 at 100 σ to 1 at σ / 10,000."""
    cases = [case for kind in additive.CASES.values() for case in kind.values()]
    seed, index = divmod(k, len(cases))
    errors = [additive.error(cases[index], "adaptive", b, 10 + seed) for b in additive.BUDGETS]
    return [max(0, 2 - math.log10(error)) / 6 for error in errors]


def front_score(k: int) -> list[float]:
    """The hypervolume that is missed, on a log scale, from 0 at all of it to 1 at a thousandth."""
    case, scale, whole = long_run(k)
    rows = fronts.objectives_found(case, "adaptive", 200)
    shares = [scale.share(fronts.feasible(rows[:budget])) / whole for budget in (50, 200)]
    return [-math.log10(max(1 - share, 1e-3)) / 3 for share in shares]


@cache
def long_run(k: int) -> tuple[front_problems.Case, Scale, float]:
    case = list(front_problems.cases().values())[k]
    with patch.object(Adaptive, "constants", Constants()):
        rows = fronts.feasible(fronts.objectives_found(case, "adaptive", 600, seed=1))
    scale = Scale.around([rows])
    assert scale
    return case, scale, scale.share(rows)


def coco(config: str, budgets: tuple[int, ...], runs: int, rows: Changes, **more: Any) -> Suite:
    score = partial(targets_reached, config, budgets, **more)
    return Suite(score, runs, tuple(f"{budget}n" for budget in budgets), rows)


AXES, RESTARTS = {"Axis searches": {"axes_share": 0}}, {"Restarts": {"restart_share": 0}}
EVOLUTION, REPOLISH = (
    {"Evolution": {"evolution_share": 0}},
    {"Polishing again": {"repolish": NEVER}},
)
DIFFERENTIAL = {"Differential evolution": {"differential_from": NEVER}}
SURVEY = {"Survey": {"survey_share": 0}}
BBOB: dict[str, Changes] = {
    **AXES,
    "Middle": {"middle_share": 0},
    **RESTARTS,
    **EVOLUTION,
    "The model (BFGS instead)": {"model_variables": 0},
}
SMOOTH: dict[str, Changes] = {
    "Rescaling the last Hessian": {"rescaling": 0},
    "Rounding the region on a slope": {"slope_rounding": 0},
    "Probes after a failure": {"covered": 0},
    **REPOLISH,
}
NOISY: dict[str, Changes] = {
    "Repeats": {"repeats_share": 0},
    "Keeping the region above the noise": {"signal": 0},
}
CONSTRAINED: dict[str, Changes] = {
    "Corrections for curvature": {"corrections": 0},
    **REPOLISH,
}
FITS: dict[str, Changes] = {"Newton steps on the residuals' models": {"refinements": 1}}
ADDITIVE: dict[str, Changes] = {
    "Averaging": {"averaging_share": 0},
    "Caution in its answer": {"caution": 0},
    "Survey": {"rough_survey_share": 0},
}
FRONTS: dict[str, Changes] = {
    "Searches for the ends": {"ends_share": 0},
    "Descents into gaps": {"gaps_share": 0},
    "Forecast": {"forecast_share": 0},
}
SUITES = {
    "bbob": coco("bbob", (50, 100, 1000), 48, BBOB),
    "bbob-20": coco("bbob-20", (100, 1000), 72, AXES | EVOLUTION),
    "long": coco("bbob", (3000, 10_000), 24, DIFFERENTIAL),
    "more-wild": coco("more-wild", (25, 100), 53, SMOOTH, noise="None"),
    "noisy": coco("more-wild", (25, 100), 53, NOISY, noise="relative=0.1"),
    "mixed": coco("mixed", (10, 100), 192, SURVEY | {"Hops": {"hops_from": NEVER}}),
    "tuning": Suite(wins_over_tpe, 70, ("25 calls", "50 calls"), SURVEY),
    "constrained": coco("constrained", (25, 300), 54, CONSTRAINED, first=1),
    "fits": coco("more-wild-residuals", (5, 10), 159, FITS),
    "additive": Suite(additive_error, 48, ("100 calls", "200 calls"), ADDITIVE),
    "fronts": Suite(front_score, 44, ("50 calls", "200 calls"), FRONTS),
}


def scored(suite: str, changes: Changes, k: int) -> list[float]:
    with patch.object(Adaptive, "constants", replace(Constants(), **changes)):
        return SUITES[suite].score(k)


def table(name: str, rows: dict[str, Changes], workers: int | None = None) -> str:
    runs = range(SUITES[name].runs)

    def measured(changes: Changes) -> Any:
        with ProcessPoolExecutor(workers) as pool:
            return 100 * np.array(list(pool.map(partial(scored, name, changes), runs)))

    def scores(changes: Changes) -> Any:
        return remembered(f"ablation {name} {runs} {changes}", partial(measured, changes))

    whole = scores({})
    lines = [["Nothing", *(f"{mean:.1f}" for mean in whole.mean(axis=0))]]
    for label, changes in rows.items():
        gains = scores(changes) - whole
        margins = 2 * gains.std(axis=0, ddof=1) / math.sqrt(len(gains))
        pairs = zip(gains.mean(axis=0), margins, strict=True)
        lines.append([label, *(f"{gain:+.1f} ± {margin:.1f}" for gain, margin in pairs)])
    titles = ["Without", *SUITES[name].columns]
    return tabulate(lines, titles, "github", disable_numparse=True)


def parsed(change: str) -> Changes:
    pairs = (item.split("=") for item in change.split(","))
    return {name: int(value) if value.isdigit() else float(value) for name, value in pairs}


if __name__ == "__main__":
    for name in sys.argv[1:2] or SUITES:
        rows = {change: parsed(change) for change in sys.argv[2:]} or SUITES[name].rows
        print(f"{name}\n\n{table(name, rows)}\n", flush=True)
