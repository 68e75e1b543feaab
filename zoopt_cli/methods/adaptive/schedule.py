"""Shares the evaluations among the parts, favouring whichever is making progress."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from zoopt_cli.methods.adaptive.axes import Axes
from zoopt_cli.methods.adaptive.evolution import Evolution
from zoopt_cli.methods.adaptive.model import model_search
from zoopt_cli.methods.adaptive.quasi_newton import quasi_newton
from zoopt_cli.methods.adaptive.record import Record
from zoopt_cli.methods.protocol import Steps

MODEL_DIMENSIONS = 3  # above this a model needs too many samples, and too much arithmetic
MODEL_EVALUATIONS = 300  # after this many, the model's saving no longer repays its arithmetic
DISCOUNT = 0.2  # a turn that makes progress is charged this share of its evaluations
SA = 1
SL = 1
SE = 4
SP = 1
DE = 60
DL = 10
DA = 0
DP = 10
PICK = 2
PJ = 1e-2
DP2 = 5
SW = 1


@dataclass
class Part:
    turn: Callable[[], Steps[None]]
    share: float
    clock: float  # what it has been charged, over its share; the part furthest behind goes next


def schedule(record: Record, rng: np.random.Generator) -> Steps[None]:
    """Search for ever."""
    n = len(record.point)
    axes = Axes(record, rng)
    while n == 1:
        yield from axes.sweep()
    local = Local(record, rng)
    few = n <= MODEL_DIMENSIONS
    parts = [
        Part(local.restart, SL, 0 if few else DL * n),
        Part(axes.sweep, SA, DA * n),
        Part(Evolution(record, rng).advance, SE, DE * n),
        polish := Part(local.polish, SP, (DP2 if few else DP) * n * DISCOUNT),
    ]
    while True:
        part = min(parts if local.unpolished() else parts[:3], key=lambda part: part.clock)
        polish.clock = max(polish.clock, part.clock)
        before = record.evaluations
        yield from part.turn()
        cost = max(1, record.evaluations - before) / part.share
        part.clock += cost * DISCOUNT if record.progress_at > before else cost


class Local:
    """Local searches: from the best point, and from fresh samples."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        self.record, self.rng = record, rng
        self.polished = np.full(len(record.point), math.inf)

    def unpolished(self) -> bool:
        return bool(np.abs(self.record.point - self.polished).max() > PJ)

    def polish(self) -> Steps[None]:
        yield from quasi_newton(self.record.point, self.record.value, self.record)
        self.polished = self.record.point

    def restart(self) -> Steps[None]:
        record, n = self.record, len(self.record.point)
        start, start_value, first = record.point, record.value, record.evaluations == 1
        shape = (PICK * n, n)
        points = (self.rng.random(shape).argsort(axis=0) + self.rng.random(shape)) / shape[0]
        values = yield points  # a Latin hypercube
        if first:
            points, values = np.vstack((start, points)), np.append(start_value, values)
        if n <= MODEL_DIMENSIONS and record.evaluations < MODEL_EVALUATIONS:
            yield from model_search(points, values, record)
        else:
            yield from quasi_newton(points[values.argmin()], float(values.min()), record)
