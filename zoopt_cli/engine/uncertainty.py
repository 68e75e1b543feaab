"""The standard errors of a fit: s² (JᵀJ)⁻¹, with the Jacobian J fitted to calls near the answer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import packed, unpacked
from zoopt_cli.problems.problem import Problem
from zoopt_cli.regression import LINEAR, QUADRATIC, Polynomial, term_count

_PROBE = 5e-4  # in units: wide enough for six digits, and narrow enough for the curvature
_RADII = 1.02 * _PROBE * 10 ** np.arange(-4, 3.6, 0.5)
_MOST_SAMPLES = 120  # or as many as twice the terms
_MOST_TERMS = 250
_SURE = 3.0  # a direction counts as seen if J is so many times its own error there
_WEAKEST = 1e-10  # and if it is above rounding. A line through times near 1e9 has 1e-8
_ACCURATE = 0.04  # a column of J with more error than this is not known well enough
_IDLE = 1e-3  # of the largest column of J: one that is nothing but so small an error is zero
_INVOLVED = 0.03  # a variable with more of a share in an unseen direction is not determined
_REASONS = {
    "bound": "a value on a bound has none, and the others' take it as fixed",
    "confounded": "the data cannot tell them apart or does not depend on them, so fix one",
    "calls": "too few calls were made near the answer, so raise `budget`",
    "data": "there are no more residuals than variables, so give `sigma`",
}


class Uncertainty(NamedTuple):
    undetermined: Mapping[str, str]  # by variable: why it has no standard error
    errors: Mapping[str, float] = {}
    correlations: Sequence[Sequence[float]] = ()  # in the order of `errors`
    scatter: float | None = None  # of the residuals
    is_short: bool = False  # whether the search ended over a standard error from the minimum

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Uncertainty":
        return cls(
            data["undetermined"],
            data.get("errors") or {},
            data.get("correlations") or (),
            data.get("scatter"),
            bool(data.get("is_short")),
        )

    def doubts(self) -> Iterator[str]:
        """Sentences on why standard errors are missing, or are not to be trusted."""
        for reason, text in _REASONS.items():
            if names := [name for name, x in self.undetermined.items() if x == reason]:
                yield f"no standard error for {', '.join(names)}: {text}"
        if self.is_short:
            yield "the search ended more than a standard error from the best fit, so raise `budget`"


class _Jacobian(NamedTuple):
    centre: Array  # the residuals there
    slopes: Array  # Jᵀ, shape (n, residuals)
    errors: Array  # E, whose |v @ E| is the error of v @ slopes

    @property
    def relative_errors(self) -> Array:
        sizes, errors = (np.hypot.reduce(x, axis=1, initial=0) for x in self[1:])
        return np.where(sizes > errors, errors / sizes, 1).clip(1e-9)


def is_estimated(problem: Problem, point: bytes) -> NDArray[np.bool_]:
    """The variables that can vary smoothly there."""
    discrete = [v.is_discrete for v in problem.space.variables] or False
    return np.asarray(problem.is_free(point) & ~np.array(discrete))


def probes(problem: Problem, point: bytes) -> list[bytes]:
    """The points that measure the slopes: a step each way, or beside a bound two steps inward."""
    centre, sides = problem.space.encode(np.frombuffer(point)[None]), problem.sides
    steps = np.diag(_PROBE * _units(problem, point) * sides)[is_estimated(problem, point)]
    moves = np.vstack([steps, -steps])
    is_inside = ((problem.lower <= centre + moves) & (centre + moves <= problem.upper)).all(axis=1)
    numbers = problem.space.decode(centre + moves * np.where(is_inside, 1, -0.5)[:, None])
    numbers = numbers[~(problem.precheck(numbers) > 0).any(axis=1)]
    return [x for x in dict.fromkeys(packed(numbers)) if x != point] if len(numbers) else []


def uncertainty(problem: Problem, point: bytes, calls: Mapping[bytes, Array]) -> Uncertainty:
    varies, x = is_estimated(problem, point), np.frombuffer(point)
    names = np.array(problem.space.names(problem.dimension))[varies].tolist()
    on_bound = problem.on_bounds(point)
    is_inner = np.array([name not in on_bound for name in names], bool)
    reasons = {name: "bound" for name in names if name in on_bound}
    found = list(_jacobians(problem, point, calls)) if is_inner.any() else []
    names = [name for name in names if name not in on_bound]
    if not found:
        return Uncertainty(reasons | dict.fromkeys(names, "calls"))
    best = min(found, key=lambda x: np.log(x.relative_errors[is_inner]).sum())
    lengths, slips = (np.hypot.reduce(x, axis=1, initial=0) for x in best[1:])
    is_idle = (lengths < _SURE * slips) & (slips < _IDLE * lengths.max())
    best.slopes[is_idle], best.errors[is_idle] = 0, 0
    sizes = np.hypot.reduce(best.slopes[is_inner], axis=1, initial=0)[:, None].clip(1e-300)
    directions, strengths, images = np.linalg.svd(best.slopes[is_inner] / sizes)
    strengths = np.append(strengths, np.zeros(len(sizes) - len(strengths)))
    doubts = np.hypot.reduce(directions.T @ (best.errors[is_inner] / sizes), axis=1, initial=0)
    is_seen = strengths > np.maximum(_SURE * doubts, _WEAKEST)
    is_rough = (best.relative_errors[is_inner] > _ACCURATE) & (sizes[:, 0] > 1e-300)
    is_hidden = np.hypot.reduce(directions[:, ~is_seen], axis=1, initial=0) > _INVOLVED
    assert problem.goal.fit
    freedom = len(next(iter(calls.values()))) - int(is_seen.sum())
    own = calls.get(point, best.centre)
    scatter = math.sqrt(own @ own / freedom) if freedom > 0 else None
    spread = 1.0 if problem.goal.fit.has_sigma else scatter
    for name, hidden in zip(names, is_hidden, strict=True):
        if is_rough.any() or hidden or spread is None:
            reasons[name] = "calls" if is_rough.any() else "confounded" if hidden else "data"
    roots = directions[:, is_seen] / strengths[is_seen] / sizes  # of the covariance, in units
    deviations = np.hypot.reduce(roots, axis=1, initial=0)
    is_log = [v.log for v in problem.space.variables] or False
    scales = _units(problem, point) * problem.sides * np.where(is_log, x * math.log(10), 1)
    errors = deviations * scales[varies][is_inner] * (spread or 0)
    kept = [k for k, name in enumerate(names) if name not in reasons]
    shapes = roots[kept] / deviations[kept, None]
    # The Gauss–Newton step, in standard errors. It is what the search has left undone.
    left = images[: len(strengths)][is_seen[: len(images)]] @ best.centre
    noise = max(spread or 0, scatter or 0)  # if the model misses the data, `sigma` understates it
    is_short = bool(kept and noise and left @ left > noise**2 and abs(roots @ left).max() > 1e-4)
    return Uncertainty(
        undetermined=reasons,
        errors={names[k]: errors.item(k) for k in kept},
        correlations=(shapes @ shapes.T).clip(-1, 1).tolist(),
        scatter=scatter,
        is_short=is_short and not problem.goal.constraints,
    )


def _jacobians(problem: Problem, point: bytes, calls: Mapping[bytes, Array]) -> Iterator[_Jacobian]:
    """Estimates of J, from polynomials through the calls within each of some radii.

    The residuals are turned into as few numbers as keep their lengths and angles.
    """
    varies, vectors = is_estimated(problem, point), list(calls.values())
    offsets = problem.offsets(unpacked(list(calls)), point) / _units(problem, point)
    comparable = np.flatnonzero(~offsets[:, ~varies].any(axis=1))
    offsets, n = offsets[:, varies], int(varies.sum())
    distances = abs(offsets).max(axis=1)
    order = comparable[distances[comparable].argsort()]
    for count in np.unique(distances[order].searchsorted(_RADII, "right")).tolist():
        rows = order[:count][-max(_MOST_SAMPLES, min(2 * term_count(QUADRATIC, n), 400), 4 * n) :]
        if len(rows) <= term_count(LINEAR, n):
            continue
        level = vectors[rows[0]]
        table = np.array([*(vectors[k] - level for k in rows), level])
        table = (
            np.asarray(np.linalg.qr(table.T, mode="r")).T if table.shape[1] > len(table) else table
        )
        for kind in range(LINEAR, QUADRATIC + 1):
            if term_count(kind, n) < min(len(rows), _MOST_TERMS if kind > LINEAR else math.inf):
                fit = Polynomial(offsets[rows], table[:-1], kind)
                if (slopes := fit.slopes()) is not None:
                    yield _Jacobian(fit.weights[0] + table[-1], *slopes)


def _units(problem: Problem, point: bytes) -> Array:
    """Each variable's own size, as a share of its side. On a log scale it is a factor of e."""
    sides, is_log = problem.sides, [v.log for v in problem.space.variables] or False
    sizes = np.maximum(abs(np.frombuffer(point)), np.minimum(0.02 * sides, 1))
    return np.asarray(np.minimum(1, np.where(is_log, 1 / math.log(10), sizes) / sides))
