"""A run's improvements. All are kept, so that any target and any budget can be looked up later."""

import math
from array import array

import numpy as np

from zoopt_cli.arrays import Array

STANDARD_ERRORS = 2  # by which a noisy value must be under a target to count as reaching it


class History:
    def __init__(self) -> None:
        self._pairs = array("d")  # evaluation, value, evaluation, value, …

    def add(self, evaluation: int, value: float) -> None:
        self._pairs.fromlist([evaluation, value])

    def scan(self, first: int, values: list[float], best: float) -> None:
        """Add those of consecutive values that improve on `best`. They begin at count `first`."""
        pairs: list[float] = []
        for evaluation, value in enumerate(values, first):
            if value < best:
                pairs += evaluation, value
                best = value
        self._pairs.fromlist(pairs)

    def packed(self) -> bytes:
        return self._pairs.tobytes()


def assured(
    counts: Array, values: Array, evaluations: int, error: float | None, measurements: int
) -> tuple[Array, Array]:
    """A noisy run's history, with each value raised by as much as luck may have lowered it.

    Until the end, each value is a single draw. Only then is the last one a mean with `error`.
    """
    if not len(values):
        return counts, values
    margin = math.inf if error is None else STANDARD_ERRORS * error
    of_draws = values + margin * math.sqrt(measurements)
    return np.append(counts, evaluations), np.append(of_draws, values[-1] + margin)


def hitting_times(counts: Array, values: Array, optimum: float, gaps: Array) -> Array:
    """The evaluation that brought falling values within each gap of the optimum, or infinity."""
    return np.append(counts, math.inf)[np.searchsorted(optimum - values, -gaps)]
