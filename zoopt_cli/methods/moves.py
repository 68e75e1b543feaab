"""Line searches in n dimensions: positions on a line become points in the box."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.protocol import Line, LineSteps, Steps, Task


def along_axis(task: Task, x: Array, fx: float, axis: int) -> Steps[tuple[Array, float]]:
    """Search the whole range of one variable. Return the best point and value, at worst x."""

    def locate(t: float | Array) -> Array:
        if isinstance(t, float):
            point = x.copy()
            point[axis] = t
            return point
        points = x[None].repeat(len(t), axis=0)
        points[:, axis] = t
        return points

    line = Line(task.lower.item(axis), task.upper.item(axis), task.rng, (x.item(axis), fx))
    return _follow(task.line_search.search(line), locate, x, fx)


def along(
    task: Task, x: Array, fx: float, direction: Array, forward_only: bool = False
) -> Steps[tuple[Array, float]]:
    """Search the chord of the box through x. Positions are distances from x."""
    unit = direction / np.sqrt(direction @ direction)
    low, high = chord(x, unit, task.lower, task.upper)
    if forward_only:
        low = 0.0
    if not low < high:
        return x, fx

    def locate(t: float | Array) -> Array:
        points = t * unit if isinstance(t, float) else t[:, None] * unit
        points += x
        return points

    steps = task.line_search.search(Line(low, high, task.rng, (0.0, fx)))
    best, value = yield from _follow(steps, locate, x, fx)
    return best.clip(task.lower, task.upper), value


def chord(x: Array, direction: Array, lower: Array, upper: Array) -> tuple[float, float]:
    """The range of t for which x + t·direction is in the box."""
    moving = np.abs(direction) > 1e-14  # rounding noise must not pin a point to a face
    to_lower = (lower - x)[moving] / direction[moving]
    to_upper = (upper - x)[moving] / direction[moving]
    if not len(to_lower):
        return 0.0, 0.0
    return float(np.minimum(to_lower, to_upper).max()), float(np.maximum(to_lower, to_upper).min())


def _follow(
    steps: LineSteps[Any], locate: Callable[[float | Array], Array], x: Array, fx: float
) -> Steps[tuple[Array, float]]:
    answer = None
    while True:
        try:
            t = steps.send(answer)
        except StopIteration:
            return x, fx
        points = locate(t)
        answer = yield points
        if points.ndim == 1:
            if answer < fx:
                x, fx = points, answer
        elif answer.item(best := answer.argmin()) < fx:
            x, fx = points[best].copy(), answer.item(best)
