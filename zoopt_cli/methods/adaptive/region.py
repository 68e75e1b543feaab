"""An ellipsoidal trust region that takes on the shape of the function's contours."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box, Mask
from zoopt_cli.methods.adaptive.constants import ROUNDING


class Region:
    """A *step* is in coordinates where the region is the unit ball. Only `free` variables move."""

    def __init__(self, box: Box, centre: Array, radius: float, free: Mask) -> None:
        self.box, self.centre, self.free = box, centre, free
        self.n = int(free.sum())
        self.scales = box.scales(centre)
        self._embedding = np.eye(box.n)[:, free]
        self._set(np.eye(self.n), np.full(self.n, radius))

    def steps(self, points: Array) -> Array:
        return (points - self.centre) @ self.to_step

    def points(self, steps: Array) -> Array:
        return self.box.snap(self.centre + steps @ self.to_offset.T)

    def can_reach(self, points: Array) -> Mask:
        """Which of m points differ from the centre in free variables only."""
        return np.asarray(((points == self.centre) | self.free).all(axis=1))

    def collapsed(self) -> bool:
        floor = ROUNDING * np.maximum(abs(self.centre), np.minimum(self.box.sides, 1))
        return not (self.widths > floor).any()

    def faces(self) -> tuple[Array, Array]:
        """The bounds that it crosses, as A and b in Az ≤ b."""
        above, below = self.box.upper - self.centre, self.centre - self.box.lower
        up, down = above < 1.1 * self.widths, below < 1.1 * self.widths
        normals = np.concatenate((self.to_offset[up], -self.to_offset[down]))
        return normals, np.concatenate((above[up], below[down]))

    def probes(self, directions: Array, around: Array, length: float, slope: Array) -> Array:
        """A point along each direction from the step `around`: downhill, if there is room."""
        lengths = np.where(directions @ slope > 0, -length, length)
        moves = directions * (lengths / np.hypot.reduce(directions, axis=1))[:, None]
        both = self.points(around + np.concatenate((moves, -moves)))
        reach = abs(((self.steps(both) - around).reshape(2, len(moves), -1) * moves).sum(axis=2))
        reach *= self.box.allows(both).reshape(2, -1)
        return np.where(
            (reach[0] < 0.99 * reach[1])[:, None], both[len(moves) :], both[: len(moves)]
        )

    def turn(self, factor: float) -> None:
        """Scale it, and give it new axes at random."""
        directions = np.linalg.qr(self.box.task.rng.standard_normal((self.n, self.n)))[0]
        self._set(directions, factor * self.radii)

    def take_after(self, other: "Region", least: float) -> None:
        """Take another's shape and size, or a longest half-axis of `least` if that is more."""
        if self.n and (self.free == other.free).all():
            radii = other.radii * max(1, least / other.radii[0])
            self._set(other._axes / other.radii, radii.clip(max=self.box.constants.longest_axis))

    def reshape(self, factor: float, slope: Array, hessian: Array, least_rise: float) -> Array:
        """Scale it, and even out the curvatures. Gives the matrix from new steps to old ones.

        An axis along which the function varies by less than `least_rise` grows a little instead.
        """
        constants = self.box.constants
        curvatures, directions = np.linalg.eigh(hessian)
        logs = np.log(abs(curvatures) + constants.slope_rounding * np.hypot.reduce(slope) + 1e-300)
        rate = constants.reshaping / 2 * (5 / self.n) ** 0.5
        scales = factor * np.exp(rate * (logs.sum() / self.n - logs))
        if least_rise:
            rises = abs(curvatures) / 2 + abs(slope @ directions)
            scales = np.maximum(scales, np.minimum(least_rise / rises, 2.5) ** 0.1)
        directions, radii, _ = np.linalg.svd(self._axes @ directions * scales)
        old = self._inverse
        radii = radii.clip(constants.thinnest_axis * radii[0], constants.longest_axis)
        self._set(directions, radii)
        return old.T @ self._axes

    def _set(self, directions: Array, radii: Array) -> None:
        self.radii, self._axes, self._inverse = radii, directions * radii, directions / radii
        scales = self.scales[:, None]
        self.to_offset = self._embedding @ self._axes * scales
        self.to_step = self._embedding @ self._inverse / scales
        self.widths: Array = np.hypot.reduce(self.to_offset, axis=1, initial=0)  # in each variable
