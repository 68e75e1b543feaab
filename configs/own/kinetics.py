"""Two first-order reactions in series, A → B → C, from pure A at the concentration a0."""

import numpy as np
from numpy.typing import NDArray

STEP = 0.05  # minutes


def simulate(k1: float, k2: float, a0: float) -> dict[str, NDArray[np.float64]]:
    rates = STEP * np.array([[-k1, 0], [k1, -k2]])
    # One classical Runge–Kutta step of a linear system is this matrix.
    step = np.eye(2)
    for order in (4, 3, 2, 1):
        step = np.eye(2) + rates @ step / order
    states = [np.array([a0, 0.0])]
    for _ in range(400):
        states.append(step @ states[-1])
    a, b = np.transpose(states)
    return {"t": STEP * np.arange(len(states), dtype=np.float64), "A": a, "B": b}
