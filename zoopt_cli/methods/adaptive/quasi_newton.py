"""Sequential quadratic programming on finite differences: the descent for many variables.

Without constraints it is BFGS. Steps and slopes are in the box's scales.
"""

import math
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import INFEASIBLE, ROUNDING
from zoopt_cli.methods.adaptive.curvature import InverseHessian
from zoopt_cli.methods.adaptive.linearised import Linearised
from zoopt_cli.methods.adaptive.prechecks import clear_inside
from zoopt_cli.methods.adaptive.samples import Samples, Turns, key
from zoopt_cli.methods.adaptive.trials import Trial, Trials
from zoopt_cli.methods.protocol import Steps


def has_slopes(samples: Samples) -> Steps[bool]:
    """Whether finite differences would see slopes, and not rounding or noise. It takes two calls.

    They are a little way from the best point, as a start often has round values or no slope.
    """
    box, constants, best = samples.box, samples.constants, samples.best
    moves = box.scales(best) * samples.task.rng.uniform(0.5, 1, box.n)
    moves = np.where(best + moves / 100 > box.upper, -moves, moves)
    far = clear_inside(box, best + 1e-3 * moves)
    rows = yield from _rows(samples, np.array([far, far + constants.differences[0] * moves]))
    long, short = abs(rows[0] - samples.row_at(best)), abs(rows[1] - rows[0])
    is_varied = (long > 1e-7 * abs(rows[0])) & (long < math.inf)
    return not (is_varied & ((short == 0) | (short > long / 100))).any()


def quasi_newton(samples: Samples, start: Array) -> Turns:
    """Descend until it converges, or it is plain that it will not beat the best point."""
    if samples.noise.present:
        return
    from_best = samples.value_at(key(start)) <= samples.value
    point: Array | None = clear_inside(samples.box, start)
    if samples.task.precheck:
        yield point
    with suppress(np.linalg.LinAlgError):  # values that overflow
        while point is not None and samples.row_at(point).max() < math.inf:
            point = yield from _descend(samples, Trial(point, samples.row_at(point)), from_best)


def _descend(
    samples: Samples, at: Trial, from_best: bool
) -> Generator[Array | None, Any, Array | None]:
    """Gives a point to begin again from, if the variables have outgrown their scales."""
    box, constants, scales = samples.box, samples.constants, samples.box.scales(at.point)
    differences, stage = constants.differences, 0
    slopes = yield from _slopes(samples, scales, at, 1.0, stage)
    inverse = InverseHessian(box.n, constants.first_step / (abs(slopes[0]).max() or 1.0))
    units, depends = np.full(len(at.row) - 1, 1e-100), slopes != 0
    penalty, earlier_gain = 0.0, math.inf
    while True:
        units = np.maximum(units / 2, np.hypot.reduce(slopes[1:], axis=1))
        trials = Trials(samples, Linearised(box, scales, *at, slopes, units), depends, penalty)
        new = yield from trials.search(inverse)
        merit, step = trials.merit(new.row), (new.point - at.point) / scales
        gain, longest = trials.merit(at.row) - merit, abs(step).max()
        is_feasible_known = samples.value < INFEASIBLE
        gap = merit - (samples.value if is_feasible_known else new.row.item(0))
        if gap > 0:
            if is_feasible_known and box.are_near(new.point, samples.best):
                if not from_best:  # this basin has been found already
                    return None
            elif not gain or earlier_gain + gain < constants.hopeless_bfgs * gap:
                return None
        if longest < 10 * differences[stage]:
            is_last = stage == len(differences) - 1
            if trials.hope <= 100 * ROUNDING * abs(merit) or (is_last and longest < 100 * ROUNDING):
                return None
            stage += not is_last
        yield None
        if box.vast and (box.scales(new.point) > 10 * scales).any():
            return new.point
        offset = abs(new.row.item(0)) / (abs(slopes[0]).max() or math.inf)
        new_slopes = yield from _slopes(samples, scales, new, offset, stage)
        weights = np.append(1, trials.multipliers)
        change = weights @ (new_slopes - slopes)  # in the Lagrangian's gradient
        # A smaller change is the differences' own error.
        if gain > 0 and abs(change).max() > 1e-6 * (abs(weights) @ abs(new_slopes)).max():
            inverse.update(step, change)
        depends = depends | (new_slopes != 0)
        at, slopes, penalty, earlier_gain = new, new_slopes, trials.penalty, gain


def _slopes(samples: Samples, scales: Array, at: Trial, offset: float, stage: int) -> Steps[Array]:
    """A row for f and for each constraint. A variable with an undefined neighbour gets slope 0.

    Few digits, or a large `offset` of f over its slope, need longer differences.
    """
    box, constants, x = samples.box, samples.constants, at.point
    needed = constants.difference_digits * samples.precision() * offset
    size = max(constants.differences[stage], min(needed, constants.longest_difference))
    ahead = np.where(x + size * scales > box.upper, -size, size) * scales
    ahead = (x + ahead) - x
    rises = (yield from _rows(samples, x + np.diag(ahead))) - at.row
    if stage:
        behind = (x - ahead).clip(box.lower, box.upper) - x
        rises -= (yield from _rows(samples, x + np.diag(behind))) - at.row
        ahead -= behind
    slopes: Array = rises.T * (scales / ahead)
    slopes[~np.isfinite(slopes)] = 0
    return slopes


def _rows(samples: Samples, points: Array) -> Steps[Array]:
    values: Array = yield points
    if not samples.task.constraints:
        return values[:, None]
    return np.array([samples.row_at(point) for point in samples.box.snap(points)])
