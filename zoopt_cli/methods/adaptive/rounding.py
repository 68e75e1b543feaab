"""How a laboratory rounds, as far as the points that it altered show."""

from collections import defaultdict

import numpy as np

from zoopt_cli.arrays import Array


class Rounding:
    """If 60.7 and 61.2 were both set to 61, all between them would be. No grid is assumed."""

    def __init__(self, n: int) -> None:
        self.variables = np.zeros(n, bool)  # those that are known to be rounded
        self._once: dict[tuple[int, float], float] = {}  # what was asked, by variable and setting
        self._ranges: dict[int, dict[float, tuple[float, float]]] = defaultdict(dict)

    def learn(self, asked: Array, point: Array) -> None:
        """A setting counts once two values have led to it: a single change may be a slip."""
        for k in (asked != point).nonzero()[0].tolist():
            wanted, setting = asked.item(k), point.item(k)
            if (first := self._once.setdefault((k, setting), wanted)) != wanted:
                ends = (first, wanted, setting, *self._ranges[k].get(setting, ()))
                self._ranges[k][setting], self.variables[k] = (min(ends), max(ends)), True

    def apply(self, point: Array) -> Array:
        rounded = point.copy()
        for k, ranges in self._ranges.items():
            if (x := point.item(k)) not in ranges:
                rounded[k] = next((to for to, (low, high) in ranges.items() if low <= x <= high), x)
        return rounded
