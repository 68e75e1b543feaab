"""Which of two methods needs fewer evaluations, and whether chance could explain it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.stats.runtime import Costs

SIGNIFICANCE = 0.05
PERMUTATIONS = 1999


def places(
    order: Sequence[str], test: Callable[[str, str], float]
) -> Iterator[tuple[str, int, float | None]]:
    """Each name's rank and p-value. A rank is shared by all that cannot be told from its first."""
    leader, rank = "", 1
    for place, name in enumerate(order, 1):
        p = test(leader, name) if leader else None
        if p is None or p < SIGNIFICANCE:
            leader, rank = name, place
        yield name, rank, p


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction: p-values raised so that they hold for all the tests together."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [float(p) for p in raised.clip(max=1)[np.argsort(order)]]


def score(costs: Sequence[Costs], ceilings: Sequence[float]) -> float:
    """The geometric mean of the cases' ERTs. An unsolved case counts as its ceiling."""
    erts = [min(cost.ert, ceiling) for cost, ceiling in zip(costs, ceilings, strict=True)]
    return float(np.exp(np.log(np.maximum(erts, 1)).mean()))


def p_value(first: Sequence[Costs], second: Sequence[Costs], ceilings: Sequence[float]) -> float:
    """A two-sided, paired permutation test of the two scores.

    Both methods met the same starts. Were they equally good, swapping their runs at any start
    would leave the scores as far apart as they are.
    """
    rng = np.random.default_rng(0)
    gaps = np.zeros(PERMUTATIONS + 1)
    for a, b, ceiling in zip(first, second, ceilings, strict=True):
        starts = min(len(a.spent), len(b.spent))
        spent_gap = b.spent[:starts] - a.spent[:starts]
        solved_gap = b.solved[:starts] - a.solved[:starts]
        moved = np.zeros((PERMUTATIONS + 1, 2))  # the first row swaps nothing
        for k in range(0, starts, 1000):
            part = np.column_stack([spent_gap[k : k + 1000], solved_gap[k : k + 1000]])
            moved[1:] += rng.integers(2, size=(PERMUTATIONS, len(part))) @ part
        gaps += _log_ert(a, moved, ceiling) - _log_ert(b, -moved, ceiling)
    return float(np.mean(np.abs(gaps) >= abs(gaps[0]) - 1e-12))


def _log_ert(costs: Costs, moved: Array, ceiling: float) -> Array:
    spent, solved = costs.spent.sum() + moved[:, 0], costs.solved.sum() + moved[:, 1]
    return np.log(np.where(solved > 0, (spent / np.maximum(solved, 1)).clip(1, ceiling), ceiling))
