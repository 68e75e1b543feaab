"""Third-party solvers, which call the objective themselves, under the same accounting."""

import warnings

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.drivers import evaluate
from zoopt_cli.engine.run import Run
from zoopt_cli.methods.protocol import CallbackMethod, Task
from zoopt_cli.problems.problem import Objective
from zoopt_cli.user_code import describe_exception

_BLIND_CALLS = 100  # for each variable; Nelder–Mead would spend a whole budget among NaNs


class _Unwind(BaseException):
    """Leaves a solver, past any `except Exception` in it."""


def run_callback(run: Run, solver: CallbackMethod, objective: Objective) -> None:
    with warnings.catch_warnings(action="ignore"):
        for task in run.attempts():
            _attempt(run, solver, objective, task)
            if run.evaluations >= run.limit:
                run.end("budget")
            if run.status:
                return


def _attempt(run: Run, solver: CallbackMethod, objective: Objective, task: Task) -> None:
    before = run.evaluations
    blind_limit = before + _BLIND_CALLS * len(task.start) if solver.restartable else run.limit
    not_the_solvers: list[BaseException] = []  # a handover, a full disk, Ctrl-C

    def is_over() -> bool:
        limit = min(run.limit, blind_limit) if run.x is None else run.limit
        return bool(run.status or not_the_solvers or run.evaluations >= limit)

    def callback(x: Array) -> float:
        if not is_over():
            try:
                value = evaluate(run, objective, np.asarray(x, float).reshape(-1))
                if not run.status:
                    return float(value)
            except BaseException as error:
                not_the_solvers.append(error)
        raise _Unwind

    try:
        if run.cell.start is not None and not task.attempt:
            callback(task.start)  # some solvers never look at it
        solver.solve(callback, task)
    except _Unwind:
        pass
    except Exception as error:
        saw_only_nan = run.x is None and run.evaluations > before
        if not (is_over() or saw_only_nan):
            run.fail(f"the method raised {describe_exception(error)}")
    if not_the_solvers:
        raise not_the_solvers[0]
