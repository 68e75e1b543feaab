"""The mean, standard deviation and quartiles of runs' values. A run with no value is infinite."""

import math
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array


class Spread(NamedTuple):
    mean: float  # infinite if a run has no value, as leaving that run out would reward it
    sd: float | None  # of a sample, with n − 1
    median: float

    @classmethod
    def of(cls, values: Array) -> "Spread":
        ordered, median = np.sort(values), float(quartiles(values)[1])
        if ordered[-1] == math.inf:
            return cls(math.inf, None, median)
        with np.errstate(all="ignore"):
            gaps = ordered - ordered[0]  # so that equal values keep their last digit
            unit = 2.0 ** (np.frexp(gaps[-1])[1] - 1)  # so that no square overflows or vanishes
            sd = float(unit * (gaps / unit).std(ddof=1)) if len(gaps) > 1 else None
            return cls(float(ordered[0] + gaps.mean()), sd, median)


def quartiles(values: Array) -> Array:
    """The lower quartile, the median and the upper quartile, along the first axis.

    NumPy's own, but for infinite values, which it would turn into NaN.
    """
    ordered = np.sort(values, axis=0)
    rows = []
    for share in (0.25, 0.5, 0.75):
        k, part = divmod(share * (len(ordered) - 1), 1)
        low = ordered[int(k)]
        rows.append((1 - part) * low + part * ordered[int(k) + 1] if part else low)
    return np.array(rows)
