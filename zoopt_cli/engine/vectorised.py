"""The fast path: many starts of a plain built-in problem or formula, in step and with no journal.

A solver that calls the objective itself runs alone. The records are those that `Run` would give,
which a test holds them to.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, chain, count
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.answer import Answer
from zoopt_cli.engine.callback import Interruption, solve
from zoopt_cli.engine.history import History
from zoopt_cli.engine.instance import FreeBox, Instance
from zoopt_cli.engine.record import Record, Status
from zoopt_cli.methods.protocol import CallbackMethod, Method, Steps, Task, failure_of_method

_MERGED_NUMBERS = 8000  # coordinates in one call; larger arrays fall out of the cache


def run_together(cell: Cell, starts: Sequence[int]) -> list[Record]:
    _keep_freed_memory()
    box = FreeBox(cell)
    runs = [_PlainRun(Instance(cell, start, box), is_alone=len(starts) == 1) for start in starts]
    ready: list[tuple[_PlainRun, Any]] = [(run, None) for run in runs]
    singles: list[tuple[_PlainRun, Array]] = []
    grids: list[tuple[_PlainRun, Array]] = []
    while ready or grids or singles:
        numbers = 0
        while ready and numbers < _MERGED_NUMBERS:
            run, answer = ready.pop()
            if (request := run.advance(answer)) is None:
                continue
            if request.ndim == 1:
                singles.append((run, request))
            elif cell.stop_on_success:
                ready.append((run, run.up_to_a_success(request)))
            else:
                grids.append((run, request))
                numbers += request.size
        # Grids go first, while they are in the cache; single points wait for as many as can come.
        if group := grids or singles:
            ready += _evaluated(group)
            group.clear()
    return [run.record() for run in runs]


def _keep_freed_memory() -> None:
    """Once glibc has seen a large block freed, it keeps smaller ones for the next call.

    Else it hands the objective's temporary arrays back to the system, and faults them in again.
    """
    np.empty(2_000_000)


class _PlainRun:
    def __init__(self, instance: Instance, is_alone: bool) -> None:
        self.instance, self._limit = instance, instance.cell.limit
        self._stops_on_success = instance.cell.stop_on_success
        self._splits_grids = self._stops_on_success and not is_alone
        self._history = History()
        self._start = np.empty(0)
        self._evaluations = self._outside = 0
        self._counts_outside = instance.counts_outside
        self._f, self._x = math.inf, np.empty(0)
        self._status: Status | None = None
        self._message: str | None = None  # why it failed
        self._trace: dict[str, Any] | None = None
        self._steps = self._attempts()

    def advance(self, answer: Any) -> Array | None:
        """The next request, cut to the budget; or None if the run is over."""
        if self._status:
            return None
        try:
            request = self._steps.send(answer)
        except StopIteration:
            return None
        except Interruption as interruption:
            raise interruption.args[0] from None
        except (Exception, SystemExit) as error:
            self._message = failure_of_method(error)
            return None
        return self._admitted(request)

    def count_one(self, points: Array, row: int, value: float) -> None:
        self._evaluations += 1
        if value < self._f:
            self._x, self._f = points[row], value
            self._history.add(self._evaluations, value)
            if self._stops_on_success and self._is_success(value):
                self._status = "target"

    def count_many(self, points: Array, row: int, values: Array) -> None:
        """Count a grid's `values`, which belong to the rows of `points` from `row` on."""
        best = int(values.argmin())
        value, before = values.item(best), self._evaluations
        self._evaluations += len(values)
        if value < self._f:
            self._history.scan(before + 1, values[: best + 1].tolist(), self._f)
            self._x, self._f = points[row + best].copy(), value

    def record(self) -> Record:
        message = self._message
        if not (self._has_a_value() or message):
            message = f"no finite value in {self._evaluations:,} evaluation(s)"
        record = Record(
            self.instance.start,
            "failed" if message else self._status or "converged",
            Answer(self._f, self._x.tobytes()) if self._has_a_value() else Answer(),
            self.instance.problem.optimum,
            self._evaluations,
            None,
            self._history.packed(),
            message=message,
            trace=self._trace,
            start_value=self._start_value(),
            outside=self._outside,
        )
        return record.with_success(self.instance.cell.success)

    def _has_a_value(self) -> bool:
        return self._f < math.inf

    def _is_success(self, value: float) -> bool:
        optimum = self.instance.problem.optimum
        return optimum is not None and -math.inf < value - optimum <= self.instance.cell.success

    def _start_value(self) -> float | None:
        """f(x0) for the profiles. The method never sees it, so it is not counted."""
        instance = self.instance
        start = instance.transformed(instance.box.confine(self._start[None]))
        value = float(instance.problem.objective(start)[0])
        return value if self._evaluations and math.isfinite(value) else None

    def _admitted(self, request: Array) -> Array | None:
        left = self._limit - self._evaluations
        if left <= 0 or (request.ndim == 2 and len(request) > left):
            self._status = "budget"
            if left <= 0:
                return None
            request = request[:left]
        if self._counts_outside:
            self._outside += self.instance.box.count_outside(np.atleast_2d(request))
        return request

    def _answer(self, request: Array) -> Any:
        """The values for a solver that calls the objective itself, or None once the run is over."""
        if self._status or (admitted := self._admitted(request)) is None:
            return None
        if self._stops_on_success and request.ndim == 2:
            values = self.up_to_a_success(admitted)
        else:
            ((_, values),) = _evaluated([(self, admitted)])
        return None if self._status else values

    def up_to_a_success(self, request: Array) -> Array:
        """Evaluate the points one by one, so that no call comes after the first success."""
        instance, values = self.instance, []
        points = instance.box.confine(request)
        for value in instance.problem.one_by_one(instance.transformed(points)):
            values.append(value)
            if self._is_success(value):
                self._status = "target"
                break
        ranked = np.array(values)
        ranked[~np.isfinite(ranked)] = np.inf
        self.count_many(points, 0, ranked)
        return ranked

    def _attempts(self) -> Steps[None]:
        instance = self.instance
        for attempt in count():
            before = self._evaluations
            task = instance.task(attempt, self._limit - before)
            if not attempt:
                self._start = task.start.copy()
            yield from self._attempt(task)
            if self._status:
                return
            has_moved = self._evaluations > before
            if not (has_moved and instance.may_restart(attempt + 1, self._has_a_value())):
                return
            if self._evaluations >= self._limit:
                self._status = "budget"
                return

    def _attempt(self, task: Task) -> Steps[None]:
        method = self.instance.method
        if isinstance(method, CallbackMethod):
            solve(method, task, lambda: not self._has_a_value(), self._answer)
            if self._evaluations >= self._limit:  # some stop at the budget by themselves
                self._status = self._status or "budget"
            return
        assert isinstance(method, Method)
        steps = method.search(task)
        trace = yield from (_one_by_one(steps) if self._splits_grids else steps)
        if hasattr(trace, "details") and self.instance.start == 0:
            self._trace = trace.details()


def _one_by_one(steps: Steps[Any]) -> Steps[Any]:
    """The method with its grids split into points, which can share a call with other runs'."""
    answer: Any = None
    while True:
        try:
            request = steps.send(answer)
        except StopIteration as stop:
            return stop.value
        answers = []
        for point in request if request.ndim == 2 else [request]:
            answers.append((yield point))
        answer = np.array(answers) if request.ndim == 2 else answers[0]


def _evaluated(group: list[tuple[_PlainRun, Array]]) -> list[tuple[_PlainRun, Any]]:
    """The runs' requests, merged into one call. NaN and both infinities rank last."""
    runs, requests = zip(*group, strict=True)
    first, are_single = runs[0].instance, requests[0].ndim == 1
    points = first.box.confine(np.array(requests) if are_single else np.concatenate(requests))
    ends = range(1, len(group) + 1) if are_single else list(accumulate(map(len, requests)))
    shares = list(map(slice, chain([0], ends), ends)) if first.transform or not are_single else []
    called = points
    if first.transform:
        pairs = zip(runs, shares, strict=True)
        called = np.concatenate([run.instance.transformed(points[share]) for run, share in pairs])
    values = first.problem.objective(called)
    if np.count_nonzero(finite := np.isfinite(values)) < len(values):
        values = np.where(finite, values, np.inf)
    answers: list[Any] = values.tolist() if are_single else [values[share] for share in shares]
    for k, run in enumerate(runs):
        if are_single:
            run.count_one(points, k, answers[k])
        else:
            run.count_many(points, shares[k].start, answers[k])
    return list(zip(runs, answers, strict=True))
