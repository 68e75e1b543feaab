"""What one start meets. Randomness is addressed, so every method meets the same thing."""

import hashlib
from functools import partial

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.problems.transforms import Transform
from zoopt_cli.problems.user_objective import UserObjective

_lowest, _highest = np.minimum.reduce, np.maximum.reduce


def generator(cell: Cell, start: int, purpose: str) -> np.random.Generator:
    problem = cell.problem
    # So that renaming it repeats no paid call. Without `variables`, the name has always counted.
    is_nameless = problem.space.variables and isinstance(problem.objective, UserObjective)
    name = "" if is_nameless else problem.name
    address = repr((cell.seed, name, problem.dimension, start, purpose))
    digest = hashlib.sha256(address.encode()).digest()
    return np.random.default_rng(np.frombuffer(digest, "<u4", count=4))


class Box:
    """The free variables' bounds. Methods never see a variable whose bounds are equal."""

    def __init__(self, cell: Cell) -> None:
        self._all = np.array(cell.problem.lower)
        upper = np.array(cell.problem.upper)
        self.free = self._all < upper
        self.has_fixed = not self.free.all()
        self.lower, self.upper = self._all[self.free], upper[self.free]
        self._core = self.lower.max(initial=-np.inf), self.upper.min(initial=np.inf)

    def confine(self, points: Array) -> Array:
        """The points inside the box, with any fixed variables put back. NaN goes to a bound."""
        low, high = self._core
        # For many points, two reductions cost far less than clipping.
        if points.size < 200 or not low <= _lowest(points, None) <= _highest(points, None) <= high:
            points = np.fmin(np.fmax(points, self.lower), self.upper)
        if not self.has_fixed:
            return points
        full = np.tile(self._all, (len(points), 1))
        full[:, self.free] = points
        return full


class Instance:
    def __init__(self, cell: Cell, box: Box, start: int) -> None:
        self._box = box
        self._rng_for = partial(generator, cell, start)
        self.problem = cell.problem.instance(start) if cell.problem.instance else cell.problem
        is_first = not start or bool(cell.problem.instance)  # each instance has its own
        self.has_standard_start = is_first and bool(self.problem.start) and cell.start is None
        self.given_start = self.problem.start if self.has_standard_start else cell.start
        self.transform = (
            Transform(self.problem, cell.transform, self._rng_for) if cell.transform else None
        )

    def attempt(self, number: int) -> tuple[Array, np.random.Generator]:
        """The starting point of an attempt, and the method's random numbers for it."""
        rng = self._rng_for(f"attempt {number}")
        box = self._box
        point = box.lower + (box.upper - box.lower) * rng.random(len(box.lower))
        if self.given_start is not None and number == 0:
            point = np.array(self.given_start)[box.free]
        return point, rng
