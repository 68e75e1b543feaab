"""Ranks that chance could not explain, and the test of which method needs fewer evaluations."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.stats.runtime import Costs

SIGNIFICANCE = 0.05
_DRAWS = 1999
LEAST_DRAWN_P = 1 / (_DRAWS + 1)  # so a p-value that comes to this is only a bound
_MOST_ENUMERATED = 15  # starts, whose swaps are all tried

Test = Callable[[str, str], float]  # the p-value for two methods


class Place(NamedTuple):
    algorithm: str
    rank: int
    p_value: float | None  # against the first of the rank above or, if it shares one, of its own


def places(scores: dict[str, float], test: Test) -> list[Place]:
    """From the lowest score. A rank is shared by all that cannot be told from its first."""
    found: list[Place] = []
    leader, rank = "", 1
    # Equal scores go by name, so that the order of a config decides nothing.
    for place, name in enumerate(sorted(scores, key=lambda x: (scores[x], x)), 1):
        p = test(leader, name) if found else None
        if p is None or p < SIGNIFICANCE:
            leader, rank = name, place
        found.append(Place(name, rank, p))
    return found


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
    changes = []  # for each case and start: what a swap adds to the first's cost and successes
    for a, b in zip(first, second, strict=True):
        starts = min(len(a.spent), len(b.spent))
        spent, solved = b.spent[:starts] - a.spent[:starts], b.solved[:starts] - a.solved[:starts]
        matters = (spent != 0) | (solved != 0) if a.solved.any() or b.solved.any() else []
        changes.append(np.column_stack([spent, solved])[matters])
    gaps = np.zeros(1)
    for a, b, ceiling, moved in zip(first, second, ceilings, _swapped(changes), strict=True):
        gaps = gaps + _log_ert(a, moved, ceiling) - _log_ert(b, -moved, ceiling)
    return float(np.mean(np.abs(gaps) >= abs(gaps[0]) - 1e-12))


def _swapped(changes: list[Array]) -> Iterator[Array]:
    """For each case, the sum of its changes in each way of swapping. The first swaps nothing."""
    total = sum(map(len, changes))
    if total <= _MOST_ENUMERATED:
        swaps = np.arange(2**total)[:, None] >> np.arange(total) & 1
        columns = np.split(swaps, np.cumsum([len(x) for x in changes[:-1]], dtype=int), axis=1)
        yield from map(np.matmul, columns, changes)
        return
    rng = np.random.default_rng(0)
    for change in changes:
        moved = np.zeros((_DRAWS + 1, 2))
        for k in range(0, len(change), 1000):
            part = change[k : k + 1000]
            moved[1:] += rng.integers(2, size=(_DRAWS, len(part))) @ part
        yield moved


def _log_ert(costs: Costs, moved: Array, ceiling: float) -> Array:
    spent, solved = costs.spent.sum() + moved[:, 0], costs.solved.sum() + moved[:, 1]
    return np.log(np.where(solved > 0, (spent / np.maximum(solved, 1)).clip(1, ceiling), ceiling))
