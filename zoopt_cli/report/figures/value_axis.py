"""An axis for values in the user's own units, which may span decades or include a huge penalty."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from zoopt_cli.arrays import Array

_MARGIN = 0.06
_LARGEST = 1e150  # beyond it, matplotlib's ticks overflow


class ValueAxis(NamedTuple):
    is_log: bool
    low: float
    high: float
    sign: float

    @classmethod
    def of(cls, values: Array, sign: float) -> "ValueAxis":
        """An axis that reaches the best value, but not a few that are far worse than the rest."""
        values = values[np.isfinite(values)].clip(-_LARGEST, _LARGEST)
        if not len(values):
            return cls(False, 0, 1, sign)
        positive = values[values > 1 / _LARGEST]
        is_log = bool(
            values.min() >= 0 and len(positive) and np.quantile(positive, 0.9) > 30 * positive.min()
        )
        scaled = sign * (np.log10(positive) if is_log else values)
        best, worst = scaled.min(), scaled.max()
        usual = np.quantile(scaled, 0.75, method="lower")
        if usual > best:
            worst = scaled[scaled <= best + 6 * (usual - best)].max()
        ends = np.sort([sign * best, sign * worst])
        low, high = (10**ends if is_log else ends).tolist()
        return cls(is_log, low, high, sign)

    def apply(self, panel: Axes) -> None:
        low, high = np.log10([self.low, self.high]) if self.is_log else (self.low, self.high)
        margin = _MARGIN * max(high - low, 1e-9 * abs(high)) or 1
        limits = np.array([low - margin, high + margin])
        if self.is_log:
            panel.set(yscale="log", ylim=10**limits)
        else:
            panel.set_ylim(*limits)
            panel.ticklabel_format(axis="y", useOffset=False)
