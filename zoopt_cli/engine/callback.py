"""Third-party solvers, which call the objective themselves, under the same accounting."""

import warnings
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.drivers import in_pieces, run_alone
from zoopt_cli.engine.run import Run, Source
from zoopt_cli.methods.protocol import CallbackMethod, Steps, Task
from zoopt_cli.user_code import describe_exception

_BLIND_CALLS = 100  # for each variable; Nelder–Mead would spend a whole budget among NaNs


class _Unwind(BaseException):
    """Leaves a solver, past any `except Exception` in it."""


def run_callback(run: Run, solver: CallbackMethod, source: Source) -> None:
    with warnings.catch_warnings(action="ignore"):
        for task in run.attempts():
            _attempt(run, solver, source, task)
            if run.evaluations >= run.limit:
                run.end("budget")
            if run.status:
                return


def _attempt(run: Run, solver: CallbackMethod, source: Source, task: Task) -> None:
    before = run.evaluations
    blind_limit = before + _BLIND_CALLS * len(task.start) if solver.restartable else run.limit
    not_the_solvers: list[BaseException] = []  # a suspension, a full disk, Ctrl-C

    def is_over() -> bool:
        limit = min(run.limit, blind_limit) if run.x is None else run.limit
        return bool(run.status or not_the_solvers or run.evaluations >= limit)

    def callback(x: Array) -> Any:
        if not is_over():
            try:
                answer = _answer(run, source, np.array(x, float))  # it may reuse its x
                if not run.status:
                    return answer
            except BaseException as error:
                not_the_solvers.append(error)
        raise _Unwind

    try:
        if task.start_is_given:
            callback(task.start)  # some solvers never look at it
        solver.solve(callback, task)
    except _Unwind:
        pass
    except (Exception, SystemExit) as error:
        saw_only_nan = run.x is None and run.evaluations > before
        if not (is_over() or saw_only_nan):
            run.fail(f"the method raised {describe_exception(error)}")
    if not_the_solvers:
        raise not_the_solvers[0]


def _answer(run: Run, source: Source, request: Array) -> Any:
    if request.ndim < 2:
        return run.evaluate(source, request.reshape(-1))
    answers = []

    def steps() -> Steps[None]:
        answers.append((yield from in_pieces(run, request)))

    run_alone(run, source, steps())
    return answers[0] if answers else None
