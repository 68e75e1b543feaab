"""The only way from a method to the objective: for one run alone, or for many in step."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import CallFailed
from zoopt_cli.engine.run import Run
from zoopt_cli.methods.protocol import Method, Steps
from zoopt_cli.problems.problem import Objective
from zoopt_cli.user_code import describe_exception

_MERGED_NUMBERS = 8000  # coordinates in one call; larger arrays fall out of the cache

Waiting = tuple[Run, Steps[None], Array]  # a run, its method, and the points that it asked for
Ready = tuple[Run, Steps[None], Any]  # the same, with their values


def run_alone(run: Run, objective: Objective) -> None:
    steps = _steps(run)
    request = _advance(run, steps, None)
    while request is not None:
        request = _advance(run, steps, evaluate(run, objective, request))


def run_together(runs: list[Run], objective: Objective) -> None:
    """Advance the runs in step, merging their requests into few calls of the objective."""
    ready: list[Ready] = [(run, _steps(run), None) for run in runs]
    singles: list[Waiting] = []
    grids: list[Waiting] = []
    while ready or grids or singles:
        numbers = 0
        while ready and numbers < _MERGED_NUMBERS:
            run, steps, answer = ready.pop()
            request = _advance(run, steps, answer)
            if request is None:
                continue
            if request.ndim == 1:
                singles.append((run, steps, request))
            else:
                grids.append((run, steps, request))
                numbers += request.size
        # Grids go first, while they are in the cache; single points wait for as many as can come.
        group = grids or singles
        ready += _evaluate_merged(group, objective)
        group.clear()


def _steps(run: Run) -> Steps[None]:
    if not len(run.box.lower):  # every variable is fixed
        yield np.empty(0)
        return
    method = run.cell.algorithms()[0]
    assert isinstance(method, Method)
    for task in run.attempts():
        steps = method.search(task)
        trace = yield from (_point_by_point(steps) if run.cell.stop_on_success else steps)
        if hasattr(trace, "details") and run.start == 0:
            run.notes["trace"] = trace.details()


def _point_by_point(steps: Steps[Any]) -> Steps[Any]:
    """So that a run can stop at its first success with no call left uncounted."""
    answer: Any = None
    while True:
        try:
            request = steps.send(answer)
        except StopIteration as stop:
            return stop.value
        if request.ndim == 1:
            answer = yield request
        else:
            answer = np.empty(len(request))
            for k, point in enumerate(request):
                answer[k] = yield point


def _advance(run: Run, steps: Steps[None], answer: Any) -> Array | None:
    """The run's next request, cut to its budget; or None if the run is over."""
    if run.status:
        return None
    try:
        request = steps.send(answer)
    except StopIteration:
        return None
    except (Exception, SystemExit) as error:
        run.fail(f"the method raised {describe_exception(error)}")
        return None
    left = run.limit - run.evaluations
    if left <= 0:
        run.end("budget")
        return None
    if request.ndim == 2 and len(request) > left:
        run.end("budget")
        return request[:left]
    return request


def evaluate(run: Run, objective: Objective, request: Array) -> Any:
    """Confine, call and count. Gives a value for each point, or None if the call failed."""
    points = run.box.confine(request if request.ndim == 2 else request[None])
    transform = run.instance.transform
    try:
        values = objective(transform(points) if transform else points)
    except CallFailed as failure:
        run.count_many(points, 0, _ranked(failure.values))
        run.fail(failure.message)
        return None
    if request.ndim == 2:
        run.count_many(points, 0, values := _ranked(values))
        return values
    value = values.item()
    value = value if math.isfinite(value) else math.inf
    run.count_one(points, 0, value)
    return value


def _evaluate_merged(group: list[Waiting], objective: Objective) -> list[Ready]:
    if len(group) < 2:
        return [(run, steps, evaluate(run, objective, request)) for run, steps, request in group]
    runs, methods, requests = zip(*group, strict=True)
    are_single = requests[0].ndim == 1
    points = runs[0].box.confine(np.array(requests) if are_single else np.concatenate(requests))
    ends = range(1, len(group) + 1) if are_single else list(accumulate(map(len, requests)))
    shares = map(slice, chain([0], ends), ends)
    try:
        values = _ranked(objective(_transformed(runs, points, ends)))
    except CallFailed as failure:
        return list(zip(runs, methods, _evaluate_apart(group, objective, failure), strict=True))
    answers: list[Any] = values.tolist() if are_single else []
    if are_single:
        for k, run in enumerate(runs):
            run.count_one(points, k, answers[k])
    else:
        for run, share in zip(runs, shares, strict=True):
            answers.append(values[share])
            run.count_many(points, share.start, answers[-1])
    return list(zip(runs, methods, answers, strict=True))


def _transformed(runs: Sequence[Run], points: Array, ends: Sequence[int]) -> Array:
    """Each run's rows through that run's own transform."""
    transforms = [run.instance.transform for run in runs if run.instance.transform]
    if not transforms:
        return points
    shares = np.split(points, ends[:-1])
    return np.concatenate([move(share) for move, share in zip(transforms, shares, strict=True)])


def _evaluate_apart(group: list[Waiting], objective: Objective, failure: CallFailed) -> list[Any]:
    """After a merged call fails, charge it to every run and ask again to find the one at fault."""
    answers = []
    for run, _, request in group:
        size = len(np.atleast_2d(request))
        run.evaluations += size
        if run.evaluations + size > run.limit:
            run.fail(failure.message)
        answers.append(None if run.status else evaluate(run, objective, request))
    if not any(run.status == "failed" for run, _, _ in group):
        group[0][0].fail(failure.message)  # it did not recur, but must be reported
    return answers


def _ranked(values: Array) -> Array:
    """NaN and both infinities rank last."""
    finite = np.isfinite(values)
    return values if np.count_nonzero(finite) == len(values) else np.where(finite, values, np.inf)
