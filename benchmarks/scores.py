"""For figures.py: the rows of the comparison, each with a score for every method."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import additive
import fronts
import numpy as np
from saved import remembered, results

from zoopt_cli.results.cell import Case, CellResult, Trial
from zoopt_cli.stats import profiles
from zoopt_cli.stats.finals import Finals
from zoopt_cli.stats.runtime import TARGETS, Costs, hitting_times, values_at

Runs = dict[str, list[Trial]]  # of each method, on one case
_TAU = 1e-3  # on CUTEst


class Row(NamedTuple):
    label: str
    scores: dict[str, float]
    format: str
    lower_is_better: bool = False

    def best(self, names: list[str]) -> str:
        return (min if self.lower_is_better else max)(names, key=self.scores.__getitem__)

    def text(self, name: str) -> str:
        return format(self.scores[name], self.format) if name in self.scores else ""


def cells(*configs: str) -> dict[CellResult, list[Trial]]:
    found = [result for config in configs for result in results(config)]
    return {cell: result.trials[cell.label] for result in found for cell in result.cells}


def cases(*configs: str, where: Callable[[CellResult], bool] = bool) -> dict[Case, Runs]:
    found: dict[Case, Runs] = defaultdict(dict)
    for cell, trials in cells(*configs).items():
        if where(cell):
            found[cell.case][cell.setup.method.name] = trials
    return found


def averaged(found: dict[Case, Runs], score: Callable[[Trial, int], float]) -> dict[str, float]:
    """Each method's mean score of a run in n variables."""
    scores: dict[str, list[float]] = defaultdict(list)
    for case, runs in found.items():
        for name, trials in runs.items():
            scores[name] += [score(trial, case.dimension) for trial in trials]
    return {name: float(np.mean(each)) for name, each in scores.items()}


def cutest(configs: list[str], is_test_set: bool, most: int = 100) -> Iterator[Row]:
    """Of the problems in at most so many variables, and the methods that ran on all of those."""
    for kinds, label in (
        (("unconstrained", "bounds"), "no constraints"),
        (("inequalities", "equalities"), "constraints"),
    ):

        def is_wanted(cell: CellResult, kinds: tuple[str, ...] = kinds) -> bool:
            is_late = cell.problem.name.removeprefix("cutest:").upper() >= "M"
            fits = cell.problem.kind in kinds and cell.case.dimension <= most
            return fits and is_late == is_test_set

        each = [_costs(x, case.dimension) for case, x in cases(*configs, where=is_wanted).items()]
        names = [name for name in each[0] if all(name in costs for costs in each)]
        table = {name: np.array([costs[name] for costs in each]) for name in names}
        for budget in (10, 50):
            solved = {name: float((costs <= budget).sum()) for name, costs in table.items()}
            yield Row(f"{len(each)} with {label}: solved in {budget} (n + 1) calls", solved, ".0f")
        yield Row(f"{len(each)} with {label}: relative calls", _relative(table), ".2f", True)


def _costs(runs: Runs, n: int) -> dict[str, float]:
    """Each method's calls over n + 1, by the rule of the report's data profiles."""
    trials = {name: trial for name, (trial,) in runs.items()}
    lowest = min((x.values[-1] for x in trials.values() if len(x.values)), default=None)
    first = next((x.start_value for x in trials.values() if x.start_value is not None), lowest)
    k = profiles.TOLERANCES.index(_TAU)
    return {
        name: profiles.relative_hits(x, first, lowest)[k] / (n + 1) for name, x in trials.items()
    }


def _relative(costs: dict[str, np.ndarray]) -> dict[str, float]:
    """The geometric mean of a method's calls over those of `adaptive`, where both solve."""
    ours = costs["adaptive"]
    solved = {name: np.isfinite(theirs + ours) for name, theirs in costs.items()}
    return {name: geometric_mean(costs[name][both] / ours[both]) for name, both in solved.items()}


def cec(config: str) -> Iterator[Row]:
    by_budget: dict[int, dict[CellResult, list[Trial]]] = defaultdict(dict)
    for cell, trials in cells(config).items():
        by_budget[cell.setup.limit // cell.case.dimension][cell] = trials
    for budget, runs in sorted(by_budget.items()):
        (stage,) = Finals(runs).stages()
        assert stage.friedman
        names = {cell.algorithm: cell.setup.method.name for cell in runs}
        ranks = {name: stage.friedman.mean_ranks[label] for label, name in names.items()}
        yield Row(f"mean rank after {budget:,}n calls", ranks, ".2f", lower_is_better=True)


def targets(config: str, *budgets: int, functions: range = range(1, 25)) -> Iterator[Row]:
    def share(budget: int, trial: Trial, n: int) -> float:
        return float((hitting_times(trial, TARGETS) <= budget * n).mean())

    def is_wanted(cell: CellResult) -> bool:
        return int("".join(filter(str.isdigit, cell.problem.name))) in functions

    found = cases(config, where=is_wanted)
    which = "" if len(functions) == 24 else f"f{functions[0]}–f{functions[-1]}: "
    for budget in budgets:
        scores = averaged(found, partial(share, budget))
        yield Row(f"{which}targets reached in {budget}n calls", scores, ".1%")


def more_wild(config: str, *budgets: int) -> Iterator[Row]:
    def is_solved(tau: float, budget: int, trial: Trial, n: int) -> float:
        hits = profiles.relative_hits(trial, trial.start_value, None)
        return float(hits[profiles.TOLERANCES.index(tau)] <= budget * (n + 1))

    found = cases(config)
    for noise in dict.fromkeys(case.noise for case in found):
        label, tau = _NOISES[noise]
        level = {case: runs for case, runs in found.items() if case.noise == noise}
        for budget in budgets:
            scores = averaged(level, partial(is_solved, tau, budget))
            yield Row(f"{label}: solved in {budget} (n + 1) calls", scores, ".0%")


_NOISES = {
    "none": ("exact", 1e-5),
    "digits=6": ("6 digits", 1e-5),
    "relative=0.001": ("0.1% noise", 1e-5),
    "relative=0.1": ("10% noise", 1e-3),
}


def constrained(*budgets: int) -> Iterator[Row]:
    def is_solved(budget: int, trial: Trial, n: int) -> float:
        return float(hitting_times(trial, np.array([1e-6]))[0] <= budget * n)

    for budget in budgets:
        scores = averaged(cases("constrained"), partial(is_solved, budget))
        yield Row(f"solved in {budget}n calls", scores, ".0%")


def tuning(*budgets: int) -> Iterator[Row]:
    for budget in budgets:
        wins = defaultdict(list)
        for runs in cases("tuning").values():
            ends = {
                name: np.concatenate([values_at(x, np.array([budget])) for x in trials])
                for name, trials in runs.items()
            }
            for name, own in ends.items():
                others = np.concatenate([x for other, x in ends.items() if other != name])
                wins[name].append(np.mean((own[:, None] < others) + (own[:, None] == others) / 2))
        scores = {name: float(np.mean(shares)) for name, shares in wins.items()}
        yield Row(f"wins after {budget} calls", scores, ".0%")


def expected_calls(config: str, label: str) -> Iterator[Row]:
    erts = defaultdict(list)
    for runs in cases(config).values():
        for name, trials in runs.items():
            erts[name].append(Costs.of(trials, 1e-6).ert)
    scores = {name: math.exp(np.log(each).mean()) for name, each in erts.items()}
    yield Row(f"{label}: expected calls", scores, ",.0f", lower_is_better=True)


def additive_noise(seeds: int) -> Iterator[Row]:
    def error(label: str, case: additive.Case, name: str, budget: int, seed: int) -> float:
        measure = partial(additive.error, case, additive.METHODS[name], budget, seed)
        return remembered(f"additive {label} {name} {budget} {seed}", measure, name == "adaptive")

    every = {label: case for kind in additive.CASES.values() for label, case in kind.items()}
    for budget in additive.BUDGETS:
        for kind, some in (("all", every), ("curved valleys", additive.CASES["curved"])):
            scores = {
                name: geometric_mean(
                    error(label, case, name, budget, seed)
                    for label, case in some.items()
                    for seed in range(seeds)
                )
                for name in additive.METHODS
            }
            yield Row(f"{kind}: error after {budget} calls", scores, ".3f", lower_is_better=True)


def hypervolumes() -> Iterator[Row]:
    missed = [fronts.missed(label, case) for label, case in fronts.compared().items()]
    for budget in fronts.BUDGETS:
        scores = {
            name: geometric_mean(max(x[budget][name], 1e-6) for x in missed)
            for name in missed[0][budget]
        }
        yield Row(f"hypervolume missed after {budget} calls", scores, ".1%", lower_is_better=True)
