"""Which of two methods ends with lower values, judged by order alone.

So the scale of the values does not matter, one lucky run decides nothing, and a run with no value
can count as infinite. Each pair holds both methods' values on one case.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array

Pair = tuple[Array, Array]

# The test is exact while the statistic has at most so many values: enough for 51 runs against 51.
_MOST_OUTCOMES = 6000


class _Ranked(NamedTuple):
    """One case. A run scores 2 for each run of the other method that it beats, and 1 for a tie."""

    score: int  # of the first method's runs
    sizes: tuple[int, int]
    ties: tuple[int, ...]  # how many runs have each value, in order

    @classmethod
    def of(cls, ours: Array, theirs: Array) -> "_Ranked":
        ours = np.sort(ours)
        score = ours.searchsorted(theirs, "left") + ours.searchsorted(theirs, "right")
        _, ties = np.unique(np.concatenate([ours, theirs]), return_counts=True)
        return cls(int(score.sum()), (len(ours), len(theirs)), tuple(ties.tolist()))

    @property
    def duels(self) -> int:
        """Pairs of runs, which is also the score that chance would give."""
        return math.prod(self.sizes)

    @property
    def variance(self) -> float:
        total = sum(self.sizes)
        tied = sum(count**3 - count for count in self.ties) / (total * (total - 1))
        return self.duels * (total + 1 - tied) / 3


def wins(pairs: Sequence[Pair]) -> float:
    """The chance that a run of the first beats a run of the second. A tie counts half."""
    cases = [_Ranked.of(*pair) for pair in pairs]
    return math.fsum(case.score / case.duels for case in cases) / (2 * len(cases))


def p_value(pairs: Sequence[Pair]) -> float:
    """A two-sided test of `wins`: on one case, the Wilcoxon–Mann–Whitney test.

    Were the methods alike, the runs of each case could be dealt to them in any way.
    """
    cases = [case for pair in pairs if len((case := _Ranked.of(*pair)).ties) > 1]
    if not cases:
        return 1.0
    unit = math.lcm(*(case.duels for case in cases))  # so that every case weighs the same
    lead = abs(sum((case.score - case.duels) * (unit // case.duels) for case in cases))
    if 2 * unit * len(cases) > _MOST_OUTCOMES:
        spread = math.sqrt(sum(case.variance / case.duels**2 for case in cases))
        return min(1.0, two_sided(max(0, lead - 1) / unit / spread))
    stretched = []
    for case in cases:
        chances = np.zeros(2 * unit + 1)
        chances[:: unit // case.duels] = _chances(min(case.sizes), case.ties)
        is_turned = case.sizes[0] > case.sizes[1]
        stretched.append(chances if is_turned else chances[::-1])
    chances = reduce(np.convolve, stretched)
    leads = abs(np.arange(len(chances)) - unit * len(cases))
    return min(1.0, float(f"{math.fsum(chances[leads >= lead]):.13g}"))  # so 1/20 is not under 0.05


def two_sided(z: float) -> float:
    """The chance that a standard normal variable is at least so far from 0."""
    return math.erfc(abs(z) / math.sqrt(2))


@lru_cache(maxsize=256)
def _chances(size: int, ties: tuple[int, ...]) -> Array:
    """The chance of each score against `size` runs that are drawn from all of a case's."""
    others = sum(ties) - size
    ways = np.zeros((size + 1, 2 * size * others + 1))  # by how many are drawn so far, and score
    ways[0, 0], seen = 1, 0
    for count in ties:
        for drawn in range(min(seen, size), max(0, seen - others) - 1, -1):
            passed = seen - drawn
            before = ways[drawn, : 2 * drawn * passed + 1]
            for more in range(max(1, passed + count - others), min(count, size - drawn) + 1):
                gain = more * (2 * passed + count - more)
                ways[drawn + more, gain : gain + len(before)] += math.comb(count, more) * before
        seen += count
    return np.asarray(ways[size] / ways[size].sum())
