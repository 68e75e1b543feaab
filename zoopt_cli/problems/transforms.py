"""Shift, permute and rotate: new instances of a problem with the same box and the same f*."""

from collections.abc import Callable

import numpy as np

from zoopt_cli.arrays import LARGEST_MATRIX, Array
from zoopt_cli.problems.problem import Problem

TRANSFORMS = ("shift", "permute", "rotate")
LARGEST_SHIFT = 0.1  # of each side


def refusal(problem: Problem, transform: str) -> str | None:
    """Why `transform` could lose the problem's optimum or uncover a lower one, if it could."""
    if transform == "permute":
        return None
    if not problem.minimizers:
        return "its minimiser, and its values outside the box, are not known"
    if transform == "rotate" and problem.dimension > LARGEST_MATRIX:
        return f"rotation is limited to {LARGEST_MATRIX:,} variables"
    if transform == "shift" and problem.dimension == 1 and problem.optimum is not None:
        (low,), (high,) = problem.lower, problem.upper
        margin = LARGEST_SHIFT * (high - low)
        values = problem.objective(np.linspace(low - margin, high + margin, 10_001)[:, None])
        if not np.all(values >= problem.optimum - 1e-9):
            return "just outside its interval it is undefined or lower than its optimum"
    return None


class Transform:
    """Maps the points that a method asks for to the problem's own coordinates.

    The problem is rotated about its first minimiser, then shifted, and then its variables are
    permuted. Each step draws from its own generator, so adding one leaves the others as they were.
    """

    def __init__(
        self, problem: Problem, names: tuple[str, ...], rng: Callable[[str], np.random.Generator]
    ) -> None:
        self.lower, self.upper = np.array(problem.lower), np.array(problem.upper)
        self.centre = np.array(problem.minimizers[:1]).ravel()
        self.order = self._draw_order(rng("permute")) if "permute" in names else None
        self.shift = self._draw_shift(rng("shift")) if "shift" in names else None
        self.rotation = self._draw_rotation(rng("rotate")) if "rotate" in names else None
        self.same_sides = len(set(problem.lower)) == len(set(problem.upper)) == 1

    def __call__(self, points: Array) -> Array:
        if self.order is not None:
            points = self._permute(points, self.order)
        if self.shift is not None:
            points = points - self.shift
        if self.rotation is not None:
            points = self.centre + (points - self.centre) @ self.rotation
        return points

    def unpermuted(self, points: Array) -> Array:
        return points if self.order is None else self._permute(points, self.order.argsort())

    def _permute(self, points: Array, order: np.typing.NDArray[np.intp]) -> Array:
        if self.same_sides:
            return points.take(order, axis=-1)
        # Variables trade places as fractions of their ranges, which keeps the box as it is.
        sides = self.upper - self.lower
        fractions = (points - self.lower) / np.where(sides > 0, sides, 1)
        traded: Array = self.lower + sides * fractions.take(order, axis=-1)
        return traded.clip(self.lower, self.upper)

    def _draw_order(self, rng: np.random.Generator) -> np.typing.NDArray[np.intp]:
        order = np.arange(len(self.lower))
        free = self.lower < self.upper
        order[free] = order[free][rng.random(free.sum()).argsort()]
        return order

    def _draw_shift(self, rng: np.random.Generator) -> Array:
        reach = LARGEST_SHIFT * (self.upper - self.lower)
        low = np.maximum(-reach, self.lower - self.centre)
        return np.asarray(rng.uniform(low, np.minimum(reach, self.upper - self.centre)))

    def _draw_rotation(self, rng: np.random.Generator) -> Array:
        n = len(self.lower)
        q, r = np.linalg.qr(rng.standard_normal((n, n)))
        rotation: Array = q * np.sign(np.diag(r))  # uniform over the orthogonal matrices
        rotation[:, 0] *= np.sign(np.linalg.det(rotation))  # and never a mirror image
        return rotation
