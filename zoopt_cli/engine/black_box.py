"""A user's objective as the engine sees it: answers that may be errors, and what an error means."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.run import CallFailed, Run
from zoopt_cli.errors import ObjectiveError

# Consecutive points that one run asked for: its start, the first one's number from 1, and how many.
Share = tuple[int, int, int]


class Answer(NamedTuple):
    outputs: Any  # a float, or floats by name; arrays if it is for several points
    error: str | None = None
    seconds: float = 0.0
    ends_run: bool = False  # else an error only makes its point infeasible
    is_misread: bool = False  # the objective ran, but its value was not where we looked


# Answers the points in order, one or several at a time. It is closed at an error that ends the run.
Supplier = Callable[[Array, list[Share]], Generator[Answer, None, None]]


class Suspended(BaseException):
    """Raised by a supplier that will answer no more. Replaying its answers resumes the run."""


class BlackBox:
    """Turns a supplier's answers into what a built-in objective would return."""

    def __init__(self, supplier: Supplier, vectorized: bool) -> None:
        self._supplier, self._vectorized = supplier, vectorized

    def __call__(self, points: Array, runs: Sequence[Run], ends: Sequence[int]) -> Any:
        run = runs[0]
        shares = [(run.start, run.evaluations + 1, ends[0])]
        for k in range(1, len(runs)):
            shares.append((runs[k].start, runs[k].evaluations + 1, ends[k] - ends[k - 1]))
        gathered, answers = [], self._supplier(points, shares)
        try:
            for answer in answers:
                gathered.append(answer.outputs)
                if answer.error:
                    self._take_error(answer, points, gathered, run)
        except BaseException:
            answers.close()
            raise
        outputs = stacked(gathered)
        return _as_wanted(outputs, points, run) if isinstance(outputs, dict) else outputs

    def _take_error(self, answer: Answer, points: Array, gathered: list[Any], run: Run) -> None:
        if self._vectorized:
            others = f" or another of the call's {len(points)} points" if len(points) > 1 else ""
            message = f"at x = {run.describe(points[0])}{others}: {answer.error}"
            raise CallFailed(message, np.full(len(points), math.nan), len(points))
        place = run.describe(points[len(gathered) - 1])
        if answer.ends_run:
            outputs = _as_wanted(stacked(gathered), points[: len(gathered)], run)
            raise CallFailed(f"at x = {place}: {answer.error}", outputs, len(gathered))
        run.note_incident(place, str(answer.error))


def for_each_point(answer: Answer, count: int) -> list[Answer]:
    """An answer for several points, taken apart. They share its time."""
    outputs, error, seconds, *verdicts = answer
    rows: list[Any]
    if isinstance(outputs, dict):
        columns = (np.atleast_1d(column).tolist() for column in outputs.values())
        rows = [dict(zip(outputs, row, strict=True)) for row in zip(*columns, strict=True)]
    else:
        rows = outputs.tolist() if isinstance(outputs, np.ndarray) else [outputs] * count
    return [Answer(row, error, seconds / count, *verdicts) for row in rows]


def stacked(pieces: list[Any]) -> Any:
    """Among outputs with names, a bare number is the only one's value, or else undefined."""
    if dict not in map(type, pieces):
        return _joined(pieces)
    names = {name: None for piece in pieces if isinstance(piece, dict) for name in piece}
    bare = 1.0 if len(names) == 1 else math.nan
    return {
        name: _joined([x.get(name, math.nan) if isinstance(x, dict) else bare * x for x in pieces])
        for name in names
    }


def _joined(pieces: list[Any]) -> Array:
    return np.concatenate(pieces) if type(pieces[0]) is np.ndarray else np.array(pieces)


def _as_wanted(outputs: Any, points: Array, run: Run) -> Any:
    if run.reads_outputs or not isinstance(outputs, dict):
        return outputs
    try:
        return run.cell.problem.goal.value({}, outputs, len(points))
    except ObjectiveError as error:
        raise CallFailed(str(error), np.full(len(points), math.nan), len(points)) from None
