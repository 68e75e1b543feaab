"""A trust-region search on an interpolating model: one evaluation a step, for few variables."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.record import Record, free_variables
from zoopt_cli.methods.protocol import Steps

FIRST_RADIUS = 0.5  # the first samples span the cube, so follow their trend a long way
SHORTEST_STEP = 1e-9  # below this the fit is mostly rounding error
MOST_STEPS = 40  # for each variable; BFGS takes over a search that is this slow
CONVERGED = 1e-6  # a change this small, beside the last few gains, ends the search
HOPELESS = 0.1  # and so does one this small beside the gap to the best value known
# How freely terms of degree 1 to 5 may bend the fit. The higher ones take up what a quadratic
# cannot, which keeps distant samples from spoiling the slope and curvature at the centre.
FREEDOM = (1.0, 0.3, 1e-2, 5e-4, 2.5e-5)


def model_search(points: Array, values: Array, record: Record) -> Steps[None]:
    """Descend from the best of some samples, fitting each model to the nearest ones."""
    defined = values < math.inf
    points, values = points[defined], values[defined]
    n = points.shape[1]
    if len(points) <= n:
        return
    x, fx = points[values.argmin()], float(values.min())
    radius, small_changes = FIRST_RADIUS, 0
    gains: list[float] = []
    for _ in range(MOST_STEPS * n):
        try:
            gradient, hessian = _fit(points - x, values - fx)
            free = free_variables(x, gradient)
            step = _trust_step(gradient * free, hessian * free * free[:, None], radius)
        except np.linalg.LinAlgError:
            return
        point = (x + step).clip(0, 1)
        step = point - x
        length = math.sqrt(step @ step)
        if not length > SHORTEST_STEP:
            return
        value = yield point
        gain, expected = fx - value, -float(step @ (gradient + hessian @ step / 2))
        if not gain > 0.1 * expected > 0:
            radius = max(length / 2, radius / 10)
        else:
            radius = max(radius / 2, 2 * length if gain > 0.6 * expected else length)
        if value < math.inf:
            points, values = np.concatenate((points, point[None])), np.append(values, value)
        if gain > 0:
            x, fx = point, value
        small = max(HOPELESS * (fx - record.value), CONVERGED * sum(gains[-4:]))
        small_changes = small_changes + 1 if max(abs(expected), abs(gain)) < small else 0
        if small_changes == 2:  # one could be chance
            return
        if gain > 0:
            gains.append(gain)


def _fit(offsets: Array, rises: Array) -> tuple[Array, Array]:
    """The gradient and Hessian at 0 of the least-norm polynomial through the nearest samples."""
    n = offsets.shape[1]
    squares = (offsets * offsets).sum(axis=1)
    nearest = squares.argsort()[1 : (n + 1) * (n + 2)]  # twice what a quadratic needs
    scale = math.sqrt(squares[nearest[-1]])
    offsets = offsets[nearest] / scale
    products = offsets @ offsets.T
    kernel = FREEDOM[-1] * products
    for freedom in FREEDOM[-2::-1]:
        kernel += freedom
        kernel *= products
    kernel.flat[:: len(kernel) + 1] *= 1 + 1e-13  # samples may nearly coincide
    weights = np.linalg.solve(kernel, rises[nearest]) / scale
    return FREEDOM[0] * weights @ offsets, 2 * FREEDOM[1] / scale * (offsets.T * weights) @ offsets


def _trust_step(gradient: Array, hessian: Array, radius: float) -> Array:
    """Minimise the quadratic within about `radius`, by shifting the Hessian (Moré and Sorensen)."""
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient @ axes
    shift = max(0.0, (np.abs(slopes) / radius - curvatures).max())
    curvatures += shift + 1e-14 * max(-curvatures[0], curvatures[-1], shift)
    for _ in range(6):
        step = slopes / curvatures
        length = math.sqrt(step @ step)
        if length <= 1.1 * radius:
            break
        curvatures += (length / radius - 1) * length * length / (step @ (step / curvatures))
    result: Array = -(axes @ step)
    return result
