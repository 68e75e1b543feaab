"""The end of a noisy run: its best points are measured again, as their first draws were lucky."""

from collections.abc import Callable, Generator, Sequence

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.estimate import mean_of, repeat_scatter
from zoopt_cli.engine.journal import Purpose
from zoopt_cli.engine.observation import Sample, unpacked
from zoopt_cli.problems.goal import violation
from zoopt_cli.problems.problem import Problem
from zoopt_cli.regression import LINEAR, SQUARES, best_fits, widened

_SHARE, _MOST = 0.15, 60  # of the budget; evaluations
_FINALISTS = 4
_MARGIN = 2.3  # standard errors, by which a noisy constraint is to be met
_CLEARLY = 2  # standard errors, by which a preferred point must lose to be given up
_TRIES, _STAGES = 300, 6  # of the search on the fitted models

Measure = Callable[[list[bytes], Purpose], Generator[None, None, list[Sample]]]


def reserve(budget: int) -> int:
    return min(max(2, round(_SHARE * budget)), _MOST, budget - 1)


def remeasure(
    problem: Problem,
    best: Sample,
    preferred: Sample | None,
    samples: Sequence[Sample],
    evaluations: int,
    measure: Measure,
) -> Generator[None, None, None]:
    """Up to half of the evaluations pick a point. The rest confirm it, and so have no luck in them.

    `samples` grows as they are made.
    """
    if evaluations > 2 and any(x.needs_call for x in problem.goal.constraints):
        again = yield from measure([best.point], "compare")
        evaluations -= 1
        if any(x.seen < np.inf and (x.excesses != best.excesses).any() for x in again):
            repeats = evaluations - evaluations // 3
            point = _inside_constraints(problem, best.point, preferred, samples, repeats)
            drawn = yield from measure([point] * (evaluations - repeats), "compare")
            if drawn and mean_of(drawn).sample.seen == np.inf:
                point = best.point
            else:
                point = _inside_constraints(problem, point, preferred, samples, repeats)
            yield from measure([point] * repeats, "confirm")
            return
    if preferred and evaluations > 1:
        yield from _confirm_preferred(preferred.point, samples, evaluations, measure)
        return
    rivals = {x.point: x for x in samples if x.point != best.point}.values()
    quarter = evaluations // 4
    field = [[sample] for sample in (best, *sorted(rivals, key=lambda x: x.rank))]
    field = field[: min(_FINALISTS, max(1, quarter))]
    while len(field) > 1:  # successive halving
        repeats = quarter // len(field)
        drawn = yield from measure([x[0].point for x in field for _ in range(repeats)], "compare")
        evaluations -= len(drawn)
        for k, draws in enumerate(field):
            draws += drawn[k * repeats : (k + 1) * repeats]
        field = sorted(field, key=lambda x: mean_of(x).sample.rank)[: (len(field) + 1) // 2]
    yield from measure([field[0][0].point] * evaluations, "confirm")


def _confirm_preferred(
    point: bytes, samples: Sequence[Sample], evaluations: int, measure: Measure
) -> Generator[None, None, None]:
    """The method's own choice stands, unless fresh calls show that the lowest draw's is better."""
    if rival := min((x for x in samples if x.point != point), key=lambda x: x.rank, default=None):
        repeats = evaluations // 4
        # With too few calls to compare, one still shows whether it is defined and feasible.
        points = [point] * max(1, repeats) + [rival.point] * repeats
        drawn = yield from measure(points, "compare")
        evaluations -= len(points)
        ours, theirs = ([x for x in drawn if x.point == y] for y in (point, rival.point))
        if not ours or _is_clearly_worse(ours, theirs, rival):
            point = rival.point
    yield from measure([point] * evaluations, "confirm")


def _is_clearly_worse(ours: list[Sample], theirs: list[Sample], lowest: Sample) -> bool:
    """By a t-test on fresh draws. The `lowest` earlier one helps only to tell the noise."""
    mean, other = mean_of(ours).sample, mean_of(theirs or [lowest]).sample
    if mean.seen == np.inf or mean.rank[0] != other.rank[0]:
        return mean.rank[0] >= other.rank[0]
    a, b = (np.array([x.seen for x in some if x.seen < np.inf]) for some in (ours, theirs))
    if not len(b):
        return False
    freedom = len(a) + len(b) - 1
    variance = (len(a) * a.var() + (len(b) + 1) * np.append(b, lowest.seen).var()) / freedom
    error = widened(float(variance * (1 / len(a) + 1 / len(b))) ** 0.5, freedom)
    return mean.seen - other.seen > _CLEARLY * error


def _inside_constraints(
    problem: Problem,
    centre: bytes,
    preferred: Sample | None,
    samples: Sequence[Sample],
    repeats: int,
) -> bytes:
    """The best point nearby at which a mean of so many repeats should meet the constraints.

    The best draw met them by luck. So f and each excess are fitted, and the point is searched for
    on the fits: least f + its error, where excess + margin √(its error² + noise² / repeats) ≤ 0.
    A preferred point with that margin stands, unless it loses by more than the repeats' error.
    """
    samples = [x for x in samples if np.isfinite(x.excesses).all()]
    numbers, space = unpacked([centre, *(x.point for x in samples)]), problem.space
    table = np.array([[x.seen, *x.excesses] for x in samples]).reshape(len(samples), -1)
    offsets = problem.offsets(numbers, centre)[1:]
    if not (fits := best_fits(offsets, table, SQUARES) or best_fits(offsets, table, LINEAR)):
        return centre
    is_noisy = repeat_scatter(samples, table) != 0
    count = min(fit.count for fit in fits)
    near = numbers[1:][np.hypot.reduce(offsets, axis=1, initial=0).argsort(kind="stable")[:count]]

    def ranks(tried: Array) -> tuple[Array, Array, Array]:
        """The least important first."""
        bounds = []
        for k, fit in enumerate(fits):
            values, errors = (
                x[:, k] for x in fit.predict(fit.terms(problem.offsets(tried, centre)))
            )
            noise = fit.scatter[k] * is_noisy[k] / repeats**0.5
            bounds.append(values + (_MARGIN * np.hypot(errors, noise) if k else errors))
        exact = problem.precheck(tried)
        excesses = np.where(np.isnan(exact), np.array(bounds[1:]).T, exact)
        return bounds[0], violation(excesses), violation(exact)

    def best_of(tried: Array) -> Array:
        return tried[np.lexsort(ranks(tried))[:1]]

    rng, tried = np.random.default_rng(0), near
    for stage in range(_STAGES):
        leader, points = best_of(tried), space.encode(near)
        a, b = points[rng.integers(len(points), size=(2, _TRIES))]
        moved = space.encode(leader) + rng.random((_TRIES, 1)) * (a - b) / 2**stage
        moved = space.decode(moved.clip(problem.lower, problem.upper))
        tried = np.vstack([leader, np.where(space.unordered(problem.dimension), leader, moved)])
    found = best_of(tried).tobytes()
    if preferred:
        (ours, other), (unmet, _), _ = ranks(unpacked([preferred.point, found]))
        if not unmet and ours - other <= _CLEARLY * fits[0].scatter[0] / repeats**0.5:
            return preferred.point
    return found
