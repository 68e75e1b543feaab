"""What a run from Python gives back, and the log of its calls."""

import copy
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer, for_each_point, stacked
from zoopt_cli.engine.record import Record
from zoopt_cli.problems.problem import Problem

_MOST_NUMBERS = 25_000_000  # 200 MB of points; later evaluations are logged without theirs
_MESSAGES = {
    "converged": "the method stopped by its own rule",
    "budget": "the budget is spent; a larger one may find a better value",
    "stopped": "the run was stopped before its end",
    "unfinished": "the run is still under way",
}


class Evaluation(NamedTuple):
    """One call. `x` is an array, or a dict if the variables have names."""

    x: Any
    fun: float  # NaN if it gave no value
    outputs: dict[str, float]
    feasible: bool
    error: str | None


@dataclass(frozen=True)
class Result:
    """The best point evaluated, and how the run ended."""

    x: Any  # an array, or a dict if the variables have names
    fun: float
    nfev: int
    status: str  # converged, budget, failed, stopped or unfinished
    message: str
    outputs: dict[str, float] = field(default_factory=dict, compare=False)
    feasible: bool = True
    standard_error: float | None = None  # of `fun`, with `noisy=True`
    history: Sequence[Evaluation] = field(default=(), repr=False, compare=False)


class Log(Sequence[Evaluation]):
    """Keeps answers as they came, and takes them apart only when read: most runs never look."""

    def __init__(self, problem: Problem) -> None:
        self._space, self._dimension = problem.space, problem.dimension
        # Without the function, which may not survive pickling.
        self._judge = Problem("", np.sum, (), (), space=problem.space, goal=problem.goal)
        self._calls: list[tuple[bytes | None, Any, str | None]] = []
        self._ends = [0]
        self._opened: tuple[int, list[Evaluation]] = (-1, [])

    def add(self, numbers: Array, answer: Answer) -> None:
        """For one point or for m."""
        self._ends.append(end := self._ends[-1] + numbers.size // self._dimension)
        kept = numbers.tobytes() if end * self._dimension <= _MOST_NUMBERS else None
        self._calls.append(
            (kept, answer.outputs, answer.error)
        )  # nothing for the collector to walk

    def __len__(self) -> int:
        return self._ends[-1]

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...
    @overload
    def __getitem__(self, index: slice) -> list[Evaluation]: ...
    def __getitem__(self, index: int | slice) -> Evaluation | list[Evaluation]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        index = range(len(self))[index]
        call = bisect_right(self._ends, index) - 1
        if self._opened[0] != call:
            self._opened = call, [evaluation for _, evaluation in self._taken_apart(call)]
        return self._opened[1][index - self._ends[call]]

    def __repr__(self) -> str:
        return f"<{len(self):,} evaluations>"

    def result_of(self, record: Record) -> Result:
        best, sign = record.notes.get("best", {}), self._judge.goal.sign
        message = record.notes.get("message") or _MESSAGES[record.status]
        if record.f is not None and not record.feasible:
            message = f"no point met the constraints, and this one is the nearest; {message}"
        return Result(
            self.shown(np.array(record.x)) if record.x else self._nowhere(),
            math.nan if record.f is None else sign * record.f,
            *(record.evaluations, record.status, message, best.get("outputs", {})),
            *(record.feasible, best.get("standard_error"), self),
        )

    def result_so_far(self, status: str, warm: Record | None) -> Result:
        log = copy.copy(self)  # ours may yet grow
        log._calls, log._ends = self._calls.copy(), self._ends.copy()
        ranked = (pair for call in range(len(self._calls)) for pair in self._taken_apart(call))
        nothing = Evaluation(self._nowhere(), math.nan, {}, False, None)
        defined = (pair for pair in ranked if math.isfinite(pair[1].fun))
        rank, best = min(defined, key=lambda pair: pair[0], default=((math.inf, math.inf), nothing))
        if warm and warm.rank[::2] <= rank:
            known = self.result_of(warm)
            best = Evaluation(known.x, known.fun, known.outputs, known.feasible, None)
        ending = len(self), status, _MESSAGES[status]
        return Result(best.x, best.fun, *ending, best.outputs, best.feasible, None, log)

    def shown(self, numbers: Array) -> Any:
        return self._space.values(numbers) if self._space.variables else numbers.copy()

    def _nowhere(self) -> Any:
        if self._space.variables:
            return dict.fromkeys(self._space.names(self._dimension), math.nan)
        return np.full(self._dimension, math.nan)

    def _taken_apart(self, call: int) -> list[tuple[tuple[float, float], Evaluation]]:
        """Each with its rank."""
        kept, outputs, error = self._calls[call]
        count = self._ends[call + 1] - self._ends[call]
        shape = count, self._dimension
        numbers = np.full(shape, math.nan) if kept is None else np.frombuffer(kept).reshape(shape)
        answers = for_each_point(Answer(outputs, error), count)
        f, excesses = self._judge.judge_if_possible(numbers, stacked([x.outputs for x in answers]))
        violations, sign = excesses.clip(min=0).sum(axis=1).tolist(), self._judge.goal.sign
        return [
            (
                (violation, sign * value),
                Evaluation(
                    None if kept is None else self.shown(row),
                    value,
                    own.outputs if isinstance(own.outputs, dict) else {},
                    math.isfinite(value) and not violation,
                    own.error,
                ),
            )
            for row, value, violation, own in zip(
                numbers, f.tolist(), violations, answers, strict=True
            )
        ]
