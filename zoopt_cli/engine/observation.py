"""One call's raw outputs (`Observation`), and its f and constraint values (`Sample`)."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from itertools import repeat
from typing import Any, Literal, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.ranking import Rank, rank
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.fit import check_count
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.goal import Goal, violation
from zoopt_cli.problems.problem import ONE_NUMBER, Problem
from zoopt_cli.problems.user_objective import ByPosition, UserObjective

# cached: taken from another call at the same point. misread: the program ran, but its value was
# not where we looked. fatal: the error ends its run, and the call is to be made again. discarded:
# it is no part of a run, as when a call for several runs failed and is made again for each.
Kind = Literal["paid", "cached", "misread", "fatal", "discarded"]

_NAMED = {dict, ByPosition}
_NO_EXCESSES = np.empty(0)
_NO_OUTPUTS: dict[str, Any] = {}


class Observation(NamedTuple):
    point: bytes  # its numbers, as packed doubles
    outputs: Any  # a number, or numbers and vectors by name; NaN after an error
    error: str | None = None
    seconds: float | None = 0.0
    kind: Kind = "paid"

    @property
    def has_failed(self) -> bool:
        return bool(self.error) or (isinstance(self.outputs, float) and math.isnan(self.outputs))

    def cached(self) -> "Observation":
        return self if self.kind == "fatal" else self._replace(seconds=0.0, kind="cached")


class Sample(NamedTuple):
    """An observation as the goal reads it. Its values are in the minimising sign."""

    violation: float
    seen: float  # what the method is sent; +inf if there is no value
    score: float  # the same, without a benchmark's noise; NaN if a constraint refused the call
    point: bytes
    outputs: dict[str, Any]
    excesses: Array
    residuals: Array | None = None  # of a fit, as the method sees them
    objectives: tuple[float, ...] = ()  # if there are several; `seen` and `score` are the first
    gaps: tuple[Array, ...] = ()  # each constraint's, unless the excesses tell as much

    @property
    def rank(self) -> Rank:
        return rank(self.violation, self.seen)


def unpacked(points: Sequence[bytes]) -> Array:
    return np.frombuffer(bytearray().join(points)).reshape(len(points), -1)


def packed(numbers: Array) -> list[bytes]:
    data, size = numbers.tobytes(), numbers.shape[1] * 8
    return [data[k : k + size] for k in range(0, len(data), size)]


def observed(points: Sequence[bytes], outputs: Any, seconds: float = 0.0) -> list[Observation]:
    """An observation for each point of a vectorised call. They share its time equally."""
    if isinstance(outputs, dict):
        columns = (x.tolist() if x.ndim == 1 else list(x) for x in outputs.values())
        rows = [type(outputs)(zip(outputs, row, strict=True)) for row in zip(*columns, strict=True)]
    else:
        rows = outputs.tolist() if outputs.ndim == 1 else [{UNNAMED: x} for x in outputs]
    return list(map(Observation, points, rows, repeat(None), repeat(seconds / len(points))))


def call(
    objective: UserObjective, numbers: Array, on_error: Callable[[ObjectiveError], object] = id
) -> list[Observation]:
    """Call the user's objective at m points; no other code does. m is 1 unless it is vectorised."""
    began = time.perf_counter()
    try:
        if objective.vectorized:
            calls = observed(packed(numbers), objective(numbers), time.perf_counter() - began)
        else:
            outputs = objective(numbers[0])
            calls = [Observation(numbers.tobytes(), outputs, None, time.perf_counter() - began)]
        if objective.gives_residuals:  # here, before too many are sent on and saved
            check_count(calls[0].outputs)
        return calls
    except ObjectiveError as error:
        on_error(error)
        return failures(objective, numbers, error, time.perf_counter() - began)


def failures(
    objective: UserObjective, numbers: Array, error: Exception, seconds: float
) -> list[Observation]:
    kind: Kind = "misread" if isinstance(error, SetupError) else "paid"
    kind = "fatal" if objective.on_error == "fail" else kind
    share = seconds / len(numbers)
    return [Observation(point, math.nan, str(error), share, kind) for point in packed(numbers)]


def judge(problem: Problem, observations: Sequence[Observation]) -> list[Sample]:
    """Read observations by the problem's goal. Raises ObjectiveError if the outputs do not fit."""
    goal, pieces = problem.goal, [x.outputs for x in observations]
    are_bare = _NAMED.isdisjoint(map(type, pieces))
    if are_bare and not (goal.objective or goal.constraints or goal.fit or goal.derived):  # quick
        values = (goal.sign * x if math.isfinite(x) else math.inf for x in pieces)
        return [
            Sample(0.0, value, value, x.point, _NO_OUTPUTS, _NO_EXCESSES)
            for x, value in zip(observations, values, strict=True)
        ]
    has_vectors = (goal.constraints or goal.objective) and any(map(_has_vectors, pieces))
    if has_vectors and len(pieces) > 1:  # their lengths may differ from call to call
        return [judge(problem, [x])[0] for x in observations]
    formulas = filter(None, [goal.objective, *goal.sides]) if has_vectors else ()
    used = {name for formula in formulas for name in formula.names}
    vectors: list[Array | None] = [None] * len(pieces)
    numbers = unpacked([x.point for x in observations])
    with np.errstate(all="ignore"):
        for k, piece in enumerate(pieces if goal.derived else ()):
            if isinstance(piece, dict) or not (problem.output_names or math.isnan(piece)):
                outputs = piece if isinstance(piece, dict) else {UNNAMED: piece}
                pieces[k] = goal.with_derived(problem.space.columns(numbers[k : k + 1]), outputs)
        if goal.fit:
            vectors = [goal.fit.residuals(x) if isinstance(x, dict) else None for x in pieces]
            pairs = zip(pieces, vectors, strict=True)
            pieces = [math.nan if r is None else x | {UNNAMED: float(r @ r)} for x, r in pairs]
        f, gaps = problem.judge(numbers, _stacked(pieces, used))
        excesses = goal.excesses(gaps, len(pieces))
    values = np.where(np.isfinite(f), goal.sign * f, math.inf).tolist()
    rows = zip(violation(excesses).tolist(), values, values, packed(numbers), strict=True)
    rest = zip(map(named, pieces), excesses, vectors, strict=True)
    samples = [Sample(*row, *more) for row, more in zip(rows, rest, strict=True)]
    if has_vectors or any(x.is_equality for x in goal.constraints):
        samples = [x._replace(gaps=tuple(y[k] for y in gaps)) for k, x in enumerate(samples)]
    return [_with_objectives(goal, x) for x in samples] if goal.objectives else samples


def judge_each(problem: Problem, observations: Sequence[Observation]) -> list[Sample]:
    """As `judge`, but an observation whose outputs do not fit the goal has no value."""
    try:
        return judge(problem, observations)
    except ObjectiveError:
        if len(observations) > 1:
            return [judge_each(problem, [x])[0] for x in observations]
        return judge(problem, [x._replace(outputs=math.nan) for x in observations])


def named(outputs: Any) -> dict[str, float]:
    """The named outputs that are single numbers."""
    if not isinstance(outputs, dict):
        return _NO_OUTPUTS
    return {name: x for name, x in outputs.items() if name != UNNAMED and type(x) is not np.ndarray}


def _with_objectives(goal: Goal, sample: Sample) -> Sample:
    if values := goal.objective_values(sample.outputs):
        return sample._replace(objectives=values)
    return sample._replace(seen=math.inf, score=math.inf)


def _has_vectors(outputs: Any) -> bool:
    return isinstance(outputs, dict) and np.ndarray in map(type, outputs.values())


def _stacked(pieces: list[Any], vectors: Collection[str]) -> Any:
    """The calls' outputs as an array, or as an array for each name. Other vectors are left out.

    Beside named outputs, a bare number is the value of the only name, or else undefined.
    """
    mappings = [piece for piece in pieces if isinstance(piece, dict)]
    names = {
        name: None
        for x in mappings
        for name in x
        if type(x[name]) is not np.ndarray or name in vectors
    }
    if not mappings:
        return np.array(pieces)
    if not names:
        raise SetupError(f"each output is a vector, and the objective is one number; {ONE_NUMBER}")
    bare = 1.0 if len(names) == 1 else math.nan
    columns = (
        [x.get(name, math.nan) if isinstance(x, dict) else bare * x for x in pieces]
        for name in names
    )
    return {name: np.array(column, float) for name, column in zip(names, columns, strict=True)}
