"""`minimize`: one run of one method."""

import contextvars
import math
from collections.abc import Callable, Generator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoopt_cli.api.result import Evaluation, Log, Result
from zoopt_cli.arrays import Array
from zoopt_cli.config.cells import cells_on
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Cell
from zoopt_cli.config.problems import problem_for
from zoopt_cli.engine.batch import Batch, compute, warm_record
from zoopt_cli.engine.black_box import Answer, Share, Suspended, for_each_point, stacked
from zoopt_cli.errors import InputError, ObjectiveError
from zoopt_cli.problems.problem import Problem

Choice = str | Mapping[str, Any]


def minimize(
    function: Callable[..., Any],
    bounds: Any,
    method: Choice = "adaptive",
    budget: int | str | None = None,
    seed: int = 0,
    *,
    line_search: Choice | None = None,
    start: Any = None,
    vectorized: bool = False,
    direction: Literal["minimize", "maximize"] = "minimize",
    objective: str | None = None,
    constraints: Sequence[str] | None = None,
    noisy: bool | None = None,
    warm_start: str | Path | None = None,
    callback: Callable[[Evaluation], object] | None = None,
) -> Result:
    """Minimise `function` over a box, in at most `budget` evaluations.

    `bounds` has a (low, high) pair for each variable, and `function` takes a 1-D array, or an
    (m, n) array if `vectorized`. Or `bounds` is a config's `variables` mapping, and `function`
    takes them as keyword arguments. It returns a number, or a dict of outputs.

    `callback` gets each evaluation, and stops the run by returning True. The other arguments are
    as in a config: `method` is a name, or a mapping such as {"name": "atsa", "grid": 20}.

    Raises InputError for a bad argument. Raises ObjectiveError if the function raises or
    returns no number. That error's `result` holds the best point until then, and so does a
    KeyboardInterrupt's. If no value is finite, the status is "failed" and `x` and `fun` are NaN.
    """
    if not (callback is None or callable(callback)):
        raise InputError(f"callback: expected something to call, got {callback!r}")
    goal = {"direction": direction, "objective": objective, "constraints": constraints or None}
    problem = problem_for(function, bounds, vectorized, noisy=noisy, **goal)
    settings = {"budget": budget, "seed": seed, "line_search": line_search, "start": start}
    cell = only_cell(problem, method=method, warm_start=warm_start, **settings)
    calls = _Calls(problem, vectorized, callback)
    try:
        (record,) = compute(Batch(cell, (0,)), calls)
    except Suspended:
        return calls.log.result_so_far("stopped", warm_record(cell))
    except BaseException as error:  # Ctrl-C, or the callback's own
        if not hasattr(error, "result"):
            so_far = calls.log.result_so_far("stopped", warm_record(cell))
            error.result = so_far  # type: ignore[attr-defined]
            error.add_note(f"The best so far is this exception's `result`: {so_far}")
        raise
    result = calls.log.result_of(record)
    if calls.error:
        raise ObjectiveError(result.message, result) from calls.error.__cause__
    return result


def only_cell(problem: Problem, **settings: object) -> Cell:
    """Checked as a config's keys are. One that is None is not given."""
    block = {key: Node.of(value, key) for key, value in settings.items() if value is not None}
    cells = cells_on([problem], block, Path.cwd())
    if len(cells) > 1:
        raise InputError("method: expected one method with one value for each option, got a list")
    for plugin in cells[0].plugins:
        plugin.check()
    return cells[0]


class _Calls:
    """The engine's supplier. It keeps the function's exception, for the caller's traceback."""

    def __init__(
        self, problem: Problem, vectorized: bool, callback: Callable[[Evaluation], object] | None
    ) -> None:
        self._objective, self._vectorized, self._callback = problem.objective, vectorized, callback
        self._as_the_user_left_it = contextvars.copy_context().run  # NumPy's error handling
        self._paid: dict[bytes, Answer] | None = {} if problem.noisy is False else None
        self.log = Log(problem)
        self.error: ObjectiveError | None = None

    def __call__(self, points: Array, _shares: list[Share]) -> Generator[Answer, None, None]:
        for k in range(1 if self._vectorized else len(points)):
            argument = points if self._vectorized else points[k]
            try:
                answer = self._call(argument) if self._paid is None else self._once(argument)
            except ObjectiveError as error:
                self.error, answer = error, Answer(math.nan, str(error), ends_run=True)
            self.log.add(argument, answer)
            if self._callback and not answer.error:
                self._call_back(self.log[-len(np.atleast_2d(argument)) :])
            yield answer

    def _call(self, argument: Array) -> Answer:
        return Answer(self._as_the_user_left_it(self._objective, argument))

    def _once(self, argument: Array) -> Answer:
        """With `noisy=False`, a point is paid for once."""
        assert self._paid is not None
        rows = np.atleast_2d(argument)
        if new := {row.tobytes(): row for row in rows if row.tobytes() not in self._paid}:
            answer = self._call(np.array(list(new.values())) if self._vectorized else argument)
            self._paid.update(zip(new, for_each_point(answer, len(new)), strict=True))
        answers = [self._paid[row.tobytes()] for row in rows]
        return Answer(stacked([x.outputs for x in answers])) if self._vectorized else answers[0]

    def _call_back(self, evaluations: list[Evaluation]) -> None:
        assert self._callback
        try:
            replies = [self._callback(evaluation) for evaluation in evaluations]
        except StopIteration:  # SciPy's way to stop
            raise Suspended from None
        if any(reply is True or reply is np.True_ for reply in replies):
            raise Suspended
