"""The box that is searched, and which of its variables are discrete."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.protocol import Task

Mask = NDArray[np.bool_]


class Box:
    """Points stay in the task's coordinates, so that a needlessly wide box costs no digits."""

    def __init__(self, task: Task, constants: Constants) -> None:
        self.constants = constants
        self.task, self.lower, self.upper = task, task.lower, task.upper
        self.sides, self.n = task.upper - task.lower, len(task.lower)
        variables = task.space.variables
        self.integer = np.array([v.integer for v in variables] or [False] * self.n)
        self.choice = np.array([bool(v.choices) for v in variables] or [False] * self.n)
        switches = {name for v in variables for name, _ in v.when}
        self.conditional = bool(switches)
        self._held: Mask = self.choice | ([v.name in switches for v in variables] or False)
        self.logs = [k for k, v in enumerate(variables) if v.log]
        self.discrete = bool(self.integer.any())
        self.vast = bool(self.sides.max() > constants.vast)

    def snap(self, points: Array) -> Array:
        """For m points, those in the box that stand for all that decode alike."""
        points = np.fmin(np.fmax(points, self.lower), self.upper)
        if self.logs or self.conditional:
            return self.task.snap(points)
        if self.discrete:  # the same, at a tenth of the cost
            whole = np.minimum(np.floor(points + 0.5), self.upper - 0.5)
            points = np.where(self.integer, whole, points)
        return points + 0.0  # which turns −0 into 0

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

    def at(self, shares: Array) -> Array:
        """From shares of each side to points. The ends are met exactly."""
        return (1 - shares) * self.lower + shares * self.upper

    def shares(self, points: Array) -> Array:
        return (points - self.lower) / self.sides

    def scales(self, point: Array) -> Array:
        """The units for a local search from a point: the sides, unless they are vast."""
        sizes = np.maximum(abs(point), 1)
        return np.where(self.sides > self.constants.vast * sizes, 100 * sizes, self.sides)

    def spread(self, count: int) -> Array:
        """A Latin hypercube."""
        rng = self.task.rng
        cells = rng.random((count, self.n)).argsort(axis=0)
        return self.snap(self.at((cells + rng.random((count, self.n))) / count))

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
