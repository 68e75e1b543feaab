"""A problem's variables in the user's terms, and the box of floats that methods search instead.

A *point* is in the box. Its *numbers* are what it stands for: a log scale undone, an integer
rounded, a choice as its index. Its *values* are the numbers as the user's code gets them.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from itertools import compress
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array, point_text

Value = float | int | str | bool | None


@dataclass(frozen=True)
class Variable:
    """A choice is an integer from 0 to len(choices) − 1 that has no order."""

    name: str
    low: float
    high: float
    log: bool = False
    integer: bool = False
    choices: tuple[Value, ...] = ()
    formats: tuple[str, ...] = ()  # in which a program is given it, such as .6e

    @classmethod
    def among(cls, name: str, choices: Iterable[Value]) -> "Variable":
        choices = tuple(choices)
        return cls(name, 0.0, len(choices) - 1.0, integer=True, choices=choices)

    @property
    def side(self) -> tuple[float, float]:
        """Its side of the box. The first and the last integer get as much of it as the others."""
        margin = 0.5 if self.integer and self.low < self.high else 0.0
        low, high = self.encode(np.array([self.low - margin, self.high + margin])).tolist()
        return low, high

    def encode(self, numbers: Array) -> Array:
        return np.log10(numbers) if self.log else numbers

    def decode(self, positions: Array) -> Array:
        numbers = positions
        if self.log:  # 13 digits, so that 470 comes back as 470 and not as 469.99999999999994
            numbers = np.array([float(f"{10.0**t:.13g}") for t in positions.tolist()])
        if self.integer:
            numbers = np.floor(numbers + 0.5)
        numbers = numbers.clip(self.low, self.high)
        if self.formats and not self.choices:
            numbers = np.array([self._as_given(number) for number in numbers.tolist()])
        return numbers

    def value(self, number: float) -> Value:
        if self.choices:
            return self.choices[int(number)]
        return int(number) if self.integer else number

    def number(self, value: Any) -> float:
        """Raises ValueError or TypeError if it is no value of this variable's kind."""
        if not self.choices:
            return float(value)
        typed = [(type(choice), choice) for choice in self.choices]  # 1, 1.0 and True are equal
        return float(typed.index((type(value), value)))

    def allows(self, number: float) -> bool:
        return self.low <= number <= self.high and (number.is_integer() or not self.integer)

    def _as_given(self, number: float) -> float:
        """The nearest number within the bounds that every format writes exactly."""
        if abs(number) < 1e-99 < self.high - self.low and self.low <= 0 <= self.high:
            return 0.0  # a third digit in the exponent would not fit the field
        given = _rounded(number, self.formats, ROUND_HALF_EVEN)
        if given < self.low:
            return _rounded(self.low, self.formats, ROUND_CEILING)
        return _rounded(self.high, self.formats, ROUND_FLOOR) if given > self.high else given

    def column(self, numbers: Array) -> Array:
        """As a formula sees it. A choice that is no number is NaN."""
        if not self.choices:
            return numbers
        table = list(map(_as_number, self.choices))
        return np.array(table).take(numbers.astype(int))


@dataclass(frozen=True)
class Space:
    """Named variables. With none, they are x1 … xn, and a point is its own numbers and values."""

    variables: tuple[Variable, ...] = ()

    def names(self, dimension: int) -> list[str]:
        return [v.name for v in self.variables] or [f"x{k + 1}" for k in range(dimension)]

    def only(self, wanted: list[bool]) -> "Space":
        return Space(tuple(compress(self.variables, wanted)))

    def decode(self, points: Array) -> Array:
        """From m points, shape (m, n), to their numbers."""
        if not self.variables:
            return points
        return np.column_stack([v.decode(points[:, k]) for k, v in enumerate(self.variables)])

    def encode(self, numbers: Array) -> Array:
        if not self.variables:
            return numbers
        return np.column_stack([v.encode(numbers[:, k]) for k, v in enumerate(self.variables)])

    def values(self, numbers: Array) -> dict[str, Value]:
        """Of one point, by name."""
        if not self.variables:
            return dict(zip(self.names(len(numbers)), numbers.tolist(), strict=True))
        return {v.name: v.value(x) for v, x in zip(self.variables, numbers.tolist(), strict=True)}

    def plain_values(self, numbers: Array) -> dict[str, Value]:
        """As JSON can hold them: a choice that is some other object is given by its text."""
        pairs = self.values(numbers).items()
        return {name: x if isinstance(x, float | int | str | None) else str(x) for name, x in pairs}

    def text(self, numbers: Array) -> str:
        if not self.variables:
            return point_text(numbers)
        return f"({', '.join(f'{name}: {x}' for name, x in self.values(numbers).items())})"

    def columns(self, numbers: Array) -> dict[str, Array]:
        """Of m points, under every name that a formula may use."""
        if self.variables:
            return {v.name: v.column(numbers[:, k]) for k, v in enumerate(self.variables)}
        n = numbers.shape[1]
        lettered = zip("xyz" if n <= 3 else "", numbers.T, strict=False)
        return dict(zip(self.names(n), numbers.T, strict=True)) | dict(lettered)


def _rounded(number: float, formats: Iterable[str], rounding: str) -> float:
    value = Decimal(repr(number))
    for spec in formats:
        kind, places = spec[-1].lower(), int(spec[:-1].partition(".")[2] or 6)
        first = value.adjusted()  # powers of ten, of the first digit and of the last one written
        last = {"d": 0, "f": -places, "e": first - places, "g": first + 1 - max(places, 1)}[kind]
        if last > first - 17:
            value = value.quantize(Decimal(1).scaleb(last), rounding)
    return float(value) + 0.0  # never -0.0


def _as_number(value: Any) -> float:
    """A command's choices stay text, so that it gets them as they were written."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
