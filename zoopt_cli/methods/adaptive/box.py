"""The box that is searched, and which of its variables are discrete."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.protocol import Task
from zoopt_cli.space import LARGEST_BOUND

Mask = NDArray[np.bool_]


class Frame(NamedTuple):
    """The finite part of the box, over which the global searches spread."""

    lower: Array
    upper: Array

    def at(self, shares: Array) -> Array:
        """From shares of each side to points. The ends are met exactly."""
        return (1 - shares) * self.lower + shares * self.upper

    def shares(self, points: Array) -> Array:
        return (points - self.lower) / (self.upper - self.lower)


class Box:
    """Points stay in the task's coordinates, so that a needlessly wide box costs no digits.

    Where a side is open, the frame follows the best point.
    """

    def __init__(self, task: Task, constants: Constants) -> None:
        self.constants = constants
        self.task, self.n = task, len(task.lower)
        self.lower: Array = task.lower.clip(-LARGEST_BOUND)
        self.upper: Array = task.upper.clip(max=LARGEST_BOUND)
        self.frame, self.sides = Frame(*task.box), task.sides
        self._is_open: Mask = np.isinf(task.upper - task.lower)
        variables = task.space.variables
        self.integer = np.array([v.integer for v in variables] or [False] * self.n)
        self.choice = np.array([bool(v.choices) for v in variables] or [False] * self.n)
        switches = {name for v in variables for name, _ in v.when}
        self.conditional = bool(switches)
        self._held: Mask = self.choice | ([v.name in switches for v in variables] or False)
        self.logs = [k for k, v in enumerate(variables) if v.log]
        self.discrete = bool(self.integer.any())
        self.vast = bool(self.sides.max() > constants.vast or self._is_open.any())

    def follow(self, point: Array) -> None:
        """If a point has reached an open end of the frame, move that end a whole side beyond it."""
        if not self.vast:
            return
        lower, upper = self.frame
        is_low = (point <= lower) & (self.lower < lower)
        is_high = (upper <= point) & (upper < self.upper)
        if is_low.any() or is_high.any():
            lower = np.where(is_low, np.maximum(2 * point - upper, self.lower), lower)
            upper = np.where(is_high, np.minimum(2 * point - lower, self.upper), upper)
            self.frame, self.sides = Frame(lower, upper), upper - lower

    def snap(self, points: Array) -> Array:
        """For m points, those in the box that stand for all that decode alike."""
        points = np.fmin(np.fmax(points, self.lower), self.upper)
        if self.logs or self.conditional:
            return self.task.snap(points)
        if self.discrete:  # the same, at a tenth of the cost
            whole = np.minimum(np.floor(points + 0.5), self.upper - 0.5)
            points = np.where(self.integer, whole, points)
        return points + 0.0  # which turns −0 into 0

    def holds(self, point: Array) -> bool:
        return bool(((self.lower <= point) & (point <= self.upper)).all())

    def movable(self, point: Array) -> Mask:
        """What a model around the point can vary: no choice, no switch, and nothing that is off."""
        if not self.conditional:
            return ~self._held
        space = self.task.space
        return np.asarray(~(self._held | space.off(space.decode(point[None]))[0]))

    def adjacent(self, point: Array) -> Array:
        """Two rows: with every integer one lower, and one higher, as far as the box goes."""
        space, moves = self.task.space, np.array([[-1.0], [1.0]]) * self.integer
        numbers = np.maximum(space.decode(point[None]) + moves, space.decode(self.lower[None]))
        return self.snap(space.encode(numbers))

    def scales(self, point: Array) -> Array:
        """The units for a local search from a point: the sides, unless they are vast or open."""
        sizes = np.maximum(abs(point), 1)
        scales = np.where(self.sides > self.constants.vast * sizes, 100 * sizes, self.sides)
        return np.asarray(np.where(self._is_open, self.constants.open_scale * sizes, scales))

    def spread(self, count: int) -> Array:
        """A Latin hypercube."""
        rng = self.task.rng
        cells = rng.random((count, self.n)).argsort(axis=0)
        return self.snap(self.frame.at((cells + rng.random((count, self.n))) / count))

    def allows(self, points: Array) -> Mask:
        """Which of m points meet the constraints that can be checked without a call."""
        if self.task.precheck is None:
            return np.ones(len(points), bool)
        return np.asarray(~(self.task.precheck(points) > 0).any(axis=1))

    def distances(self, points: Array, centre: Array) -> Array:
        """In shares of the sides."""
        return np.asarray(np.hypot.reduce((points - centre) / self.sides, axis=1, initial=0))

    def are_near(self, point: Array, other: Array) -> bool:
        return bool((abs(point - other) / self.sides).max() < self.constants.nearby)

    def lattice(self) -> Iterator[Array]:
        """Every point, if all the variables are discrete and it could ever come to that."""
        space = self.task.space
        if self.integer.all() and all(v.high - v.low < 1e6 for v in space.variables):
            for numbers in product(*(range(int(v.low), int(v.high) + 1) for v in space.variables)):
                yield self.snap(space.encode(np.array([numbers], float)))[0]
