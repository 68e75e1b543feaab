"""One start's problem, transform and random numbers, which are the same for every method."""

import hashlib
from functools import partial

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.methods.protocol import Task
from zoopt_cli.problems.transforms import Transform
from zoopt_cli.problems.user_objective import UserObjective

_ATTEMPTS_WITHOUT_A_VALUE = 20  # a local method cannot leave a start whose surroundings are all NaN

_lowest, _highest = np.minimum.reduce, np.maximum.reduce


def generator(cell: Cell, start: int, purpose: str) -> np.random.Generator:
    problem = cell.problem
    # Without `variables`, the name has always counted.
    is_nameless = problem.space.variables and isinstance(problem.objective, UserObjective)
    name = "" if is_nameless else problem.name
    address = repr((cell.seed, name, problem.dimension, start, purpose))
    digest = hashlib.sha256(address.encode()).digest()
    return np.random.default_rng(np.frombuffer(digest, "<u4", count=4))


class FreeBox:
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
    def __init__(self, cell: Cell, start: int, box: FreeBox | None = None) -> None:
        self.cell, self.start, self.box = cell, start, box or FreeBox(cell)
        self.method, self._line_search = cell.algorithms()
        self.rng_for = partial(generator, cell, start)
        self.problem = cell.problem.instance(start) if cell.problem.instance else cell.problem
        is_first = not start or bool(cell.problem.instance)  # each instance has its own
        self.has_standard_start = is_first and bool(self.problem.start) and cell.start is None
        self._given_start = self.problem.start if self.has_standard_start else cell.start
        self.transform = (
            Transform(self.problem, cell.transform, self.rng_for) if cell.transform else None
        )

    def task(self, attempt: int, evaluations_left: int, since: int = 0) -> Task:
        """An attempt's task. A method begun again after `since` points gets new randomness."""
        rng = self.rng_for(f"attempt {attempt}" + (f" since {since}" if since else ""))
        box = self.box
        point = box.lower + (box.upper - box.lower) * rng.random(len(box.lower))
        if is_given := self._given_start is not None and not attempt:
            point = np.array(self._given_start)[box.free]
        left = self.cell.budget and evaluations_left
        return Task(point, box.lower, box.upper, rng, left, self._line_search, attempt, is_given)

    def transformed(self, numbers: Array) -> Array:
        return self.transform(numbers) if self.transform else numbers

    def may_restart(self, attempts: int, has_a_value: bool) -> bool:
        again = self.cell.restart or (not has_a_value and attempts < _ATTEMPTS_WITHOUT_A_VALUE)
        return again and self.method.restartable
