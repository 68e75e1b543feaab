"""What the parts share: every evaluation so far, and the best of them."""

import math
import sys
from collections.abc import Generator
from itertools import islice
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box
from zoopt_cli.methods.adaptive.constants import INFEASIBLE, ROUNDING, Constants
from zoopt_cli.methods.adaptive.noise import NoiseLevel, last_place
from zoopt_cli.methods.adaptive.rounding import Rounding
from zoopt_cli.methods.protocol import Task, Update

# A part yields points as a method does, and None where another part may take a turn. It is sent
# *values*: f if the point is feasible, and otherwise a huge number that grows with the violation.
Turns = Generator[Array | None, Any, None]


class Samples:
    """It is updated before a part is sent its values. A *row* is a point's [f, g1, …, gk]."""

    is_shared = False  # whether searches for other goals add to them, which only a model can use

    def __init__(self, task: Task, constants: Constants) -> None:
        self.task, self.constants = task, constants
        self.box, self.noise = Box(task, constants), NoiseLevel(task.noisy, constants)
        self.best: Array = self.box.snap(task.start[None])[0]
        self.box.follow(self.best)
        self.evaluations = 0
        self.progress_at = 0  # the evaluation that last lowered the value significantly
        self.room = 1  # how many more points the round that is being filled can take
        self.seen: dict[int, float] = {}  # each point's latest value, by its key
        self.pending: dict[int, int] = {}  # by key: the calls returned when each was handed out
        self._returned = 0  # calls whose values came as updates
        self.workers = task.parallel  # or as many points as were lately pending at once
        self._handed_out = 0  # how many were pending just after the latest
        self.spare: Array | None = None  # set before a yield: worth a free worker, but no wait
        self.rounding = Rounding(self.box.n)
        self._moved: dict[int, Array] = {}  # where a point is measured instead, by its key
        self._seen_rows: dict[int, Array] = {}
        self._to_beat = math.inf
        self._lowest, self._highest, self._repeats = math.inf, -math.inf, 0
        size = max(2, min(constants.most_points, constants.most_numbers // self.box.n))
        self._width = task.objectives + task.constraints  # of a row
        self._table, self._count = np.empty((size, self.box.n + 1 + self._width)), 0

    @property
    def value(self) -> float:
        """Of the best point. Under noise it may be a model's estimate."""
        return math.inf if self._lowest == self.penalty else self._lowest

    @property
    def penalty(self) -> float:
        """The constant that the objective gives where it has no value; NaN if there is none."""
        return self._highest if self._repeats >= self.constants.penalty_repeats else math.nan

    @property
    def stalled_for(self) -> int:
        """The evaluations since the last progress."""
        return self.evaluations - self.progress_at

    @property
    def flat(self) -> bool:
        """Whether every value has been the same finite number."""
        return self._repeats == self.evaluations

    def add(self, points: Array, answers: Array) -> None:
        """Take in m points, and the values or rows that the engine gave for them."""
        rows = answers.reshape(len(points), -1)
        values = self._values(rows)
        point_keys, listed = keys(points), values.tolist()
        self.seen.update(zip(point_keys, listed, strict=True))
        if self._width > 1:
            self._seen_rows.update(zip(point_keys, rows.copy(), strict=True))
        for k, value in enumerate(listed):
            self.evaluations += 1
            if value < self._lowest and value < self._lowest - self.noise.luck(value):
                self.set_best(points[k].copy(), value)
            if self._highest <= value < INFEASIBLE:
                self._highest, self._repeats = value, 1 + self._repeats * (value == self._highest)
        if len(self.seen) > self.constants.most_seen and not self.box.integer.all():
            self._forget()
        self._keep(np.concatenate((points, values[:, None], rows), axis=1))

    def expect(self, points: Array) -> None:
        """Note m points whose values will come as updates."""
        self.pending.update(dict.fromkeys(map(key, points), self._returned))
        if not self.task.waits:
            self._handed_out = len(self.pending)
            self.workers = max(self.workers, self._handed_out)

    def read(self, update: Update) -> None:
        """The models learn where the value was measured. The part that asked is sent it too."""
        asked, point = update.asked, update.point
        self.workers = max(self.task.parallel, self._handed_out)
        if point is not asked:
            point = self.box.snap(point[None])[0]
        if asked is not None:
            self.pending.pop(key(asked), None)
            if key(point) != key(asked):
                point = np.where(abs(point - asked) <= ROUNDING * abs(asked), asked, point)
                self.rounding.learn(asked, point)
                self._moved[key(asked)] = point
        self._moved.pop(key(point), None)
        self._returned += int(self.box.allows(point[None])[0])
        self.add(point[None], np.asarray(update.answer))

    def fresh(self, pairs: list[tuple[int, Array]]) -> list[tuple[int, Array]]:
        """Of some points with their keys, the stand-ins that a call would tell anything about."""
        if self._moved:
            pairs = [(key(x), x) for x in (self._stand_in(point) for _, point in pairs)]
        seen, pending = () if self.task.noisy else self.seen, self.pending
        return [pair for pair in pairs if pair[0] not in seen and pair[0] not in pending]

    def stand_ins(self, points: Array) -> Array:
        """For m points, where each was measured, or would be once a laboratory has rounded it."""
        if not (self._moved and len(points)):
            return points
        return np.array([self._stand_in(point) for point in points])

    def is_awaited(self, point_key: int) -> bool:
        """Whether it is pending. One that is overdue counts as undefined until it comes."""
        if point_key not in self.pending:
            return False
        if self._returned - self.pending[point_key] <= self.constants.overdue * self.workers:
            return True
        self.seen.setdefault(point_key, math.inf)
        self._seen_rows.setdefault(point_key, np.full(self._width, math.inf))
        return False

    def recall(self, points: Array, answers: Array) -> Array | None:
        """Take in a warm start's points in the box. The best go last, as the last are kept.

        If the very best lies between the steps, return its nearest step, which is worth a call.
        """
        inside = ((self.box.lower <= points) & (points <= self.box.upper)).all(axis=1)
        if not inside.any():
            return None
        rows = answers[inside].reshape(inside.sum(), -1)
        values = self._values(rows)
        order = values.argsort(kind="stable")[::-1]
        points, values, rows = points[inside][order], values[order], rows[order]
        # A point between the steps informs the models, but is not the value of its nearest step.
        between = (self.box.integer & (points != points.round())).any(axis=1)
        if between.any() and self.task.residuals is None:  # a fit has no residuals for it
            point_keys = keys(points[between])
            self.seen.update(zip(point_keys, values[between].tolist(), strict=True))
            self._seen_rows.update(zip(point_keys, rows[between], strict=True))
            self._keep(np.column_stack((points, values, rows))[between])
        if not between.all():
            self.add(self.box.snap(points[~between]), rows[~between])
        nearest = self.box.snap(points[-1:])
        return nearest if between[-1] and self.is_untried(key(nearest[0])) else None

    def set_best(self, point: Array, value: float) -> None:
        """Make an evaluated point the best."""
        if self._lowest - value > max(
            self.constants.significant * abs(value), self.noise.at(value)
        ):
            self.progress_at = self.evaluations
        self.best, self._lowest = point, value
        self.box.follow(point)
        if self.noise.present and value < min(INFEASIBLE, self._to_beat):
            self.task.prefer(point)

    def recommend(self, point: Array) -> None:
        """Name a fit's lowest point as the answer, until a sample is better beyond luck."""
        self._to_beat = self._lowest - self.noise.luck(self._lowest)
        self.task.prefer(point)

    def is_new(self, point_key: int) -> bool:
        """Whether a call would tell anything."""
        return (self.task.noisy or point_key not in self.seen) and point_key not in self.pending

    def is_untried(self, point_key: int) -> bool:
        return point_key not in self.seen and point_key not in self.pending

    def value_at(self, point_key: int) -> float:
        value = self.seen[self.key_for(point_key) if self._moved else point_key]
        return math.inf if value == self._highest and value == self.penalty else value

    def row_at(self, point: Array) -> Array:
        if self._width > 1:
            return self._seen_rows[self.key_for(key(point))]
        return np.array([self.value_at(key(point))])

    def key_for(self, point_key: int) -> int:
        """The key under which a point's value is kept."""
        while point_key in self._moved:
            point_key = key(self._moved[point_key])
        return point_key

    def latest(self, count: int = sys.maxsize) -> tuple[Array, Array, Array]:
        """Points, their values and their rows, newest first."""
        table, n = self._table[max(0, self._count - count) : self._count][::-1], self.box.n
        return table[:, :n], table[:, n], table[:, n + 1 :]

    def precision(self) -> float:
        """The relative size of the last digit of recent values. Some may be round by chance."""
        values = [value for value in self.latest(8)[1].tolist() if 0 < abs(value) < INFEASIBLE]
        return min((last_place(value) / abs(value) for value in values), default=0.0)

    def _values(self, rows: Array) -> Array:
        """Of several objectives, the highest stands for all."""
        if (m := self.task.objectives) > 1:
            rows = np.column_stack((rows[:, :m].max(axis=1), rows[:, m:]))
        return _ranked(rows) if self.task.constraints else rows[:, 0]

    def _stand_in(self, point: Array) -> Array:
        point = self._followed(point)
        if self.is_untried(key(point)):
            rounded = self._followed(self.rounding.apply(point))
            if key(rounded) != key(point):
                self._moved[key(point)] = rounded
            return rounded
        return point

    def _followed(self, point: Array) -> Array:
        while key(point) in self._moved:
            point = self._moved[key(point)]
        return point

    def _kept(self) -> set[int]:
        """The keys of the points that are never forgotten."""
        return {key(self.best)}

    def _forget(self) -> None:
        for old in set(islice(self.seen, len(self.seen) // 2)) - self._kept():
            del self.seen[old]
            self._seen_rows.pop(old, None)

    def _keep(self, rows: Array) -> None:
        half = len(self._table) // 2
        rows = rows[-half:]
        if self._count + len(rows) > len(self._table):
            self._table[:half], self._count = self._table[self._count - half : self._count], half
        self._table[self._count : self._count + len(rows)] = rows
        self._count += len(rows)


def key(point: Array) -> int:
    return hash(point.tobytes())


def keys(points: Array) -> list[int]:
    """The same for m points, in a fraction of the time."""
    data, size = points.tobytes(), points.itemsize * points.shape[1]
    return [hash(data[start : start + size]) for start in range(0, len(data), size)]


def _ranked(rows: Array) -> Array:
    """A point that was refused a call has only some excesses, and ranks after those called."""
    known = rows[:, 1:] < math.inf
    violations = np.where(known, np.maximum(rows[:, 1:], 0), 0).sum(axis=1)
    ranks = violations.clip(1e-14, 1e14) * np.where(rows.max(axis=1) < math.inf, 1e14, 1e42)
    feasible = np.where(known.all(axis=1), rows[:, 0], math.inf)
    return np.where(violations > 0, INFEASIBLE * np.maximum(ranks, 1), feasible)
