"""Fit the decay and the frequency of a damped wave."""

import numpy as np
from numpy.typing import NDArray

TIMES = np.linspace(0, 4, 40)


def wave(decay: float, frequency: float) -> NDArray[np.float64]:
    return np.asarray(np.exp(-decay * TIMES) * np.cos(frequency * TIMES))


MEASURED = wave(0.7, 3.2)


def loss(x: NDArray[np.float64]) -> float:
    return float(np.sum((wave(x[0], x[1]) - MEASURED) ** 2))
