"""Which of two methods ends with lower values, judged by order alone.

So the scale of the values does not matter, one lucky run decides nothing, and a run with no value
can count as infinite. Each pair holds both methods' values on one case.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.stats.ranking import PERMUTATIONS

Pair = tuple[Array, Array]

_MOST_RUNS = 1000  # of a method on a case, in a test


def wins(pairs: Sequence[Pair]) -> float:
    """The chance that a run of the first beats a run of the second. A tie counts half."""
    return float(np.mean([1 - _below(ours, theirs).mean() / len(theirs) for ours, theirs in pairs]))


def p_value(pairs: Sequence[Pair]) -> float:
    """A two-sided permutation test of `wins`: on one case, the Wilcoxon–Mann–Whitney test."""
    rng = np.random.default_rng(0)
    gaps = np.zeros(PERMUTATIONS + 1)  # the first is as measured
    for pair in pairs:
        ours, theirs = (values[:_MOST_RUNS] for values in pair)
        pooled = np.concatenate([ours, theirs])
        ranks = _below(pooled, pooled)
        ranks = (ranks - ranks.mean()) / (len(ours) * len(theirs))
        gaps[0] += ranks[: len(ours)].sum()
        # Cases share the draws, for speed; a new order makes them independent again.
        gaps[1:] += rng.permutation(_draws(len(ours), len(theirs)) @ ranks)
    return float(np.mean(np.abs(gaps) >= abs(gaps[0]) - 1e-12))


def _below(values: Array, others: Array) -> Array:
    """For each value, how many of the others are lower, with an equal one as a half."""
    others = np.sort(others)
    return (others.searchsorted(values, "left") + others.searchsorted(values, "right")) / 2


@lru_cache(maxsize=4)
def _draws(ours: int, theirs: int) -> Array:
    """Each row has ones at the runs that chance gives to the first method."""
    row = np.repeat([1.0, 0.0], [ours, theirs])
    return np.random.default_rng(1).permuted(np.tile(row, (PERMUTATIONS, 1)), axis=1)
