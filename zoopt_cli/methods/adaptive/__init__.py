"""The `adaptive` method and its line search. docs/adaptive.md explains how the parts fit."""

import math
from dataclasses import dataclass

import numpy as np

from zoopt_cli.methods.adaptive.line import AdaptiveLine
from zoopt_cli.methods.adaptive.record import Record
from zoopt_cli.methods.adaptive.schedule import schedule
from zoopt_cli.methods.protocol import Method, Steps, Task

__all__ = ["Adaptive", "AdaptiveLine"]

# Without a budget, for each variable:
PATIENCE = 200  # evaluations without progress
MOST_EVALUATIONS = 10_000  # in all, should the value creep down for ever


@dataclass(frozen=True)
class Adaptive(Method):
    """Axis searches, local descents and CMA-ES, sharing the evaluations by their progress."""

    def search(self, task: Task) -> Steps[None]:
        lower, sides = task.lower, task.upper - task.lower
        # Rounding must not keep the cube's far corner short of the box's; the engine clips.
        sides = np.where(lower + sides < task.upper, np.nextafter(sides, math.inf), sides)
        record = Record((task.start - lower) / sides, (yield task.start))
        steps = schedule(record, task.rng)
        points = next(steps)
        while not _finished(record, len(sides), task.budget is not None):
            values = yield lower + sides * points
            record.update(points, values)
            points = steps.send(values)


def _finished(record: Record, n: int, has_budget: bool) -> bool:
    if record.flat and record.value < math.inf:
        return record.evaluations >= PATIENCE + 10 * n
    return not has_budget and (
        record.evaluations - record.progress_at >= PATIENCE * n
        or record.evaluations >= MOST_EVALUATIONS * n
    )
