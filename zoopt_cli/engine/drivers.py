"""The only way from a method to the objective: for one run alone, or for many in step."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.run import CallFailed, Run, Source, ranked
from zoopt_cli.methods.protocol import Method, Steps
from zoopt_cli.user_code import describe_exception

_MERGED_NUMBERS = 8000  # coordinates in one call; larger arrays fall out of the cache

Waiting = tuple[Run, Steps[None], Array]  # a run, its method, and the points that it asked for
Ready = tuple[Run, Steps[None], Any]  # the same, with their values


def run_alone(run: Run, source: Source, steps: Steps[None] | None = None) -> None:
    """By default, the steps are those of the run's own method."""
    steps = steps or _steps(run)
    request = _advance(run, steps, None)
    while request is not None:
        request = _advance(run, steps, run.evaluate(source, request))


def run_together(runs: list[Run], source: Source) -> None:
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
        ready += _evaluate_merged(group, source)
        group.clear()


def in_pieces(run: Run, request: Array) -> Steps[Any]:
    """So that a run can stop at its first success, or at its budget, with no call uncounted."""
    if request.ndim == 1:
        return (yield request)
    answers: list[Any] = []
    while len(answers) < len(request):
        left = run.limit - run.evaluations
        size = min(left, run.cell.parallel) if run.stops_on_success else left
        if size > 1:
            answers.extend((yield request[len(answers) : len(answers) + size]))
        else:
            answers.append((yield request[len(answers)]))
    return np.array(answers)


def _steps(run: Run) -> Steps[None]:
    if not len(run.box.lower):  # every variable is fixed
        yield np.empty(0)
        return
    method = run.cell.algorithms()[0]
    assert isinstance(method, Method)
    # Where some points need no call, a request that is too long for the budget may yet fit it.
    splits = run.stops_on_success or run.reads_outputs
    for task in run.attempts():
        steps = method.search(task)
        trace = yield from (_split(run, steps) if splits else steps)
        if hasattr(trace, "details") and run.start == 0:
            run.notes["trace"] = trace.details()


def _split(run: Run, steps: Steps[Any]) -> Steps[Any]:
    answer: Any = None
    while True:
        try:
            request = steps.send(answer)
        except StopIteration as stop:
            return stop.value
        answer = (yield request) if request.ndim == 1 else (yield from in_pieces(run, request))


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


def _evaluate_merged(group: list[Waiting], source: Source) -> list[Ready]:
    if len(group) < 2:
        return [(run, steps, run.evaluate(source, request)) for run, steps, request in group]
    runs, methods, requests = zip(*group, strict=True)
    are_single = requests[0].ndim == 1
    points = runs[0].box.confine(np.array(requests) if are_single else np.concatenate(requests))
    ends = range(1, len(group) + 1) if are_single else list(accumulate(map(len, requests)))
    shares = map(slice, chain([0], ends), ends)
    try:
        values = ranked(source(_transformed(runs, points, ends), runs, ends))
    except CallFailed as failure:
        return list(zip(runs, methods, _evaluate_apart(group, source, failure), strict=True))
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


def _evaluate_apart(group: list[Waiting], source: Source, failure: CallFailed) -> list[Any]:
    """After a merged call fails, charge it to every run and ask again to find the one at fault."""
    answers = []
    for run, _, request in group:
        size = len(np.atleast_2d(request))
        run.evaluations += size
        if run.evaluations + size > run.limit:
            run.fail(failure.message)
        answers.append(None if run.status else run.evaluate(source, request))
    if not any(run.status == "failed" for run, _, _ in group):
        group[0][0].fail(failure.message)  # it did not recur, but must be reported
    return answers
