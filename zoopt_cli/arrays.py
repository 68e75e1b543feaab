"""Array types, and points as text."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def point_text(point: Iterable[float]) -> str:
    """Space-separated coordinates that read back as the same floats."""
    return " ".join(map(repr, map(float, point)))
