"""`minimize`: one run of one method, from Python."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zoopt_cli.arrays import Array
from zoopt_cli.config.cells import cells_on
from zoopt_cli.config.node import Node
from zoopt_cli.config.problems import read_bounds
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.engine.black_box import Answer, BlackBox
from zoopt_cli.errors import InputError, ObjectiveError
from zoopt_cli.problems.problem import Objective, Problem
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective

_MESSAGES = {
    "converged": "the method stopped by its own rule",
    "budget": "the budget is spent; a larger one may find a lower value",
}


@dataclass(frozen=True)
class Result:
    """The best point evaluated, and how the run ended."""

    x: Array
    fun: float
    nfev: int
    status: str  # converged, budget or failed
    message: str


def minimize(
    function: Callable[[Array], Any],
    bounds: Sequence[Sequence[float]] | Sequence[float] | Array,
    method: str | Mapping[str, Any] = "adaptive",
    budget: int | str | None = None,
    seed: int = 0,
    *,
    line_search: str | Mapping[str, Any] | None = None,
    start: ArrayLike | None = None,
    vectorized: bool = False,
) -> Result:
    """Minimise `function` over a box, in at most `budget` evaluations.

    `function` takes a 1-D array, or an (m, n) array if `vectorized`. `bounds` has a (low, high)
    pair for each variable. `method` and `line_search` are as in a config: a name, or a mapping
    such as {"name": "atsa", "grid": 20}.

    Raises InputError for a bad argument. Raises ObjectiveError if the function raises or
    returns no number; its `result` holds the best point until then. If no value is finite,
    the status is "failed" and `x` and `fun` are NaN.
    """
    if not callable(function):
        raise InputError(f"function: expected something to call, got {function!r}")
    objective = PythonFunction(function, vectorized=vectorized)
    settings = {"budget": budget, "seed": seed, "line_search": line_search, "start": start}
    return solve(lambda _: objective, bounds, method=method, **settings)


def solve(objective_in: Callable[[int], Objective], bounds: object, **settings: object) -> Result:
    """`minimize` for any objective, which `objective_in` makes once the dimension is known."""
    lower, upper = zip(*read_bounds(Node.of(bounds, "bounds")), strict=True)
    objective = objective_in(len(lower))
    block = {key: Node.of(value, key) for key, value in settings.items() if value is not None}
    cells = cells_on([Problem("the function", objective, lower, upper)], block, Path.cwd())
    if len(cells) > 1:
        raise InputError("method: expected one method with one value for each option, got a list")
    for plugin in cells[0].plugins:
        plugin.check()
    black_box = _DirectBox(objective) if isinstance(objective, UserObjective) else None
    (record,) = compute(Batch(cells[0], (0,)), black_box)
    result = Result(
        x=np.array(record.x or [math.nan] * len(lower)),
        fun=math.nan if record.f is None else record.f,
        nfev=record.evaluations,
        status=record.status,
        message=record.notes.get("message") or _MESSAGES[record.status],
    )
    if black_box and black_box.error:
        raise ObjectiveError(result.message, result) from black_box.error.__cause__
    return result


class _DirectBox(BlackBox):
    """Keeps the function's own exception, so that the caller gets its traceback."""

    error: ObjectiveError | None = None

    def answer(self, argument: Array) -> Answer:
        try:
            return Answer(self.objective(argument))
        except ObjectiveError as error:
            self.error = error
            return Answer(math.inf, str(error))
