"""Shares the evaluations among the parts, favouring whichever is making progress."""

from dataclasses import dataclass

import numpy as np

from zoopt_cli.methods.adaptive.axes import Axes
from zoopt_cli.methods.adaptive.evolution import evolution
from zoopt_cli.methods.adaptive.local import polish, restarts
from zoopt_cli.methods.adaptive.record import FEW_VARIABLES, Record, Turns
from zoopt_cli.methods.protocol import Steps

DISCOUNT = 0.2  # a turn that makes progress is charged this share of its evaluations
IDLE = 5  # a turn with nothing to do is charged this many evaluations for each variable


@dataclass(slots=True)
class Part:
    turns: Turns
    share: float
    clock: float  # its charges so far, over its share; the part furthest behind goes next
    converges: bool  # if so, any gain is progress; the others must find a new basin


def schedule(record: Record, rng: np.random.Generator) -> Steps[None]:
    """Search for ever."""
    n = len(record.point)
    parts = _parts(record, rng)
    while True:
        part = min(parts, key=lambda part: part.clock)
        evaluations, best = record.evaluations, record.point
        points = next(part.turns)
        while points is not None:
            points = part.turns.send((yield points))
        charge: float = record.evaluations - evaluations or IDLE * n
        if record.progress_at > evaluations and (part.converges or not record.is_near(best)):
            charge *= DISCOUNT
        part.clock += charge / part.share


def _parts(record: Record, rng: np.random.Generator) -> list[Part]:
    """The first clocks put the cheapest chance first, and let the others join in later."""
    n = len(record.point)
    axes = Part(Axes(record, rng).search(), share=1, clock=0, converges=False)
    if n == 1:
        return [axes]
    few = n <= FEW_VARIABLES  # then restarts use the model, which leaves little to polish
    return [
        Part(restarts(record, rng), share=1, clock=0 if few else 10 * n, converges=False),
        axes,
        Part(polish(record), share=3, clock=10 * n if few else 4 * n, converges=True),
        Part(evolution(record, rng), share=4, clock=30 * n, converges=True),
    ]
