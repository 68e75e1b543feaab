"""The `adaptive` method and its line search. docs/adaptive.md explains how the parts fit."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from zoopt_cli.arrays import LARGEST_MATRIX
from zoopt_cli.methods.adaptive.axes import FEW_VARIABLES, Axes
from zoopt_cli.methods.adaptive.evolution import evolution
from zoopt_cli.methods.adaptive.line import AdaptiveLine
from zoopt_cli.methods.adaptive.local import MODEL_IS_AFFORDABLE, LocalSearches
from zoopt_cli.methods.adaptive.repeats import repeats
from zoopt_cli.methods.adaptive.samples import Samples, key
from zoopt_cli.methods.adaptive.schedule import Part, rounds
from zoopt_cli.methods.adaptive.survey import survey
from zoopt_cli.methods.protocol import Method, Steps, Task

__all__ = ["Adaptive", "AdaptiveLine"]

# Without a budget, for each variable:
PATIENCE = 200  # evaluations without progress
MOST_EVALUATIONS = 10_000  # in all, should the value creep down for ever


@dataclass(frozen=True)
class Adaptive(Method):
    """Axis searches, local descents and CMA-ES, sharing the evaluations by their progress."""

    takes_constraints: ClassVar[bool] = True

    def search(self, task: Task) -> Steps[None]:
        samples = Samples(task)
        start = samples.best
        if task.known is not None and len(task.known[0]):
            samples.add(samples.box.snap(task.known[0]), task.known[1])
        if key(start) not in samples.seen:
            samples.add(start[None], np.array([(yield start)]))
        for points in rounds(samples, _parts(samples)):
            samples.add(
                points, np.array([(yield points[0])]) if len(points) == 1 else (yield points)
            )
            if task.budget is None and _finished(samples):
                return


def _parts(samples: Samples) -> list[Part]:
    """The first clocks put the cheapest chance first, and let the others join in later."""
    box, task, n = samples.box, samples.task, samples.box.n
    local = LocalSearches(samples)
    lines = Axes(samples)
    axes = Part(lines.search(), share=S_AX, clock=0, suits=lines.separable)
    restarts = Part(local.restarts(), share=S_RE, clock=C_RE * n)
    polish = Part(local.polish(), share=S_PO, clock=C_PO * n, converges=True)
    evolve = Part(evolution(samples), share=S_EV, clock=C_EV * n, converges=True)
    parts = [restarts, axes, polish, evolve]
    if n > LARGEST_MATRIX:
        return [axes]
    if n == 1:
        parts, polish.clock = [axes, polish], 30
    elif task.start_is_given or task.constraints:
        polish.clock, axes.clock = 0, C_GIVEN * n
    elif n <= FEW_VARIABLES:
        restarts.clock, polish.clock, axes.clock = 0, n, C_AX * n
    if n <= MODEL_IS_AFFORDABLE and (box.discrete or box.logs or task.noisy or ALWAYS):
        for part in parts:
            part.clock += C_WAIT * n
        polish.clock = C_SPO * n
        parts.append(Part(survey(samples), share=S_SU, clock=0, converges=True))
    return [*parts, Part(repeats(samples), share=S_NO, clock=C_NO * n + 10)]


def _finished(samples: Samples) -> bool:
    n = samples.box.n
    if samples.flat:
        return samples.evaluations >= PATIENCE + 10 * n
    return (
        samples.evaluations - samples.progress_at >= PATIENCE * n
        or samples.evaluations >= MOST_EVALUATIONS * n
    )


S_AX, S_PO, S_RE, S_EV, S_GR = 1, 3, 1, 4, 0
C_AX, C_PO, C_RE, C_EV, C_GR, C_GIVEN = 5, 4, 10, 30, 20, 10
ALWAYS = 0
C_WAIT = 10
C_SPO = 10
S_SU = 1
S_NO = 5
C_NO = 1
