"""The rules of one run: its count, its budget, its best point and its status."""

import json
import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.history import History
from zoopt_cli.engine.instance import Box, Instance
from zoopt_cli.engine.record import Record, Status
from zoopt_cli.methods.protocol import Task

_BLIND_ATTEMPTS = 20  # a local method cannot leave a start whose surroundings are all NaN


class Run:
    def __init__(self, cell: Cell, box: Box, start: int) -> None:
        self.cell, self.box, self.start = cell, box, start
        self.instance = Instance(cell, box, start)
        self.history = History(self.instance.problem.optimum, cell.success)
        self.limit = cell.limit
        self.evaluations = 0
        self.f = math.inf
        self.x: Array | None = None
        self.found_at = 0
        self.status: Status | None = None  # None while it runs
        self.notes: dict[str, Any] = {}

    def attempts(self) -> Iterator[Task]:
        """The first task, then a new one with `restart` or while no value has been defined."""
        solver, line_search = self.cell.algorithms()
        for number in count():
            before = self.evaluations
            start, rng = self.instance.attempt(number)
            left = self.cell.budget and self.cell.budget - before
            yield Task(start, self.box.lower, self.box.upper, rng, left, line_search, number)
            again = self.cell.restart or (self.x is None and number + 1 < _BLIND_ATTEMPTS)
            if not (again and solver.restartable and self.evaluations > before):
                return
            if self.evaluations >= self.limit:
                self.end("budget")
                return

    def count_one(self, points: Array, row: int, value: float) -> None:
        self.evaluations += 1
        if value < self.f:
            self.x, self.f, self.found_at = points[row], value, self.evaluations
            if value - self.history.offset <= self.history.bar:
                self.history.add(self.evaluations, value)
                if self.cell.stop_on_success and self.history.evaluations_to_success:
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

    def end(self, status: Status) -> None:
        self.status = self.status or status

    def fail(self, message: str) -> None:
        self.status = "failed"
        self.notes.setdefault("message", message)

    def record(self, seconds: float) -> Record:
        self.end("converged")
        if self.x is None:
            self.fail(f"no finite value in {self.evaluations:,} evaluation(s)")
        assert self.status
        return Record(
            self.start,
            self.status,
            None if self.x is None else self.f,
            self.instance.problem.optimum,
            self.evaluations,
            None if self.status == "failed" else self.history.evaluations_to_success,
            b"" if self.x is None else self.x.tobytes(),
            self.history.ending_with(self.found_at, self.f),
            json.dumps(self.notes) if self.notes else "",
            seconds,
        )
