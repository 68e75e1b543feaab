"""Between a run and its method: the task that the method gets, and what it is sent."""

import math
import warnings
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.instance import Instance
from zoopt_cli.engine.observation import Sample, packed, unpacked
from zoopt_cli.engine.ranking import as_one_number
from zoopt_cli.methods.protocol import CallbackMethod, Task
from zoopt_cli.problems.goal import violation

_START_DRAWS = 1000  # in search of a random start that the constraints allow
_CALLS_WITHOUT_A_VALUE = 100  # for each variable; Nelder–Mead would spend a whole budget among NaNs


class Adapter:
    """A method searches a box of floats, and is sent one number or a row of each f and g."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._problem, self._box = instance, instance.problem, instance.box
        constraints = self._problem.goal.constraints
        self._m = len(self._problem.goal.objectives)
        self.sends_rows = bool(self._m or (instance.method.takes_constraints and constraints))
        self.prechecks = any(not x.needs_call for x in constraints)

    def task(self, task: Task, known: Collection[Sample], best: Sample | None) -> Task:
        """The task with the problem's details and the known calls. It starts at `best`, if any."""
        problem = self._problem
        if known:
            samples = list(known)
            task = replace(task, known=(self.in_box(samples), self.sent(samples)))
        if best:
            start = problem.space.encode(unpacked([best.point]))[0, self._box.free]
            task = replace(task, start=start, start_is_given=True)
        if self.prechecks:
            task = replace(task, precheck=lambda x: problem.precheck(self.numbers(x)))
            if not task.start_is_given:
                task = replace(task, start=self.allowed_point(task.start, task.rng))
        return replace(
            task,
            space=problem.space.searched(self._box.free.tolist()),
            constraints=len(problem.goal.constraints) if self.sends_rows else 0,
            objectives=self._m or 1,
            noisy=bool(problem.noisy),
            parallel=self._instance.cell.parallel,
        )

    def numbers(self, request: Array) -> Array:
        points = self._box.confine(request if request.ndim == 2 else request[None])
        return self._problem.space.decode(points)

    def in_box(self, samples: Sequence[Sample]) -> Array:
        numbers = unpacked([sample.point for sample in samples])
        return self._problem.space.positions(numbers)[:, self._box.free]

    def allowed_point(self, first: Array, rng: np.random.Generator) -> Array:
        """`first`, or else a random point, that breaks the constraints on the variables least."""
        others = rng.uniform(self._box.lower, self._box.upper, (_START_DRAWS, len(first)))
        points = np.vstack([first, others])
        return np.array(points[violation(self._problem.precheck(self.numbers(points))).argmin()])

    def refusals(self, numbers: Array) -> dict[int, Sample]:
        """A sample, by row, for each point that breaks a constraint on the variables alone."""
        excesses = self._problem.precheck(numbers)
        known, points = np.where(np.isnan(excesses), np.inf, excesses), packed(numbers)
        return {
            k: Sample(size, math.inf, math.nan, points[k], {}, known[k])
            for k, size in enumerate(violation(excesses).tolist())
            if size
        }

    def sent(self, samples: Sequence[Sample]) -> Array:
        return np.array(list(map(self.sent_for, samples)))

    def sent_for(self, sample: Sample) -> Any:
        """What the method is sent for a sample: a row, or else one number."""
        if self.sends_rows:
            values = sample.objectives or [sample.seen] * (self._m or 1)
            return np.array([*values, *sample.excesses.tolist()])
        if not len(sample.excesses):
            return sample.seen
        return as_one_number(sample.violation, sample.seen, is_refused=math.isnan(sample.score))


class _Unwind(BaseException):
    """Raised to leave a solver, past any `except Exception` in it."""


def solve(
    solver: CallbackMethod,
    task: Task,
    has_no_value: Callable[[], bool],
    answer: Callable[[Array], Any],
) -> None:
    """Run a solver that calls the objective itself, until it ends or `answer` gives None.

    `has_no_value` tells whether the run has had no value so far.
    """
    calls, is_over = 0, False
    most_calls = _CALLS_WITHOUT_A_VALUE * len(task.start) if solver.restartable else math.inf
    not_the_solvers: list[BaseException] = []  # a full disk, Ctrl-C

    def objective(x: Array) -> Any:
        nonlocal calls, is_over
        if not (is_over or (calls >= most_calls and has_no_value())):
            request = np.array(x, float)  # it may reuse its x
            calls += len(request) if request.ndim == 2 else 1
            try:
                if (values := answer(request if request.ndim else request[None])) is not None:
                    return values
            except BaseException as error:
                not_the_solvers.append(error)
        is_over = True
        raise _Unwind

    try:
        with warnings.catch_warnings(action="ignore"), suppress(_Unwind):
            if task.start_is_given:
                objective(task.start)  # some solvers never look at it
            solver.solve(objective, task)
    except (Exception, SystemExit):
        if not (is_over or (calls and has_no_value())):
            raise
    if not_the_solvers:
        raise Interruption(not_the_solvers[0])


class Interruption(BaseException):
    """Wraps an error from outside the method, so that the method is not blamed for it."""
