"""The `adaptive` method and its line search. docs/adaptive.md explains how the parts fit."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from zoopt_cli.methods.adaptive.front import Front
from zoopt_cli.methods.adaptive.line import AdaptiveLine
from zoopt_cli.methods.adaptive.parts import parts_for, parts_for_front
from zoopt_cli.methods.adaptive.samples import Samples
from zoopt_cli.methods.adaptive.schedule import past_refusals, rounds
from zoopt_cli.methods.protocol import Method, Steps, Task

__all__ = ["Adaptive", "AdaptiveLine"]

# Without a budget, for each variable:
PATIENCE = 200  # evaluations without progress
MOST_EVALUATIONS = 10_000  # in all, should the value creep down for ever


@dataclass(frozen=True)
class Adaptive(Method):
    """Model-based descents, axis searches and CMA-ES, sharing the evaluations by their progress."""

    takes_constraints: ClassVar[bool] = True
    takes_objectives: ClassVar[bool] = True
    can_be_asynchronous: ClassVar[bool] = True
    reads_news: ClassVar[bool] = True

    def search(self, task: Task) -> Steps[None]:
        samples = Front(task) if task.objectives > 1 else Samples(task)
        start = samples.best
        if task.known is not None:
            samples.recall(*task.known)
        parts = parts_for_front(samples) if isinstance(samples, Front) else parts_for(samples)
        batches = rounds(samples, start, parts)
        for points in past_refusals(samples, batches) if task.precheck else batches:
            answers = yield points if len(points) > 1 else points[0]
            if answers is None:
                samples.expect(points)
            else:
                samples.add(points, np.asarray(answers))
            while task.news:
                samples.read(task.news.popleft())
            if task.budget is None and _finished(samples):
                return


def _finished(samples: Samples) -> bool:
    n = samples.box.n
    if samples.flat:
        return samples.evaluations >= PATIENCE + 10 * n
    return samples.stalled_for >= PATIENCE * n or samples.evaluations >= MOST_EVALUATIONS * n
