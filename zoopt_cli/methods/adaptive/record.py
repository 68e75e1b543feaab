"""What the parts share. They all work in coordinates where the box is the unit cube."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array

# A part yields points as a method does, and None where another part may take a turn.
Turns = Generator[Array | None, Any, None]

FEW_VARIABLES = 3  # up to this many, a local model and a grid on every line are affordable
ROUNDING = 2e-15  # a relative difference this small is a few units in the last place
SIGNIFICANT = 1e-13  # a relative gain under this is kept, but does not count as progress
NEARBY = 0.02  # points that differ by less than this in every variable count as one basin


@dataclass(slots=True)
class Record:
    """The best point so far. The parts only read it; it is updated before they get a value."""

    point: Array
    value: float
    evaluations: int = 1
    progress_at: int = 1  # the evaluation that last lowered the value significantly
    flat: bool = True  # whether every value has been the same

    def update(self, points: Array, values: float | Array) -> None:
        if isinstance(values, float):
            self.evaluations += 1
            self.flat = self.flat and values == self.value
            if values < self.value:
                self._improve(points, values)
        else:
            self.evaluations += len(values)
            self.flat = self.flat and bool((values == self.value).all())
            if values.item(best := values.argmin()) < self.value:
                self._improve(points[best].copy(), values.item(best))

    def is_near(self, point: Array) -> bool:
        return bool(abs(point - self.point).max() < NEARBY)

    def _improve(self, point: Array, value: float) -> None:
        if self.value - value > SIGNIFICANT * abs(value):
            self.progress_at = self.evaluations
        self.point, self.value = point, value


def free_variables(x: Array, gradient: Array) -> Array:
    """0 for each variable that the slope presses against a bound, and 1 for the others."""
    downhill_bound = gradient < 0  # 1 or 0
    return np.where(x == downhill_bound, 0.0, 1.0)
