"""The failures since an objective last gave a value, and when they are too many for chance."""

import math
from collections.abc import Hashable
from typing import Generic, TypeVar

RunKey = TypeVar("RunKey", bound=Hashable)

FEW = 3  # failures: fewer are never worth a call

_FIRST_PATIENCE = 10
_CHANCE = 1e-3  # of a false alarm, if calls fail at random as often as they have so far
_MOST_TRIES = 20


class Streaks(Generic[RunKey]):
    """Each run has its own, as a slow call of another may have begun before the trouble did."""

    def __init__(self) -> None:
        self.by_run: dict[RunKey, dict[int, float]] = {}  # the calls' numbers, and when they ended
        self.calls = self.failures = 0
        self._ended: set[RunKey] = set()
        self._patience = _FIRST_PATIENCE

    def __len__(self) -> int:
        return sum(map(len, self.by_run.values()))

    @property
    def patience(self) -> int:
        """So many failures call for a check."""
        return max(self._patience, self._too_many_for_chance)

    @property
    def patience_at_the_end(self) -> int:
        """No later value will vouch for the last failures, so fewer are enough."""
        return max(FEW, self._too_many_for_chance // 2)

    @property
    def tries(self) -> int:
        """How many calls at points that worked must fail, before the objective counts as down."""
        return min(self._too_many_for_chance, _MOST_TRIES)

    def add_failure(self, run: RunKey, number: int, ended: float) -> None:
        self.calls += 1
        self.failures += 1
        self.by_run.setdefault(run, {})[number] = ended

    def add_value(self, run: RunKey, number: int, began: float) -> None:
        """It vouches for failures from before it began: those of its run, and of ended runs."""
        self.calls += 1
        for other in self.by_run.keys() & {run, *self._ended}:
            left = {
                k: ended
                for k, ended in self.by_run.pop(other).items()
                if ended > began or (other == run and k > number)
            }
            if left:
                self.by_run[other] = left
        self._ended &= self.by_run.keys()

    def end(self, run: RunKey) -> None:
        self._ended.add(run)

    def be_more_patient(self) -> None:
        """So a study of any length makes only a few checks."""
        self._patience = 2 * max(self._patience, len(self))

    @property
    def _too_many_for_chance(self) -> int:
        streak = len(self)
        rate = (self.failures - streak + 0.5) / (self.calls - streak + 1)
        return math.ceil(math.log(_CHANCE) / math.log(rate))
