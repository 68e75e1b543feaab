"""The three-point-pattern procedure (Section 2.3): a uniform grid and the dips in it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.line.golden import golden_section
from zoopt_cli.methods.line.parabola import Pattern
from zoopt_cli.methods.line.refinement import Refinement
from zoopt_cli.methods.protocol import LineSteps

LARGEST_GRID = 100_000


@lru_cache(maxsize=16)  # coordinate descent asks for the same grid again and again
def grid_nodes(alpha: float, beta: float, cells: int) -> Array:
    """The N + 1 points α + kΔ."""
    nodes = np.arange(cells + 1.0) * ((beta - alpha) / cells) + alpha
    nodes[-1] = beta
    nodes.flags.writeable = False
    return nodes


class Grid(NamedTuple):
    nodes: Array
    values: Array

    def patterns(self) -> list[Pattern]:
        return [self._pattern_at(k) for k in self._dips()]

    def lowest_pattern(self) -> Pattern | None:
        """The pattern with the lowest middle value, which is usually the grid's record."""
        record = int(self.values.argmin())
        if 0 < record < len(self.values) - 1:
            pattern = self._pattern_at(record)
            if pattern.f2 < pattern.f3:
                return pattern
        dips = self._dips()
        return self._pattern_at(min(dips, key=self.values.item)) if dips else None

    def search_beside_record(self, tolerance: float) -> LineSteps[Refinement]:
        """With no pattern: golden section on the cell [x_m, x_m+1] of the paper's (4)."""
        m = min(int(self.values.argmin()), len(self.nodes) - 2)
        return golden_section(self.nodes.item(m), self.nodes.item(m + 1), tolerance)

    def _dips(self) -> list[int]:
        middle = self.values[1:-1]
        is_dip = (self.values[:-2] > middle) & (middle < self.values[2:])
        return [k + 1 for k in is_dip.nonzero()[0].tolist()]

    def _pattern_at(self, k: int) -> Pattern:
        x, f = self.nodes.item, self.values.item
        return Pattern(x(k - 1), x(k), x(k + 1), f(k - 1), f(k), f(k + 1))
