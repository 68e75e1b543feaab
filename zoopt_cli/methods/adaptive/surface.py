"""A regression of noisy values near a minimum: a quadratic plus a Gaussian process.

Heights are in standard deviations of the noise, and coordinates in those of the samples. A sample's
error has a part that grows with its height, so that steep sides far away do not bend the valley.
"""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.adaptive.gaussian_process import rprop


class Surface:
    """k(a, b) = s (10 + bumps · exp(−|a − b|² / 2) + trend · (1 + a·b / n)²), |·| in lengths."""

    def __init__(self, n: int, constants: Constants) -> None:
        self.n, self.constants = n, constants
        self._steps = 6 * constants.surface_steps  # the first fit has no other to go on from
        # The logarithms of each 1 / length², and of the variances: bumps, trend, noise, height.
        variances = [0, 0, 0, 2 * math.log(constants.height_error)]
        self.prior = np.append(np.full(n, -math.log(n)), variances)
        self.doubts = np.append(np.full(n, 4.0), [16, 16, 1, 9])  # their prior variances
        self.logs, self.moves = self.prior.copy(), np.full(n + 4, 0.5)

    def fit(self, x: Array, heights: Array, count: int) -> None:
        """Learn the kernel from the first `count` samples, and condition on all through those.

        That is the deterministic training conditional of Quiñonero-Candela and Rasmussen (2005).
        """
        self.x, self._size = x[:count], 1 + float((heights[:count].clip(0) ** 2).mean())
        for _ in range(self._steps):
            self._learn(heights[:count])
        self._steps = self.constants.surface_steps
        cross = self._kernel(x, self.x)
        own = cross[:count] + np.diag(1e-11 * cross.diagonal())
        self._whiten = np.linalg.inv(np.linalg.cholesky(own)).T
        features = cross @ self._whiten
        weighted = features.T / self.errors(heights)
        identity = np.eye(len(self.x))
        left = np.linalg.inv(identity + weighted @ features)
        self._weights, self._explained = left @ (weighted @ heights), identity - left
        self.fitted: Array = features @ self._weights

    def errors(self, heights: Array) -> Array:
        """The variances of samples of these heights."""
        return np.asarray(math.exp(self.logs[-2]) + math.exp(self.logs[-1]) * heights.clip(0) ** 2)

    def predict(self, z: Array) -> tuple[Array, Array]:
        """The means and the covariance matrix."""
        features = self._kernel(z, self.x) @ self._whiten
        covariance = self._kernel(z, z) - features @ self._explained @ features.T
        return features @ self._weights, covariance

    def _learn(self, heights: Array) -> None:
        """One step towards the most probable lengths and variances."""
        x, n, errors = self.x, self.n, self.errors(heights)
        bumps, trend = self._terms(x, x)
        kernel = bumps + trend + 10 * self._size
        inverse = np.linalg.inv(kernel + np.diag(errors + 1e-11 * kernel.diagonal()))
        weights = inverse @ heights
        pull = np.outer(weights, weights) - inverse
        bend, noise = pull * bumps, math.exp(self.logs[-2])
        lengths = ((x * (bend @ x)).sum(axis=0) - bend.sum(axis=1) @ (x * x)) * np.exp(
            self.logs[:n]
        )
        variances = bend.sum(), (pull * trend).sum(), noise * pull.trace()
        slopes = np.r_[lengths, variances, pull.diagonal() @ (errors - noise)] / 2
        slopes[:n] -= (self.logs[:n] - self.logs[:n].mean()) / self.constants.length_tie
        self.moves = rprop(self.moves, slopes - (self.logs - self.prior) / self.doubts)
        self.logs = self.logs + self.moves

    def _kernel(self, a: Array, b: Array) -> Array:
        bumps, trend = self._terms(a, b)
        return bumps + trend + 10 * self._size

    def _terms(self, a: Array, b: Array) -> tuple[Array, Array]:
        units = np.exp(self.logs[: self.n] / 2)
        p, q = a * units, b * units
        exponents = p @ q.T - (p * p).sum(axis=1)[:, None] / 2 - (q * q).sum(axis=1) / 2
        bumps, trend = self._size * np.exp(self.logs[-4:-2])
        return bumps * np.exp(exponents.clip(-50, 0)), trend * (1 + a @ b.T / self.n) ** 2
