"""Success rates: their intervals, and whether two of them differ."""

import math
from collections.abc import Sequence

import numpy as np

from zoopt_cli.stats.rank_sum import two_sided

_MOST_STEPS = 10**7  # of an exact test; beyond, the normal approximation is as good
_Z = 1.959963984540054  # 95%

Rate = tuple[int, int]  # successes, starts


def wilson(successes: int, starts: int) -> tuple[float, float]:
    """The 95% Wilson score interval."""
    centre = successes + _Z**2 / 2
    spread = _Z * math.sqrt(max(0, successes * (starts - successes)) / starts + _Z**2 / 4)
    total = starts + _Z**2
    return max(0.0, (centre - spread) / total), min(1.0, (centre + spread) / total)


def fisher_below(ours: Rate, theirs: Rate) -> float:
    """The p-value of Fisher's exact test, one-sided, for our rate being the lower."""
    (m, n), (other_m, other_n) = ours, theirs
    successes = m + other_m
    whole = _log_choose(n + other_n, successes)
    tail = math.fsum(
        math.exp(_log_choose(n, k) + _log_choose(other_n, successes - k) - whole)
        for k in range(max(0, successes - other_n), min(m, n) + 1)
    )
    return min(1.0, tail)


def fisher(ours: Rate, theirs: Rate) -> float:
    """The smaller of the two one-sided p-values."""
    return min(fisher_below(ours, theirs), fisher_below(theirs, ours))


def sign_test(first: Sequence[int], second: Sequence[int]) -> float:
    """Two-sided and paired: could swapping two methods' counts at some starts give such a lead?

    With counts of 0 or 1, for solved or not, it is McNemar's exact test.
    """
    gaps = [a - b for a, b in zip(first, second, strict=True) if a != b]
    lead, most = abs(sum(gaps)), sum(map(abs, gaps))
    if len(gaps) * most > _MOST_STEPS:
        return two_sided(lead / math.sqrt(sum(gap**2 for gap in gaps)))
    chances = np.ones(1)  # that the gaps in the first's favour add up to so much
    for gap in map(abs, gaps):
        chances = (np.append(chances, np.zeros(gap)) + np.append(np.zeros(gap), chances)) / 2
    return min(1.0, math.fsum(chances[abs(2 * np.arange(most + 1) - most) >= lead]))


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
