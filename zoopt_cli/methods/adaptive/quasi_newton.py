"""BFGS on finite differences: the local search that reaches full precision in any dimension."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.record import ROUNDING, Record, Turns, free_variables
from zoopt_cli.methods.protocol import Steps

# Difference steps, used in turn as each stops working. The first is forward, at half the cost;
# the others are central. The last is for minima so sharp that curvature matters more than noise.
DIFFERENCES = (1e-8, 1e-8, 1e-10)
CLEARANCE = 1000  # a difference should be this many units in the value's last place
MOST_STRETCH = 1e4  # of the differences, to get that clearance
FIRST_STEP = 0.1  # before any curvature is known
MOST_TRIALS = 12  # along one direction
HOPELESS = 0.01  # two steps that close less than this share of the gap to the best value end it
MOST_WIDENING = 10.0  # of the inverse Hessian in one update


def quasi_newton(x: Array, fx: float, record: Record) -> Turns:
    """Descend from x until it converges, or it is plain that it will not beat the record."""
    from_record = fx <= record.value
    stage, last_stage = 0, len(DIFFERENCES) - 1
    inverse_hessian, earlier_value = None, math.inf
    gradient = yield from _gradient(x, fx, DIFFERENCES[0], central=False)
    while True:
        free = free_variables(x, gradient)
        slope = gradient * free
        if not slope.any():
            return
        if inverse_hessian is None:
            direction = -FIRST_STEP * slope / abs(slope).max()
        else:
            direction = -(inverse_hessian @ slope) * free
        point, value = yield from _step(x, fx, gradient, direction)
        if value > record.value:
            if record.is_near(point):
                if not from_record:  # this basin has been found already
                    return
            elif value == fx or earlier_value - value < HOPELESS * (value - record.value):
                return
        step = point - x
        if abs(step).max() < 10 * DIFFERENCES[stage]:
            converged = -(slope @ direction) < 100 * ROUNDING * abs(fx)
            if converged or (stage == last_stage and abs(step).max() < 100 * ROUNDING):
                return
            stage = min(stage + 1, last_stage)
        yield None
        # A large offset in the values needs longer differences, to rise above its rounding.
        needed = CLEARANCE * math.ulp(value) / abs(slope).max()
        stretch = min(max(1.0, needed / DIFFERENCES[0]), MOST_STRETCH)
        new_gradient = yield from _gradient(point, value, stretch * DIFFERENCES[stage], stage > 0)
        if value < fx:
            inverse_hessian = _updated(inverse_hessian, step, (new_gradient - gradient) * free)
        x, fx, gradient, earlier_value = point, value, new_gradient, fx


def _gradient(x: Array, fx: float, size: float, central: bool) -> Steps[Array]:
    """Differences that stay in the cube. A variable with an undefined neighbour gets slope 0."""
    ahead = np.where(x + size > 1, -size, size)
    rise = (yield x + np.diag(ahead)) - fx
    if central:
        behind = (x - ahead).clip(0, 1) - x
        rise -= (yield x + np.diag(behind)) - fx
        ahead -= behind
    gradient: Array = rise / ahead
    gradient[~np.isfinite(gradient)] = 0
    return gradient


def _step(x: Array, fx: float, gradient: Array, direction: Array) -> Steps[tuple[Array, float]]:
    """Parabolic steps along the direction, bent at the faces. At worst, return x."""
    best, lowest, t = x, fx, 1.0
    near_enough = 0.5 + 2 / len(x)  # the dearer a gradient, the more a good step is worth
    for _ in range(MOST_TRIALS):
        point = (x + t * direction).clip(0, 1)
        expected = float(gradient @ (x - point))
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


def _updated(inverse_hessian: Array | None, step: Array, change: Array) -> Array | None:
    """The BFGS formula, for a step and the change in the gradient over it."""
    curvature = step @ change
    if not curvature > 0:
        return None if inverse_hessian is None else 2 * inverse_hessian
    if inverse_hessian is None:
        size = math.hypot(*change)  # its square could overflow
        inverse_hessian = np.eye(len(step)) * (curvature / size / size)
    predicted = inverse_hessian @ change
    # BFGS is slow to lengthen steps that are too short, so scale them all (Oren and Luenberger).
    widening = min(max(1.0, float(curvature / (change @ predicted))), MOST_WIDENING)
    predicted *= widening
    pull = (1 + change @ predicted / curvature) / 2 * step - predicted
    half = step[:, None] * (pull / curvature)
    updated: Array = widening * inverse_hessian + half + half.T
    return updated
