"""A Gaussian process over the whole box, with a Matérn 5/2 kernel and a length per variable."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box

LENGTH = 0.25  # the prior's correlation length over √n, as a share of a side
JITTER = 0.02  # and its share of the variance that no smooth function explains
DOUBT = 4.0  # the prior variance of their logarithms
LEARNING_STEPS = 3  # in each fit, from the last fit's lengths


class Process:
    def __init__(self, box: Box) -> None:
        self.box = box
        # The logarithms of each variable's 1 / length², and of the jitter.
        self.prior = np.log(np.append(np.full(box.n, 1 / (LENGTH**2 * box.n)), JITTER))
        self.logs, self.moves = self.prior.copy(), np.full(box.n + 1, 0.3)

    def fit(self, points: Array, heights: Array) -> None:
        """Climb towards the most probable lengths and jitter by Rprop, and condition on them."""
        self.points, squares = points, self._squares(points, points)
        distances = self._condition(squares, heights)
        for _ in range(LEARNING_STEPS):
            pull = np.outer(self.weights, self.weights / self.variance) - self.inverse
            bend = -5 / 6 * (1 + distances) * np.exp(-distances)
            slopes = np.append(np.tensordot(pull * bend, squares), pull.trace())
            slopes = slopes * np.exp(self.logs) / 2 - (self.logs - self.prior) / DOUBT
            self.moves *= np.where(self.moves * slopes > 0, 1.3, -0.5)
            self.moves = np.copysign(abs(self.moves).clip(0.05, 0.7), self.moves)
            self.logs = (self.logs + self.moves).clip(self.prior - 9, self.prior + 6)
            distances = self._condition(squares, heights)
        self.fitted: Array = heights - np.exp(self.logs[-1]) * self.weights

    def correlations(self, points: Array, others: Array) -> Array:
        return _matern(self._distances(self._squares(points, others)))

    def _condition(self, squares: Array, heights: Array) -> Array:
        distances = self._distances(squares)
        jitter = np.exp(self.logs[-1]) * np.eye(len(heights))
        self.inverse = np.linalg.inv(_matern(distances) + jitter)
        self.level = self.inverse.sum(axis=0) @ heights / self.inverse.sum()
        self.weights = self.inverse @ (heights - self.level)
        self.variance = (heights - self.level) @ self.weights / len(heights)
        return distances

    def _distances(self, squares: Array) -> Array:
        distances: Array = np.sqrt(5 * (squares @ np.exp(self.logs[:-1])))
        return distances

    def _squares(self, points: Array, others: Array) -> Array:
        """Of the differences in each variable. Any two choices are half a side apart."""
        offsets = self.box.shares(points)[:, None] - self.box.shares(others)
        offsets[..., self.box.choice] = 0.5 * (offsets[..., self.box.choice] != 0)
        return offsets * offsets


def _matern(distances: Array) -> Array:
    return (1 + distances * (1 + distances / 3)) * np.exp(-distances)
