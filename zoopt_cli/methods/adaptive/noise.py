"""How exact the values are: how much one point's value varies, and how many digits it has."""

import math
from collections import deque
from decimal import Decimal

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import Constants


class NoiseLevel:
    def __init__(self, declared: bool, constants: Constants) -> None:
        self.present, self.constants = declared, constants
        self.is_additive = False  # until it is seen to be as large at a far higher value
        # The size and the deviation of each pair.
        self.pairs: deque[tuple[float, float]] = deque(maxlen=constants.noise_pairs)

    def add(self, first: float, second: float, spread: float) -> None:
        """Two values of one point. `spread` is how much the values around it differ."""
        size, difference = max(abs(first), abs(second)), abs(first - second)
        self.present = self.present or difference > self.constants.exact * max(size, spread)
        if self.present and size:
            self.pairs.append((size, difference / math.sqrt(2)))

    def at(self, value: float) -> float:
        """The standard deviation of a value of this size."""
        if not self.pairs:
            return 0.0
        level = max(abs(value), self.pairs[-1][1])
        deviations = [deviation * min(1, level / size) for size, deviation in self.pairs]
        return math.hypot(*deviations) / math.sqrt(len(deviations))

    def luck(self, value: float) -> float:
        """The largest difference from a value that may be noise."""
        return self.constants.luck * self.at(value)


def without_luck(measured: Array, predicted: Array, noise: float, luck: float) -> Array:
    """Estimates that trust a model as far as noise explains its misfits, and never wholly."""
    misfits = measured - predicted
    trust = min(0.9, 0.6 / float(np.mean((misfits / noise) ** 2) + 1e-300))
    return measured - misfits * np.where(abs(misfits) < luck * noise, trust, 0)


def last_place(value: float) -> float:
    """A unit in the last place of a finite value, had it been printed or in single precision."""
    single = float(np.float32(value)) == value
    return max(
        float(Decimal(1).scaleb(int(Decimal(repr(value)).as_tuple().exponent))),
        math.ulp(value) * (2**29 if single else 1),
    )
