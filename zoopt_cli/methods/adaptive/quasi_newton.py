"""BFGS on finite differences: the local search for many variables. Steps are in scales."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box
from zoopt_cli.methods.adaptive.constants import INFEASIBLE, ROUNDING, Constants
from zoopt_cli.methods.adaptive.samples import Samples, Turns, key
from zoopt_cli.methods.protocol import Steps


def quasi_newton(samples: Samples, start: Array) -> Turns:
    """Descend until it converges, or it is plain that it will not beat the best point."""
    box, x, fx = samples.box, start, samples.value_at(key(start))
    if samples.noise.present or not fx < INFEASIBLE:
        return
    scales, constants = box.scales(start), samples.constants
    differences, longest = constants.differences, constants.longest_difference
    from_best = fx <= samples.value
    stage, last_stage = 0, len(differences) - 1
    inverse_hessian, earlier_value = None, math.inf
    size = max(differences[0], min(constants.difference_digits * samples.precision(), longest))
    gradient = yield from _gradient(box, scales, x, fx, size, central=False)
    while True:
        free = np.where(x == np.where(gradient < 0, box.upper, box.lower), 0.0, 1.0)
        slope = gradient * free
        if not slope.any():
            return
        if inverse_hessian is None:
            direction = -constants.first_step * slope / abs(slope).max()
        else:
            direction = -(inverse_hessian @ slope) * free
        point, value = yield from _step(box, scales, x, fx, gradient, direction)
        if value > samples.value:
            least_gain = constants.hopeless_bfgs * (value - samples.value)
            if box.are_near(point, samples.best):
                if not from_best:  # this basin has been found already
                    return
            elif value == fx or earlier_value - value < least_gain:
                return
        step = (point - x) / scales
        if abs(step).max() < 10 * differences[stage]:
            converged = -(slope @ direction) < 100 * ROUNDING * abs(fx)
            if converged or (stage == last_stage and abs(step).max() < 100 * ROUNDING):
                return
            stage = min(stage + 1, last_stage)
        yield None
        # Few digits or a large offset need longer differences, to rise above the rounding.
        needed = constants.difference_digits * samples.precision() * abs(value) / abs(slope).max()
        size = max(differences[stage], min(needed, longest))
        new_gradient = yield from _gradient(box, scales, point, value, size, central=stage > 0)
        if value < fx:
            change = (new_gradient - gradient) * free
            inverse_hessian = _updated(inverse_hessian, step, change, constants)
        x, fx, gradient, earlier_value = point, value, new_gradient, fx


def _gradient(
    box: Box, scales: Array, x: Array, fx: float, size: float, central: bool
) -> Steps[Array]:
    """For each unit of scale. A variable with an undefined neighbour gets slope 0."""
    ahead = np.where(x + size * scales > box.upper, -size, size) * scales
    ahead = (x + ahead) - x
    rise = (yield x + np.diag(ahead)) - fx
    if central:
        behind = (x - ahead).clip(box.lower, box.upper) - x
        rise -= (yield x + np.diag(behind)) - fx
        ahead -= behind
    gradient: Array = rise * (scales / ahead)
    gradient[~(np.isfinite(gradient) & (abs(rise) < INFEASIBLE / 2))] = 0
    return gradient


def _step(
    box: Box, scales: Array, x: Array, fx: float, gradient: Array, direction: Array
) -> Steps[tuple[Array, float]]:
    """Parabolic steps along the direction, bent at the faces. At worst, return x."""
    best, lowest, t = x, fx, 1.0
    near_enough = 2 / len(x)  # the dearer a gradient, the more a good step is worth
    for _ in range(box.constants.line_trials):
        point = (x + t * direction * scales).clip(box.lower, box.upper)
        expected = float(gradient @ ((x - point) / scales))
        if not expected > 0:  # the faces turned the step uphill
            t /= 4
            continue
        if expected <= ROUNDING * abs(fx):
            break
        value = yield point
        shortfall = expected - (fx - value)
        factor = expected / (2 * shortfall) if shortfall > 0 else math.inf
        if value < lowest:
            best, lowest = point, value
            if abs(min(factor, 4) - 1) < near_enough or t < 1 < factor:
                break
        elif lowest < fx:
            break
        t *= min(4.0, max(0.1, factor))
    return best, lowest


def _updated(
    inverse_hessian: Array | None, step: Array, change: Array, constants: Constants
) -> Array | None:
    """The BFGS formula, for a step and the change in the gradient over it."""
    curvature = step @ change
    if not curvature > 0:
        return None if inverse_hessian is None else 2 * inverse_hessian
    if inverse_hessian is None:
        size = math.hypot(*change)  # its square could overflow
        inverse_hessian = np.eye(len(step)) * (constants.first_widening * curvature / size / size)
    predicted = inverse_hessian @ change
    # BFGS is slow to lengthen steps that are too short, so scale them all (Oren and Luenberger).
    widening = min(max(1.0, float(curvature / (change @ predicted))), constants.most_widening)
    predicted *= widening
    pull = (1 + change @ predicted / curvature) / 2 * step - predicted
    half = step[:, None] * (pull / curvature)
    updated: Array = widening * inverse_hessian + half + half.T
    return updated
