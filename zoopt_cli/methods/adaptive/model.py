"""Quadratic models of the objective and the constraints, fitted to the samples near a centre.

The fit is a Gaussian process with a polynomial kernel, whose prior mean is the last Hessian. With
few samples it makes the least change to that Hessian, as in NEWUOA; with many it is a regression.
"""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import Constants, Prior


class Model:
    """Column 0 is the objective, and the others are the constraints."""

    def __init__(self, n: int, columns: int, constants: Constants) -> None:
        self.constants = constants
        self.correction = 0.0  # of the objective's measured value at the centre, under noise
        self.gradients = np.zeros((columns, n))
        self.hessians = np.zeros((columns, n, n))

    def rises(self, steps: Array) -> Array:
        """From m steps to each column's rise above the centre, shape (m, columns)."""
        return steps @ self.gradients.T + self._bends(steps)

    def fit(self, steps: Array, rises: Array, noise: float, exact: Array | None = None) -> None:
        """`noise` is the standard deviation of the objective near the centre.

        `exact` has a gradient for each constraint, or NaN where it must be fitted.
        """
        if exact is not None:
            known = np.append(False, np.isfinite(exact).all(axis=1))
            rises = rises.copy()
            rises[:, known] -= steps @ exact[known[1:]].T
        prior, squares = self.constants.model_prior, (steps * steps).sum(axis=1)
        reach = squares.max() + 1e-300
        squares /= reach
        kernel = polynomial_kernel(steps @ steps.T / reach, prior)
        heights, bends = abs(rises[:, 0]), self._bends(steps)
        usual = float(np.sort(heights / (squares + 1e-100))[len(steps) // 2]) + 1e-300
        size = abs(bends).max() if len(self.hessians) == 1 else 0.0
        if size:
            shape = bends[:, 0] / size
            stretch = self.constants.rescaling * (squares @ squares) / (shape @ shape) * shape
            kernel += stretch[:, None] * shape
        errors = prior.far * squares**3 + prior.high * np.minimum(heights / usual, 1e30) ** 2
        if len(self.hessians) > 1:
            errors += prior.high * self._constraint_heights(rises[:, 1:], squares, reach) ** 2
        if blur := prior.noise * min(noise / usual, 1e3) ** 2:
            kernel += blur  # the centre's own error is in every rise
        kernel.flat[:: len(kernel) + 1] += errors + blur + 1e-13 * kernel.diagonal() + 1e-100
        weights = np.linalg.solve(kernel, rises - bends).T
        self.correction = blur * float(weights[0].sum())
        self.gradients = weights @ steps / reach
        if exact is not None:
            self.gradients[known] = exact[known[1:]]
        if size:
            self.hessians *= max(0, 1 + stretch @ weights[0] / size)
        pulls = 2 * prior.quadratic / reach * weights[:, None]
        self.hessians += (steps.T * pulls) @ steps / reach

    def move(self, step: Array) -> None:
        """Make the point at a step the centre."""
        self.gradients += self.hessians @ step

    def transform(self, change: Array) -> None:
        """Carry the Hessians over to new steps z', where z = change @ z'."""
        self.hessians = change.T @ self.hessians @ change

    def _constraint_heights(self, rises: Array, squares: Array, reach: float) -> Array:
        """Each sample's largest, in units of the usual one, so that a pole nearby does no harm.

        Samples along a constraint's edge are all level, so its last slope is the least unit.
        """
        heights = abs(rises)
        usual = np.sort(heights / (squares[:, None] + 1e-100), axis=0)[len(squares) // 2]
        usual = np.maximum(usual, np.hypot.reduce(self.gradients[1:], axis=1) * reach**0.5)
        largest: Array = (heights / np.where(usual > 0, usual, np.inf)).max(axis=1)
        return np.minimum(largest, 1e30)

    def _bends(self, steps: Array) -> Array:
        bends: Array = ((steps @ self.hessians) * steps).sum(axis=2).T / 2
        return bends


def polynomial_kernel(t: Array, prior: Prior) -> Array:
    """φ(t), where t is the inner product of two steps."""
    return t * (1 + t * (prior.quadratic + t * (prior.cubic + t * prior.quartic)))
