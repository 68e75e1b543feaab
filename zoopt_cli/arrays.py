"""Array types, and points as text."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

LARGEST_MATRIX = 2000  # the highest dimension for anything that keeps an n × n matrix


def point_text(point: Iterable[float]) -> str:
    """Space-separated coordinates that read back as the same floats."""
    return " ".join(map(repr, map(float, point)))
