"""What a run from Python gives back, and the log of its calls."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, overload

import numpy as np

from zoopt_cli.api.pickles import log_observations
from zoopt_cli.arrays import Array
from zoopt_cli.engine.front import Front
from zoopt_cli.engine.observation import Observation, judge_leniently, named
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.uncertainty import doubts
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
        if "_calls" in state:
            problem, observations = log_observations(state)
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
        best, sign = record.notes.get("best", {}), self._problem.goal.sign
        status = status or record.status
        message = record.notes.get("message") or _MESSAGES[status]
        if record.f is not None and not record.feasible:
            message = f"no point met the constraints, and this one is the nearest; {message}"
        if best.get("provisional"):
            message += "; under noise, `fun` is a provisional estimate"
        for text in doubts(found := best.get("uncertainty", {})):
            message += f"; {text}"
        result = Result(
            self.shown(np.array(record.x)) if record.x else self._nowhere(),
            math.nan if record.f is None else sign * record.f,
            *(record.evaluations, status, message, best.get("outputs", {})),
            *(record.feasible, best.get("standard_error"), copy.copy(self)),
            best.get("output_errors"),
            *(self._uncertainty(found) if self._problem.goal.fit else ()),
        )
        if not (front := Front.of(record)):
            return result
        calls = zip(front.points, front.values[:, 0].tolist(), front.named_outputs(), strict=True)
        members = [Evaluation(self.shown(x), sign * f, y, True, None) for x, f, y in calls]
        return replace(result, front=members)

    def shown(self, numbers: Array) -> Any:
        space = self._problem.space
        return space.values(numbers) if space.variables else numbers.copy()

    def _uncertainty(self, found: dict[str, Any]) -> tuple[Any, Array]:
        space, known = self._problem.space, found.get("errors", {})
        errors = {name: known.get(name, math.nan) for name in space.names(self._problem.dimension)}
        is_known = [name in known for name in errors]
        correlation = np.full((len(errors), len(errors)), math.nan)
        correlation[np.ix_(is_known, is_known)] = found.get("correlations") or math.nan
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
        samples, sign = judge_leniently(self._problem, observations), self._problem.goal.sign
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
