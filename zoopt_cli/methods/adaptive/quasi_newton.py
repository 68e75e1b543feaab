"""BFGS on finite differences: the local search that reaches full precision in any dimension."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.record import ROUNDING, Record, free_variables
from zoopt_cli.methods.protocol import Steps

FORWARD = 1e-8  # the difference step: the square root of the machine's precision
CENTRAL = 1e-7  # central differences lose less to curvature, so they can step further
FIRST_STEP = 0.1
MOST_TRIALS = 12  # along one direction
CONVERGED = 1e-7  # a gain this small, beside the last few, ends the descent
HOPELESS = 1e-2  # and so do gains this small beside the gap to the best value known
MOST_WIDENING = 10.0
SLACK = 0.5
SC = 0
RETRY = 0


def quasi_newton(x: Array, fx: float, record: Record) -> Steps[None]:
    """Descend from x: forward differences while they work, then central ones."""
    central = False
    inverse_hessian = None
    values = [fx]
    gradient = yield from _gradient(x, fx, central)
    while True:
        free = free_variables(x, gradient)
        slope = gradient * free
        if not slope.any():
            return
        if inverse_hessian is None:
            direction = slope * (-FIRST_STEP / np.abs(slope).max())
        else:
            direction = -(inverse_hessian @ slope) * free
        point, value = yield from _step(x, fx, gradient, direction)
        if value == fx:
            if central or fx > record.value or -(slope @ direction) < 100 * ROUNDING * abs(fx):
                return
            central = True
            gradient = yield from _gradient(x, fx, central)
            continue
        values = [*values[-3:], value]
        if fx - value < CONVERGED * (values[0] - value):
            return
        if len(values) > 2 and values[-3] - value < HOPELESS * (value - record.value):
            return
        step = point - x
        length = np.abs(step).max()
        if length < 100 * ROUNDING:
            return
        central = central or length < 10 * FORWARD
        new_gradient = yield from _gradient(point, value, central)
        inverse_hessian = _updated(inverse_hessian, step, (new_gradient - gradient) * free)
        x, fx, gradient = point, value, new_gradient


def _gradient(x: Array, fx: float, central: bool) -> Steps[Array]:
    """Differences that stay in the cube. A variable with an undefined neighbour gets slope 0."""
    size = CENTRAL if central else FORWARD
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
    near_enough = SLACK + 2 / len(x)  # the dearer a gradient, the more a good step is worth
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
        inverse_hessian = np.eye(len(step)) * (
            curvature / (change @ change) if not SC else SC * (step @ step) / curvature
        )
    predicted = inverse_hessian @ change
    # BFGS is slow to lengthen steps that are too short, so scale them all (Oren and Luenberger).
    widening = min(max(curvature / (change @ predicted), 1.0), MOST_WIDENING)
    predicted *= widening
    half = step[:, None] * (
        ((1 + change @ predicted / curvature) / 2 * step - predicted) / curvature
    )
    updated: Array = widening * inverse_hessian + half + half.T
    return updated
