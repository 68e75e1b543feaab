"""Friedman's test of methods' ranks on many cases, and what follows it (Demšar, 2006)."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.stats.rank_sum import two_sided
from zoopt_cli.stats.ranking import SIGNIFICANCE, holm


class Friedman(NamedTuple):
    mean_ranks: dict[str, float]  # from the best
    cases: int
    statistic: float  # χ², corrected for ties
    p_value: float

    @classmethod
    def of(cls, names: list[str], scores: Array) -> "Friedman":
        """`scores` has a row for each case and a column for each name. Lower is better."""
        ranks = np.array([midranks(row) for row in scores])
        centred = ranks - (len(names) + 1) / 2
        spread = float((centred**2).sum())
        statistic = (len(names) - 1) * float((centred.sum(axis=0) ** 2).sum()) / (spread or 1)
        in_order = sorted(zip(ranks.mean(axis=0).tolist(), names, strict=True))
        mean_ranks = {name: rank for rank, name in in_order}
        return cls(mean_ranks, len(scores), statistic, chi_squared_tail(statistic, len(names) - 1))

    @property
    def _standard_error(self) -> float:
        """Of the difference between two mean ranks."""
        count = len(self.mean_ranks)
        return math.sqrt(count * (count + 1) / (6 * self.cases))

    def against(self, baseline: str) -> dict[str, tuple[float, float, float]]:
        """For each other method: z, which is positive if it ranks better; p; and Holm's p."""
        others = [name for name in self.mean_ranks if name != baseline]
        gaps = [self.mean_ranks[baseline] - self.mean_ranks[name] for name in others]
        zs = [gap / self._standard_error for gap in gaps]
        p_values = list(map(two_sided, zs))
        return dict(zip(others, zip(zs, p_values, holm(p_values), strict=True), strict=True))

    @property
    def critical_difference(self) -> float:
        """Nemenyi's: how far apart any two mean ranks must be to differ clearly."""
        return normal_range(len(self.mean_ranks)) / math.sqrt(2) * self._standard_error

    def groups(self) -> list[list[str]]:
        """The longest runs of methods that are within the critical difference of each other."""
        ranks, groups = self.mean_ranks, list[list[str]]()
        # Without a clear result from Friedman's test, no two methods count as different.
        reach = self.critical_difference if self.p_value < SIGNIFICANCE else math.inf
        for first in ranks.values():
            group = [name for name, rank in ranks.items() if 0 <= rank - first < reach]
            if len(group) > 1 and not (groups and group[-1] == groups[-1][-1]):
                groups.append(group)
        return groups


def midranks(values: Array) -> Array:
    """Ranks from 1. Equal values share the mean of theirs."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def chi_squared_tail(x: float, freedom: int) -> float:
    """The upper tail, by the finite series for a whole number of degrees of freedom."""
    if x <= 0:
        return 1.0
    powers = np.arange(freedom % 2 / 2, freedom / 2).tolist()
    terms = (math.exp(k * math.log(x / 2) - x / 2 - math.lgamma(k + 1)) for k in powers)
    return min(1.0, math.fsum(terms) + (two_sided(math.sqrt(x)) if freedom % 2 else 0))


@cache
def normal_range(count: int) -> float:
    """The range that so many standard normal variables exceed with a chance of `SIGNIFICANCE`."""
    lowest, step = np.linspace(-9, 9, 361, retstep=True)
    density = np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi)
    twice_below = np.vectorize(lambda z: math.erfc(-z / math.sqrt(2)))
    low, high = 0.0, 20.0
    for _ in range(45):
        middle = (low + high) / 2
        within = (twice_below(lowest + middle) - twice_below(lowest)) / 2
        covered = count * step * (density * within ** (count - 1)).sum()
        low, high = (middle, high) if covered < 1 - SIGNIFICANCE else (low, middle)
    return high
