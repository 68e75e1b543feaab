import os

import numpy as np


def log(*values):
    with open(os.environ["CALLS_LOG"], "a") as file:  # noqa: PTH123
        print(*values, file=file)


def decay(a, k):
    log(a, k)
    return a * np.exp(-k * np.arange(5))


def beam(width, depth):
    log(width, depth)
    return width * depth, width * depth**3


def bowl(x):
    log(*x)
    return float((x - 0.3) @ (x - 0.3) + np.sin(40 * x[0]) / 50)
