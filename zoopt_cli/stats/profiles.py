"""Moré and Wild's data and performance profiles, with a known optimum or without."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Case, CellResult, Trial
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.proportions import sign_test
from zoopt_cli.stats.runtime import hitting_times

TOLERANCES = (1e-1, 1e-3, 1e-5, 1e-7)  # τ
SCORED_COSTS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)  # times n + 1

Start = tuple[Case, int]


class ProfileRatios(NamedTuple):
    """For each algorithm, a ratio for each of its runs. The unsolved are infinite."""

    data: dict[str, Array]
    performance: dict[str, Array]


class Profiles:
    """Of the methods that ran on every case. Each start of a case counts as a problem."""

    def __init__(self, contest: Contest) -> None:
        self.algorithms = contest.present_in(list(contest.cases))
        self.hits: dict[str, dict[Start, Array]] = {name: {} for name in self.algorithms}
        self.guessed = 0  # runs whose f(x0) is not known
        for case, cells in contest.cases.items():
            by_start: dict[int, dict[CellResult, Trial]] = {}
            for cell in cells.values():
                for trial in contest.trials[cell]:
                    by_start.setdefault(trial.start, {})[cell] = trial
            for start, runs in by_start.items():
                self._add((case, start), runs)

    def _add(self, start: Start, runs: Mapping[CellResult, Trial]) -> None:
        lowest = min((t.values[-1] for t in runs.values() if len(t.values)), default=None)
        # f(x0) is a fact about the start, whichever method paid for it.
        paid = {x.setup.seed: t.start_value for x, t in runs.items() if t.start_value is not None}
        for cell, trial in runs.items():
            if cell.algorithm not in self.hits:
                continue
            first = paid.get(cell.setup.seed) if trial.start_value is None else trial.start_value
            if first is None and len(trial.values):
                first = trial.values[0]
                self.guessed += not cell.setup.warm_start_size
            self.hits[cell.algorithm][start] = relative_hits(trial, first, lowest)

    def ratios(self, tolerance: float) -> ProfileRatios:
        k = TOLERANCES.index(tolerance)
        starts = list(dict.fromkeys(start for hits in self.hits.values() for start in hits))
        missing = np.full(len(TOLERANCES), math.inf)
        table = np.array([[x.get(y, missing)[k] for y in starts] for x in self.hits.values()])
        sizes = np.array([case.dimension + 1 for case, _ in starts])
        found = ProfileRatios({}, {})
        for name, hits, ratios in zip(self.hits, table, performance_ratios(table), strict=True):
            ran = [start in self.hits[name] for start in starts]
            found.data[name], found.performance[name] = (hits / sizes)[ran], ratios[ran]
        return found

    def counts(self) -> dict[str, dict[Start, int]]:
        """For each run: at how many pairs of a τ and one of `SCORED_COSTS` it counts as solved."""
        costs = np.array(SCORED_COSTS)[:, None]
        return {
            name: {
                (case, start): int((hits <= costs * (case.dimension + 1)).sum())
                for (case, start), hits in runs.items()
            }
            for name, runs in self.hits.items()
        }


def relative_hits(run: Trial, first: float | None, lowest: float | None) -> Array:
    """The run's cost to f − f* ≤ τ |f(x0) − f*| at each τ, where `first` is f(x0).

    `lowest` stands in for an unknown f*. An infeasible start may be below either.
    """
    optimum = lowest if run.optimum is None else run.optimum
    if first is None or optimum is None:
        return np.full(len(TOLERANCES), math.inf)
    return hitting_times(run, abs(first - optimum) * np.array(TOLERANCES), optimum)


def paired_test(first: Mapping[Start, int], second: Mapping[Start, int]) -> float:
    """The sign test of two methods' counts, on the starts that both ran from."""
    shared = [start for start in first if start in second]
    return sign_test([first[start] for start in shared], [second[start] for start in shared])


def share_within(ratios: Array, limits: ArrayLike) -> Array:
    """The share of ratios that are at most each limit. The unsolved stay in the denominator."""
    solved = np.sort(ratios[np.isfinite(ratios)])
    return np.searchsorted(solved, limits, side="right") / len(ratios)


def performance_ratios(hits: Array) -> Array:
    """A row for each method: its cost over the lowest cost of any method from the same start."""
    hits = hits.clip(min=1)  # a warm start can solve a problem at no cost
    best = hits.min(axis=0)
    ratios = np.full(hits.shape, math.inf)
    np.divide(hits, best, out=ratios, where=np.isfinite(best))
    return ratios
