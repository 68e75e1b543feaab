"""BFGS's estimate of the inverse Hessian, whose starting matrix is learnt along the way."""

import math
from functools import cached_property

import numpy as np

from zoopt_cli.arrays import Array


class InverseHessian:
    """All the updates of a diagonal matrix D⁻¹ come to V D⁻¹ Vᵀ + W.

    So D can change after each step without the updates being made again. Its shape follows
    Gilbert and Lemaréchal's diagonal update. Its size is the least curvature that any step has
    met, as BFGS is quick to shorten steps that are too long, but slow to lengthen them.
    """

    def __init__(self, n: int, size: float) -> None:
        self.matrix: Array = size * np.eye(n)
        self._v, self._w, self._diagonal = np.eye(n), np.zeros((n, n)), np.ones(n)
        self._least_curvature = math.inf

    @cached_property
    def root(self) -> Array:
        """R, where the matrix is R Rᵀ."""
        sizes, axes = np.linalg.eigh(self.matrix)
        return np.asarray(axes * np.sqrt(np.maximum(sizes, 1e-16 * sizes[-1])))

    def curvature_along(self, step: Array) -> float:
        return float((np.linalg.solve(self.root, step) ** 2).sum())

    def update(self, step: Array, change: Array) -> None:
        """Learn from a step and the change in the gradient over it."""
        curvature = float(step @ change)
        if not curvature > 1e-10 * math.hypot(*step) * math.hypot(*change):
            predicted = self.matrix @ change
            expected = change @ predicted
            if self._least_curvature == math.inf or not expected > 0:
                return
            share = 0.8 * expected / (expected - curvature)  # Powell's damping
            step = share * step + (1 - share) * predicted
            curvature = float(step @ change)
        self._least_curvature = min(self._least_curvature, curvature / float(step @ step))
        pull = change / curvature
        self._update_diagonal(step, change * (step != 0), curvature)
        self._v -= step[:, None] * (pull @ self._v)
        bent = self._w @ pull
        half = step[:, None] * ((1 / curvature + pull @ bent) / 2 * step - bent)
        self._w += half + half.T
        self.matrix = (self._v / self._diagonal) @ self._v.T + self._w
        self.__dict__.pop("root", None)

    def _update_diagonal(self, step: Array, change: Array, curvature: float) -> None:
        old = self._diagonal * (curvature / (step @ (self._diagonal * step)))
        pushed = old * step
        new = old + change * (change / curvature) - pushed * (pushed / curvature)
        new = np.maximum(new, old / 10)
        self._diagonal = new * (self._least_curvature * (step @ step) / (step @ (new * step)))
