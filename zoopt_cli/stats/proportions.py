"""Success rates: their intervals, and whether two of them differ."""

import math
from collections.abc import Sequence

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


def sign_test(first: Sequence[bool], second: Sequence[bool]) -> float:
    """Two-sided and exact (McNemar): of the starts that just one solves, does one get more?"""
    differing = [a for a, b in zip(first, second, strict=True) if a != b]
    n, fewer = len(differing), min(sum(differing), len(differing) - sum(differing))
    tail = math.fsum(math.exp(_log_choose(n, k) - n * math.log(2)) for k in range(fewer + 1))
    return min(1.0, 2 * tail)


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
