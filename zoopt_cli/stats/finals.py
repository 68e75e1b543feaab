"""Methods compared by the value that they have reached at equal budgets. It needs no optimum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Case, CellResult, Trial
from zoopt_cli.stats import rank_sum, ranking
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.runtime import values_at

DIGITS = 7  # values that agree to so many are equal: the rest is rounding, not merit

Samples = dict[str, Array]  # for each algorithm, its runs' values on one case at one budget


class Placing(NamedTuple):
    algorithm: str
    wins: float | None  # against the runs of all the others
    rank: int
    p_value: float | None


class Finals(Contest):
    @classmethod
    def admits(cls, cell: CellResult) -> bool:
        return not (cell.has_optimum or cell.objectives)

    def stages(self, case: Case) -> dict[int, Samples]:
        """At each budget, and at half the smallest: the algorithms that were allowed so many."""
        longest = self.longest_run(case)
        limits = {cell: min(cell.setup.limit, longest) for cell in self.cases[case].values()}
        stages: dict[int, Samples] = {}
        for budget in sorted({min(limits.values()) // 2, *limits.values()} - {0}):
            for cell, limit in limits.items():
                # Until a noisy run has measured its best again, that is only a lucky draw.
                counts = budget == limit or (budget < limit and not cell.is_noisy)
                if counts and len(values := self._values(cell, budget)):
                    stages.setdefault(budget, {})[cell.algorithm] = values
        return stages

    def _values(self, cell: CellResult, budget: int) -> Array:
        runs = [t for t in self.trials[cell] if not t.under_way or t.evaluations >= budget]
        return rounded([self._value(cell, trial, budget) for trial in runs])

    def _value(self, cell: CellResult, trial: Trial, budget: int) -> float:
        return float(values_at(trial, np.array([budget]))[0])


def rounded(values: Sequence[float]) -> Array:
    return np.array([float(f"{value:.{DIGITS}g}") for value in values])


def standings(cases: Sequence[Samples]) -> list[Placing]:
    """The ranking of the algorithms that ran on all the cases."""
    names = [name for name in cases[0] if all(name in samples for samples in cases)]
    if len(names) < 2:
        return [Placing(name, None, 1, None) for name in names]

    def pairs(first: str, second: str) -> list[rank_sum.Pair]:
        return [(samples[first], samples[second]) for samples in cases]

    wins = {a: rank_sum.wins([x for b in names if b != a for x in pairs(a, b)]) for a in names}
    order = sorted(names, key=lambda name: -wins[name])
    places = ranking.places(order, lambda a, b: rank_sum.p_value(pairs(a, b)))
    return [Placing(name, wins[name], rank, p) for name, rank, p in places]


def quartiles(values: Array) -> Array:
    """The lower quartile, the median and the upper quartile, along the first axis.

    NumPy's own, but for infinite values, which it would turn into NaN.
    """
    ordered = np.sort(values, axis=0)
    rows = []
    for share in (0.25, 0.5, 0.75):
        k, part = divmod(share * (len(ordered) - 1), 1)
        low = ordered[int(k)]
        rows.append((1 - part) * low + part * ordered[int(k) + 1] if part else low)
    return np.array(rows)
