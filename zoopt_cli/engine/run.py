"""The rules of one run: its count, its budget, its best point and its status."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array, point_text
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.history import History
from zoopt_cli.engine.instance import Box, Instance
from zoopt_cli.engine.record import Record, Status
from zoopt_cli.methods.protocol import Task

_BLIND_ATTEMPTS = 20  # a local method cannot leave a start whose surroundings are all NaN
_INCIDENTS_KEPT = 20

# An objective that is also told who asks: the runs, and the row at which each one's points end.
Source = Callable[[Array, Sequence["Run"], Sequence[int]], Any]


class CallFailed(Exception):
    def __init__(self, message: str, outputs: Any, charged: int) -> None:
        self.message = message
        self.outputs, self.charged = outputs, charged  # of the first points, the failed ones last


class Run:
    """On a plain problem: an exact value, to be made low, at any point of the box."""

    reads_outputs = False

    def __init__(self, cell: Cell, box: Box, start: int) -> None:
        self.cell, self.box, self.start = cell, box, start
        self.instance = Instance(cell, box, start)
        self.optimum = self.instance.problem.optimum
        self.history = History(self.optimum, cell.success)
        self.stops_on_success = cell.stop_on_success
        self.limit = cell.limit
        self.evaluations = 0
        self.unpaid = 0  # points that were answered without a call
        self.f = math.inf
        self.x: Array | None = None
        self.found_at = 0
        self.status: Status | None = None  # None while it runs
        self.notes: dict[str, Any] = {}

    def attempts(self) -> Iterator[Task]:
        """The first task, then a new one with `restart` or while no value has been defined."""
        restartable = self.cell.algorithms()[0].restartable
        for number in count():
            before = self.evaluations + self.unpaid
            yield self.task(number)
            again = self.cell.restart or (self.x is None and number + 1 < _BLIND_ATTEMPTS)
            if not (again and restartable and self.evaluations + self.unpaid > before):
                return
            if self.evaluations >= self.limit:
                self.end("budget")
                return

    def task(self, attempt: int) -> Task:
        start, rng = self.instance.attempt(attempt)
        left = self.cell.budget and self.limit - self.evaluations
        given = not attempt and self.instance.given_start is not None
        line_search = self.cell.algorithms()[1]
        return Task(start, self.box.lower, self.box.upper, rng, left, line_search, attempt, given)

    def evaluate(self, source: Source, request: Array) -> Any:
        """Confine, call and count. Gives a value for each point, or None if the call failed."""
        points = self.box.confine(request if request.ndim == 2 else request[None])
        transform = self.instance.transform
        try:
            values = source(transform(points) if transform else points, (self,), (len(points),))
        except CallFailed as failure:
            self.count_many(points, 0, ranked(failure.outputs))
            self.fail(failure.message)
            return None
        if request.ndim == 2:
            self.count_many(points, 0, values := ranked(values))
            return values
        value = values.item()
        value = value if math.isfinite(value) else math.inf
        self.count_one(points, 0, value)
        return value

    def count_one(self, points: Array, row: int, value: float) -> None:
        self.evaluations += 1
        if value < self.f:
            self.x, self.f, self.found_at = points[row], value, self.evaluations
            if value - self.history.offset <= self.history.bar:
                self.history.add(self.evaluations, value)
                if self.stops_on_success and self.history.evaluations_to_success:
                    self.end("target")

    def count_many(self, points: Array, row: int, values: Array) -> None:
        """`values` belong to the rows of `points` from `row` on."""
        best = int(values.argmin())
        value, before = values.item(best), self.evaluations
        self.evaluations += len(values)
        if value < self.f:
            self.x, self.f, self.found_at = points[row + best].copy(), value, before + best + 1
            if value - self.history.offset <= self.history.bar:
                self.history.scan(before + 1, values[: best + 1].tolist())

    def conclude(self, source: Source) -> None:
        """Whatever is left to do once the method has ended."""

    def end(self, status: Status) -> None:
        self.status = self.status or status

    def fail(self, message: str) -> None:
        self.status = "failed"
        self.notes.setdefault("message", message)

    def describe(self, numbers: Array) -> str:
        space = self.cell.problem.space
        if not space.variables:
            return point_text(numbers)
        return f"({', '.join(f'{name}: {x}' for name, x in space.values(numbers).items())})"

    def note_incident(self, place: str, message: str) -> None:
        self.notes["infeasible"] = self.notes.get("infeasible", 0) + 1
        if self.notes["infeasible"] <= _INCIDENTS_KEPT:
            self.notes.setdefault("incidents", []).append({"x": place, "message": message})

    def record(self, seconds: float) -> Record:
        self.end("converged")
        if self.x is None:
            self.fail(f"no finite value in {self.evaluations:,} evaluation(s)")
        assert self.status
        return Record(
            self.start,
            self.status,
            None if self.x is None else self.f,
            self.optimum,
            self.evaluations,
            None if self.status == "failed" else self.history.evaluations_to_success,
            b"" if self.x is None else self.x.tobytes(),
            self.history.ending_with(self.found_at, self.f),
            json.dumps(self.notes) if self.notes else "",
            seconds,
        )


def ranked(values: Array) -> Array:
    """NaN and both infinities rank last."""
    finite = np.isfinite(values)
    return values if np.count_nonzero(finite) == len(values) else np.where(finite, values, np.inf)
