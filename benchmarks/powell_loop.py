"""The baseline: SciPy's Powell on Levy-1 from random starts. Prints its evaluations."""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize


def levy1(x: NDArray[np.float64]) -> float:
    waves = 10 * np.sin(np.pi * x) ** 2
    squares = (x - 1) ** 2
    return float(np.pi / len(x) * (waves[0] + squares[:-1] @ (1 + waves[1:]) + squares[-1]))


if __name__ == "__main__":
    n, wanted = map(int, sys.argv[1:])
    rng = np.random.default_rng(0)
    evaluations = 0
    while evaluations < wanted:
        start = rng.uniform(-10, 10, n)
        evaluations += minimize(levy1, start, method="Powell", bounds=[(-10, 10)] * n).nfev
    print(evaluations)
