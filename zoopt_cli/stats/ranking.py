"""Which of two methods needs fewer evaluations, and whether chance could explain it."""

from collections.abc import Sequence

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.stats.runtime import Costs

SIGNIFICANCE = 0.05
_PERMUTATIONS = 1999


def score(costs: Sequence[Costs], ceilings: Sequence[float]) -> float:
    """The geometric mean of the cases' ERTs. An unsolved case counts as its ceiling."""
    erts = [min(cost.ert, ceiling) for cost, ceiling in zip(costs, ceilings, strict=True)]
    return float(np.exp(np.log(erts).mean()))


def p_value(first: Sequence[Costs], second: Sequence[Costs], ceilings: Sequence[float]) -> float:
    """A two-sided, paired permutation test of the two scores.

    Both methods met the same starts. Were they equally good, swapping their runs at any start
    would leave the scores as far apart as they are.
    """
    rng = np.random.default_rng(0)
    gaps = np.zeros(_PERMUTATIONS + 1)
    for a, b, ceiling in zip(first, second, ceilings, strict=True):
        starts = min(len(a.spent), len(b.spent))
        spent_gap = b.spent[:starts] - a.spent[:starts]
        solved_gap = b.solved[:starts] - a.solved[:starts]
        moved = np.zeros((_PERMUTATIONS + 1, 2))  # the first row swaps nothing
        for k in range(0, starts, 1000):
            part = np.column_stack([spent_gap[k : k + 1000], solved_gap[k : k + 1000]])
            moved[1:] += rng.integers(2, size=(_PERMUTATIONS, len(part))) @ part
        gaps += _log_ert(a, moved, ceiling) - _log_ert(b, -moved, ceiling)
    return float(np.mean(np.abs(gaps) >= abs(gaps[0]) - 1e-12))


def _log_ert(costs: Costs, moved: Array, ceiling: float) -> Array:
    spent, solved = costs.spent.sum() + moved[:, 0], costs.solved.sum() + moved[:, 1]
    return np.log(np.where(solved > 0, np.minimum(spent / np.maximum(solved, 1), ceiling), ceiling))
