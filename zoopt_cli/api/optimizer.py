"""`Optimizer`: ask for a point, and tell its value whenever it is known."""

import math
import threading
import warnings
import weakref
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Literal

import numpy as np

from zoopt_cli.api.one_run import Choice, only_cell
from zoopt_cli.api.result import Log, Result
from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.config.problems import problem_for
from zoopt_cli.engine.batch import Batch, compute, warm_record
from zoopt_cli.engine.black_box import Answer, Share, Suspended, stacked
from zoopt_cli.engine.record import Record
from zoopt_cli.errors import InputError, ObjectiveError
from zoopt_cli.problems.user_objective import PythonFunction

_ABSENT: Any = object()


class Optimizer:
    """One run of one method, for values that come from a laboratory or another scheduler.

        optimizer = Optimizer({"heat": (20, 90), "acid": (0, 1)}, budget=30)
        while not optimizer.done:
            x = optimizer.ask()
            optimizer.tell(x, measure(**x))
        print(optimizer.result)

    The arguments are those of `minimize`, and it asks for the same points. With `parallel`, a
    method offers up to so many at a time. It can be pickled, to carry on another day.
    """

    _points: Array  # the method's latest request; the next two hold rows of it
    _unasked: list[int]
    _asked: list[int]

    def __init__(
        self,
        bounds: Any,
        method: Choice = "adaptive",
        budget: int | str | None = None,
        seed: int = 0,
        *,
        line_search: Choice | None = None,
        start: Any = None,
        direction: Literal["minimize", "maximize"] = "minimize",
        objective: str | None = None,
        constraints: Sequence[str] | None = None,
        noisy: bool | None = None,
        warm_start: str | Path | None = None,
        parallel: int = 1,
    ) -> None:
        goal = {"direction": direction, "objective": objective, "constraints": constraints or None}
        problem = problem_for(_told, bounds, False, noisy=noisy, **goal)
        settings = {"budget": budget, "seed": seed, "line_search": line_search, "start": start}
        self._begin(
            only_cell(problem, method=method, warm_start=warm_start, parallel=parallel, **settings)
        )

    @property
    def done(self) -> bool:
        return self._record is not None

    @property
    def ready(self) -> int:
        """How many points can be asked for before any more values are told."""
        return len(self._unasked)

    @property
    def result(self) -> Result:
        """The best so far."""
        if self._record is None:
            return self._log.result_so_far("unfinished", warm_record(self._cell))
        return self._log.result_of(self._record)

    def ask(self) -> Any:
        """The next point: an array, or a dict if the variables have names. None once `done`."""
        if self.done:
            return None
        if not self._unasked:
            waiting = self._log.shown(self._points[self._asked[0]])
            raise InputError(f"the next point depends on values not yet told, as at {waiting}")
        self._asked.append(self._unasked.pop(0))
        return self._log.shown(self._points[self._asked[-1]])

    def tell(self, x: Any, value: Any = _ABSENT) -> None:
        """Give a point's number or dict of outputs: NaN or None if it failed.

        `tell(value)` is for the point that has waited longest. A refused value changes nothing.
        """
        if not self._asked:
            raise InputError("tell: no point is waiting for a value; call ask() first")
        if value is _ABSENT and not np.isscalar(x) and self._row_of(x) is not None:
            raise InputError("tell: that is the point; give its value too, as in tell(x, value)")
        row, value = (self._asked[0], x) if value is _ABSENT else (self._row_of(x), value)
        if row is None:
            first = self._log.shown(self._points[self._asked[0]])
            raise InputError(f"tell: {x} is not a point that is waiting for a value, as {first} is")
        problem, numbers = self._cell.problem, self._points[row]
        assert isinstance(problem.objective, PythonFunction)
        told = math.nan if value is None else value
        try:
            outputs = replace(problem.objective, function=lambda *_, **__: told)(numbers)
            with np.errstate(all="ignore"):
                problem.judge(numbers[None], stacked([outputs]))
        except ObjectiveError as error:
            raise InputError(f"tell: {error}") from None
        self._asked.remove(row)
        self._take(row, Answer(outputs))

    def __getstate__(self) -> tuple[object, ...]:
        return self._cell, self._told, self._asked

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """A method's state cannot be saved, so it is told everything again."""
        cell, told, asked = state
        self._begin(cell)
        for row, point, answer in told:
            if row not in self._unasked or self._points[row].tobytes() != point:
                raise InputError("this Optimizer was saved by a zoopt whose method differs")
            self._unasked.remove(row)
            self._take(row, answer)
        self._asked, self._unasked = asked, [row for row in self._unasked if row not in asked]

    def _begin(self, cell: Cell) -> None:
        self._cell, self._log = cell, Log(cell.problem)
        self._record: Record | None = None
        self._told: list[tuple[int, bytes, Answer]] = []
        self._known: dict[bytes, Answer] = {}  # with `noisy=False`
        self._asked = []
        self._method = _Method(cell)
        weakref.finalize(self, self._method.close).atexit = False
        self._advance(None)

    def _take(self, row: int, answer: Answer) -> None:
        point = self._points[row].tobytes()
        self._told.append((row, point, answer))
        self._log.add(self._points[row], answer)
        self._answers[row] = answer
        if self._cell.problem.noisy is False:
            self._known[point] = answer
        if not (self._asked or self._unasked):
            self._advance(self._all_answers())

    def _advance(self, answers: list[Answer] | None) -> None:
        self._unasked = []
        while not self._unasked:
            reply = self._method.send(answers)
            if isinstance(reply, Record):
                self._record = reply
                return
            self._points, self._answers = reply, dict[int, Answer]()
            self._unasked = list(range(len(reply)))
            if self._cell.problem.noisy is False:
                first = {reply[row].tobytes(): row for row in reversed(self._unasked)}
                self._unasked = sorted(row for x, row in first.items() if x not in self._known)
            answers = None if self._unasked else self._all_answers()

    def _all_answers(self) -> list[Answer]:
        for row, numbers in enumerate(self._points):
            if row not in self._answers:
                self._answers[row] = self._known[numbers.tobytes()]
                self._log.add(numbers, self._answers[row])
        return [self._answers[row] for row in range(len(self._points))]

    def _row_of(self, x: Any) -> int | None:
        for row in self._asked:
            asked = self._log.shown(self._points[row])
            if isinstance(asked, dict):
                if isinstance(x, Mapping) and asked == dict(x):
                    return row
            elif np.array_equal(asked, x):
                return row
        return None


class _Method:
    """The run, in a thread that takes turns with its caller: a peer cannot be paused otherwise."""

    def __init__(self, cell: Cell) -> None:
        self._requests: SimpleQueue[Array | Record | BaseException] = SimpleQueue()
        self._answers: SimpleQueue[list[Answer] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, args=(cell,), daemon=True)

    def send(self, answers: list[Answer] | None) -> Array | Record:
        # The engine silences a peer's warnings for the whole process: only during its turn, then.
        with warnings.catch_warnings(action="ignore"):
            if answers is None:
                self._thread.start()
            else:
                self._answers.put(answers)
            reply = self._requests.get()
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def close(self) -> None:
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            with warnings.catch_warnings():
                self._answers.put(None)
                self._thread.join(1)

    def _run(self, cell: Cell) -> None:
        try:
            self._requests.put(compute(Batch(cell, (0,)), self._supply)[0])
        except BaseException as error:
            self._requests.put(error)

    def _supply(self, points: Array, _shares: list[Share]) -> Generator[Answer, None, None]:
        self._requests.put(points.copy())
        if (answers := self._answers.get()) is None:
            raise Suspended
        yield from answers


def _told(*_point: object, **_variables: object) -> float:
    """Stands in the problem for the function, which is the caller's to run."""
    raise NotImplementedError
