"""Finds the measurements that read the same, though a spreadsheet may have rounded them."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

import numpy as np

from zoopt_cli.ledger.told import Measurement

_RESAVED = 1e-5  # relative: the most that a spreadsheet changes a number by saving it again


class _Measured(Protocol):
    @property
    def measurement(self) -> Measurement: ...


T = TypeVar("T", bound=_Measured)


class Pool(Generic[T]):
    """Rows or calls, sorted by a sum of their numbers so that bisection finds a twin."""

    def __init__(self, calls: Iterable[T], outputs: Iterable[str]) -> None:
        """The sum takes in the given outputs, so a call that lacks one is found by its point."""
        self._outputs = sorted(outputs)
        whole: list[T] = []
        partial: list[T] = []
        for call in calls:
            has_all = all(name in call.measurement.outputs for name in self._outputs)
            (whole if has_all else partial).append(call)
        self._calls = sorted(whole, key=lambda call: self._sum(call.measurement))
        self._sums = [self._sum(call.measurement) for call in self._calls]
        self._partial: Pool[T] | None = Pool(partial, ()) if partial else None

    def near(
        self,
        measurement: Measurement,
        test: Callable[[Measurement, Measurement], bool],
        most: float = math.inf,
    ) -> list[T]:
        found = []
        for k in self._window(measurement):
            if test(self._calls[k].measurement, measurement):
                found.append(self._calls[k])
                if len(found) >= most:
                    return found
        return found + self._partial.near(measurement, test, most) if self._partial else found

    def take(self, measurement: Measurement) -> T | None:
        """Remove and return a call that agrees with the measurement."""
        for k in self._window(measurement):
            if agree(self._calls[k].measurement, measurement):
                del self._sums[k]
                return self._calls.pop(k)
        return self._partial.take(measurement) if self._partial else None

    def _window(self, measurement: Measurement) -> range:
        total = self._sum(measurement)
        return range(
            bisect_left(self._sums, total * (1 - 2 * _RESAVED)),
            bisect_right(self._sums, total * (1 + 2 * _RESAVED)),
        )

    def _sum(self, measurement: Measurement) -> float:
        """The weights differ, so that points on a grid seldom share a sum."""
        numbers = np.frombuffer(measurement.point).tolist()
        numbers += [measurement.outputs.get(name, 0.0) for name in self._outputs]
        return float(sum(abs(x) / math.sqrt(k) for k, x in enumerate(numbers, 1)))


def at_one_point(one: Measurement, other: Measurement) -> bool:
    pairs = zip(array("d", one.point), array("d", other.point), strict=True)
    return all(math.isclose(a, b, rel_tol=1e-6) or _is_resaved(a, b) for a, b in pairs)


def agree(one: Measurement, other: Measurement) -> bool:
    """Whether they are at one point, and have the same value for each output that both have."""
    if one.has_failed != other.has_failed or not at_one_point(one, other):
        return False
    shared = one.outputs.keys() & other.outputs.keys()
    return all(_is_resaved(one.outputs[name], other.outputs[name]) for name in shared)


def _is_resaved(one: float, other: float) -> bool:
    """Whether one is the other, with at most its seventh and later digits rounded off."""
    if one == other or not math.isclose(one, other, rel_tol=_RESAVED):
        return one == other
    roundings = [{f"{x:.{digits}g}" for digits in range(6, 18)} for x in (one, other)]
    return f"{one:.15g}" in roundings[1] or f"{other:.15g}" in roundings[0]
