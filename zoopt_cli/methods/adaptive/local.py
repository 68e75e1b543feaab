"""Where local searches start: from the best point, and from fresh samples of the box."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.model import model_search
from zoopt_cli.methods.adaptive.quasi_newton import quasi_newton
from zoopt_cli.methods.adaptive.record import FEW_VARIABLES, Record, Turns

MODEL_EVALUATIONS = 200  # after this many, the model's saving no longer repays its arithmetic
REPOLISH = 1.5  # a descent may have stalled, so try again when evaluations grow by this factor


def polish(record: Record) -> Turns:
    """Take the best point to full precision, and again whenever it moves to another basin."""
    while True:
        yield from quasi_newton(record.point, record.value, record)
        polished, due = record.point, REPOLISH * record.evaluations
        while record.is_near(polished) and record.evaluations < due:
            yield None


def restarts(record: Record, rng: np.random.Generator) -> Turns:
    """Descend from the best of 2n new samples, over and over."""
    n = len(record.point)
    while True:
        start, start_value, opening = record.point, record.value, record.evaluations == 1
        points = _latin_hypercube(2 * n, n, rng)
        values = yield points
        if opening:
            points, values = np.vstack((start, points)), np.append(start_value, values)
        if n <= FEW_VARIABLES and record.evaluations < MODEL_EVALUATIONS:
            yield from model_search(points, values, record)
        else:
            yield from quasi_newton(points[values.argmin()], float(values.min()), record)
        yield None


def _latin_hypercube(size: int, n: int, rng: np.random.Generator) -> Array:
    cells = rng.random((size, n)).argsort(axis=0)
    return (cells + rng.random((size, n))) / size
