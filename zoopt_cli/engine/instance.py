"""One start's problem, transform and random numbers, which are the same for every method."""

import hashlib
from dataclasses import replace
from functools import partial

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.methods.plugins import Plugin
from zoopt_cli.methods.protocol import CallbackMethod, Task
from zoopt_cli.problems.transforms import Transform
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.space import LARGEST_BOUND

_ATTEMPTS_WITHOUT_A_VALUE = 20  # a local method cannot leave a start whose surroundings are all NaN
_ROUNDING = 1e-9  # of a side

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
    """The free variables' bounds for the cell's method, which never sees one that is fixed."""

    def __init__(self, cell: Cell) -> None:
        closed = cell.problem.closed
        problem = closed if cell.is_boxed else cell.problem
        self._all, upper = np.array(problem.lower), np.array(problem.upper)
        self.free = self._all < upper
        self.has_fixed = not self.free.all()
        self.lower, self.upper = self._all[self.free], upper[self.free]
        self.finite = np.array(closed.lower)[self.free], np.array(closed.upper)[self.free]
        self._lowest, self._highest = (
            self.lower.clip(-LARGEST_BOUND),
            self.upper.clip(max=LARGEST_BOUND),
        )
        self._core = self._lowest.max(initial=-np.inf), self._highest.min(initial=np.inf)
        slack = _ROUNDING * (self.finite[1] - self.finite[0])
        self._outskirts = self.lower - slack, self.upper + slack

    def random_points(self, rng: np.random.Generator, count: int) -> Array:
        return rng.uniform(*self.finite, (count, len(self.lower)))

    def count_outside(self, points: Array) -> int:
        """How many of m points are outside by more than rounding."""
        is_outside = (points < self._outskirts[0]) | (points > self._outskirts[1])
        return int(is_outside.any(axis=1).sum()) if np.count_nonzero(is_outside) else 0

    def confine(self, points: Array) -> Array:
        """The points inside the box, with any fixed variables put back. NaN goes to a bound."""
        low, high = self._core
        # For many points, two reductions cost far less than clipping.
        if points.size < 200 or not low <= _lowest(points, None) <= _highest(points, None) <= high:
            points = np.fmin(np.fmax(points, self._lowest), self._highest)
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
        self.problem = cell.problem
        if cell.problem.instance:  # the config may have changed the goal's tolerance
            self.problem = replace(cell.problem.instance(start), goal=cell.problem.goal)
        self.noise = cell.noise or self.problem.noise
        is_random = start and self.problem.starts_once
        is_standard = self.problem.start and not (is_random or cell.start)
        self._given_start = self.problem.start if is_standard else cell.start
        self.transform = (
            Transform(self.problem, cell.transform, self.rng_for) if cell.transform else None
        )

    def task(self, attempt: int, evaluations_left: int, since: int = 0) -> Task:
        """An attempt's task. A method begun again after `since` points gets new randomness."""
        rng = self.rng_for(f"attempt {attempt}" + (f" since {since}" if since else ""))
        box, (low, high) = self.box, self.box.finite
        point = low + (high - low) * rng.random(len(low))
        if is_given := self._given_start is not None and not attempt:
            point = np.array(self._given_start)[box.free]
        left = self.cell.budget and evaluations_left
        return Task(
            point,
            box.lower,
            box.upper,
            rng,
            left,
            self._line_search,
            attempt,
            is_given,
            stand_in_box=box.finite if self.problem.stand_in_bounds else None,
        )

    @property
    def counts_outside(self) -> bool:
        """Whether to tell the user of points outside the box. Our own methods rely on clipping."""
        return isinstance(self.method, Plugin | CallbackMethod)

    def transformed(self, numbers: Array) -> Array:
        return self.transform(numbers) if self.transform else numbers

    def may_restart(self, attempts: int, has_a_value: bool) -> bool:
        again = self.cell.restart or (not has_a_value and attempts < _ATTEMPTS_WITHOUT_A_VALUE)
        return again and self.method.restartable
