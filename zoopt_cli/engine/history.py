"""A run's improvements, thinned so that a million evaluations still make a short record."""

import math
from array import array
from bisect import bisect_left
from functools import lru_cache

_KEPT_IN_FULL = 1000
_SHARES_OF_FIRST_GAP = (1e-1, 1e-3, 1e-5, 1e-7)  # Moré and Wild's τ


@lru_cache(maxsize=16)
def _levels(success: float) -> list[float]:
    """The errors at which an improvement is kept: five to a decade, and `success`."""
    return sorted({-math.inf, 0.0, success, *(10 ** (k / 5) for k in range(-80, 501))})


class History:
    """The improvements of a run: all of them, or with a known optimum the first at each level."""

    def __init__(self, optimum: float | None, success: float, first: float | None = None) -> None:
        """`first` is the value at a standard start, whose gap to the optimum adds some levels."""
        self._levels = None if optimum is None else _levels(success)
        if optimum is not None and first is not None:
            relative = [share * (first - optimum) for share in _SHARES_OF_FIRST_GAP]
            self._levels = sorted([*_levels(success), *relative])
        self._success = success
        self.offset = optimum or 0.0
        self.bar = 1.7976931348623157e308  # a value is wanted if value − offset <= bar
        self.pairs: list[float] = []  # evaluation, value, evaluation, value, …
        self.evaluations_to_success: int | None = None

    def add(self, evaluation: int, value: float) -> None:
        if self._levels is None:
            self.bar = math.nextafter(value, -math.inf)
            if len(self.pairs) > 2 * _KEPT_IN_FULL and evaluation < 1.01 * self.pairs[-4]:
                del self.pairs[-2:]  # from here on, to within 1% of the count
        else:
            error = value - self.offset
            self.bar = self._levels[bisect_left(self._levels, error) - 1]
            if error <= self._success and self.evaluations_to_success is None:
                self.evaluations_to_success = evaluation
        self.pairs += evaluation, value

    def scan(self, first: int, values: list[float]) -> None:
        """Add the improvements among consecutive values, whose first is evaluation `first`."""
        offset, bar = self.offset, self.bar
        for evaluation, value in enumerate(values, first):
            if value - offset <= bar:
                self.add(evaluation, value)
                bar = self.bar

    def ending_with(self, evaluation: int, value: float) -> bytes:
        last = [evaluation, value] if self.pairs and value < self.pairs[-1] else []
        return array("d", self.pairs + last).tobytes()
