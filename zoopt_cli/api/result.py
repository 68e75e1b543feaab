"""What a run from Python gives back, and the log of its calls."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, overload

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.compat.pickles import first_release_log
from zoopt_cli.engine.observation import Observation, judge_each, named
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.uncertainty import Uncertainty
from zoopt_cli.problems.problem import Problem

_MOST_BYTES = 200_000_000  # of points; later evaluations are logged without theirs
_READ_AT_ONCE = 256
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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple) and _are_equal(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other


@dataclass(frozen=True)
class Result:
    """The best point evaluated, and how the run ended.

    With several objectives it is the balanced point of `front`, and `fun` is the first of them.
    """

    x: Any  # an array, or a dict if the variables have names
    fun: float
    nfev: int
    status: str  # converged, budget, failed, stopped or unfinished
    message: str
    outputs: dict[str, float] = field(default_factory=dict, compare=False)
    feasible: bool = True
    standard_error: float | None = None  # of `fun`, with `noisy=True`
    history: Sequence[Evaluation] = field(default=(), repr=False, compare=False)
    output_errors: dict[str, float] | None = field(default=None, repr=False, compare=False)
    # Of a fit: the standard errors, shaped as `x`, and their correlations. NaN where not known.
    uncertainty: Any = field(default=None, repr=False, compare=False)
    correlation: Array | None = field(default=None, repr=False, compare=False)
    # With several objectives: the feasible evaluations that none dominates, from the best `fun`.
    front: Sequence[Evaluation] = field(default=(), repr=False, compare=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        names = [x.name for x in fields(self) if x.compare]
        return all(_are_equal(getattr(self, name), getattr(other, name)) for name in names)


def _are_equal(one: Any, other: Any) -> bool:
    """Equality that is True or False for arrays too, and under which NaN equals itself."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.shape(one) == np.shape(other) and _are_equal(
            np.ravel(one).tolist(), np.ravel(other).tolist()
        )
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_are_equal(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    return bool(one == other or (one != one and other != other))


class Log(Sequence[Evaluation]):
    """Keeps observations compactly, and judges them only when read: most runs never look."""

    def __init__(self, problem: Problem) -> None:
        # Without the function, which may not survive pickling.
        box = problem.lower, problem.upper
        self._problem = Problem("", np.sum, *box, space=problem.space, goal=problem.goal)
        self._points, self._size = bytearray(), 8 * problem.dimension
        self._outputs: list[Any] = []
        self._errors: dict[int, str] = {}
        self._length = 0  # a copy shares the lists, and does not see what is added to them
        self._read: tuple[int, list[Evaluation]] = (0, [])

    def __setstate__(self, state: dict[str, Any]) -> None:
        if old := first_release_log(state):
            problem, observations = old
            Log.__init__(self, problem)
            self.add(observations)
        else:
            vars(self).update(state)

    def add(self, observations: Iterable[Observation]) -> None:
        for point, outputs, error, _, _ in observations:
            if len(self._points) < _MOST_BYTES:
                self._points += point
            if error:
                self._errors[len(self._outputs)] = error
            self._outputs.append(outputs)
        self._length = len(self._outputs)

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...
    @overload
    def __getitem__(self, index: slice) -> list[Evaluation]: ...
    def __getitem__(self, index: int | slice) -> Evaluation | list[Evaluation]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        index, (first, evaluations) = range(len(self))[index], self._read
        if not first <= index < first + len(evaluations):
            first, evaluations = self._read = index, self._evaluations(index)
        return evaluations[index - first]

    def __repr__(self) -> str:
        return f"<{len(self):,} evaluations>"

    def result_of(self, record: Record, status: str | None = None) -> Result:
        answer, sign = record.answer, self._problem.goal.sign
        status = status or record.status
        message = record.message or _MESSAGES[status]
        if answer.f is not None and not answer.feasible:
            message = f"no point met the constraints, and this one is the nearest; {message}"
        if answer.provisional:
            message += "; under noise, `fun` is a provisional estimate"
        for text in answer.uncertainty.doubts() if answer.uncertainty else ():
            message += f"; {text}"
        result = Result(
            x=self.shown(np.array(answer.x)) if answer.x else self._nowhere(),
            fun=math.nan if answer.f is None else sign * answer.f,
            nfev=record.evaluations,
            status=status,
            message=message,
            outputs=dict(answer.outputs),
            feasible=record.feasible,
            standard_error=answer.standard_error,
            history=copy.copy(self),
            output_errors=None if answer.output_errors is None else dict(answer.output_errors),
        )
        if self._problem.goal.fit:
            errors, correlation = self._uncertainty(answer.uncertainty or Uncertainty({}))
            result = replace(result, uncertainty=errors, correlation=correlation)
        if front := answer.front:
            calls = zip(
                front.points, front.values[:, 0].tolist(), front.named_outputs(), strict=True
            )
            members = [Evaluation(self.shown(x), sign * f, y, True, None) for x, f, y in calls]
            result = replace(result, front=members)
        return result

    def shown(self, numbers: Array) -> Any:
        space = self._problem.space
        return space.values(numbers) if space.variables else numbers.copy()

    def _uncertainty(self, found: Uncertainty) -> tuple[Any, Array]:
        space, known = self._problem.space, found.errors
        errors = {name: known.get(name, math.nan) for name in space.names(self._problem.dimension)}
        is_known = [name in known for name in errors]
        correlation = np.full((len(errors), len(errors)), math.nan)
        correlation[np.ix_(is_known, is_known)] = found.correlations or math.nan
        return errors if space.variables else np.array(list(errors.values())), correlation

    def _nowhere(self) -> Any:
        space, n = self._problem.space, self._problem.dimension
        return dict.fromkeys(space.names(n), math.nan) if space.variables else np.full(n, math.nan)

    def _evaluations(self, first: int) -> list[Evaluation]:
        rows, size = range(first, min(first + _READ_AT_ONCE, len(self))), self._size
        points = [bytes(self._points[k * size : (k + 1) * size]) for k in rows]
        unknown = np.full(size // 8, math.nan).tobytes()
        pairs = zip(points, rows, strict=True)
        observations = [Observation(point or unknown, self._outputs[k]) for point, k in pairs]
        samples, sign = judge_each(self._problem, observations), self._problem.goal.sign
        return [
            Evaluation(
                self.shown(np.frombuffer(point)) if point else None,
                sign * x.score if x.score < math.inf else math.nan,
                x.outputs or dict(named(self._outputs[k])),
                x.score < math.inf and not x.violation,
                self._errors.get(k),
            )
            for k, point, x in zip(rows, points, samples, strict=True)
        ]
