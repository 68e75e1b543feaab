"""The only way from a method to the objective: for one run alone, or for many in step."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import CallFailed
from zoopt_cli.engine.run import Run
from zoopt_cli.methods.protocol import Method, Steps
from zoopt_cli.problems.problem import Objective
from zoopt_cli.user_code import describe_exception

_MERGED_NUMBERS = 12_000  # coordinates in one call; larger arrays fall out of the cache

Waiting = tuple[Run, Steps[None], Array]  # a run, its method, and the points that it asked for


def run_alone(run: Run, objective: Objective) -> None:
    steps = _steps(run)
    request = _advance(run, steps, None)
    while request is not None:
        request = _advance(run, steps, evaluate(run, objective, request))


def run_together(runs: list[Run], objective: Objective) -> None:
    """Advance the runs in step, merging their requests into few calls of the objective."""
    answered: list[tuple[Run, Steps[None], Any]] = [(run, _steps(run), None) for run in runs]
    while answered:
        singles: list[Waiting] = []
        grids: list[Waiting] = []
        for run, steps, answer in answered:
            if (request := _advance(run, steps, answer)) is not None:
                (singles if request.ndim == 1 else grids).append((run, steps, request))
        answered = []
        for group in _groups(singles, grids):
            answers = _evaluate_merged(group, objective)
            answered += [(w[0], w[1], answer) for w, answer in zip(group, answers, strict=True)]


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
        if len(failure.values):
            run.count_many(points, _ranked(failure.values))
        run.fail(failure.message)
        return None
    if request.ndim == 2:
        run.count_many(points, values := _ranked(values))
        return values
    value = values.item() if math.isfinite(values.item()) else math.inf
    run.count_one(points[0], value)
    return value


def _groups(singles: list[Waiting], grids: list[Waiting]) -> Iterator[list[Waiting]]:
    if singles:
        yield singles
    size = max(1, _MERGED_NUMBERS // grids[0][2].size) if grids else 1
    for k in range(0, len(grids), size):
        yield grids[k : k + size]


def _evaluate_merged(group: list[Waiting], objective: Objective) -> list[Any]:
    first, _, request = group[0]
    if len(group) == 1:
        return [evaluate(first, objective, request)]
    requests = [request for _, _, request in group]
    points = first.box.confine(
        np.array(requests) if request.ndim == 1 else np.concatenate(requests)
    )
    shares = list(points) if request.ndim == 1 else _split(points, requests)
    if first.instance.transform:
        transforms = (run.instance.transform for run, _, _ in group)
        points = np.vstack(
            [t(np.atleast_2d(x)) for t, x in zip(transforms, shares, strict=True) if t]
        )
    try:
        values = _ranked(objective(points))
    except CallFailed as failure:
        return _evaluate_apart(group, objective, failure)
    answers = values.tolist() if request.ndim == 1 else _split(values, requests)
    count = Run.count_one if request.ndim == 1 else Run.count_many
    for (run, _, _), share, answer in zip(group, shares, answers, strict=True):
        count(run, share, answer)  # type: ignore[arg-type]
    return answers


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


def _split(merged: Array, requests: list[Array]) -> list[Array]:
    shares, start = [], 0
    for request in requests:
        shares.append(merged[start : (start := start + len(request))])
    return shares


def _ranked(values: Array) -> Array:
    """NaN and both infinities rank last."""
    return values if math.isfinite(values.sum()) else np.where(np.isfinite(values), values, np.inf)
