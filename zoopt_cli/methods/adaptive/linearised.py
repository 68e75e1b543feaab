"""The constraints and the bounds as planes, and the steps that they allow. Steps are in scales."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box
from zoopt_cli.methods.adaptive.constants import ROUNDING
from zoopt_cli.methods.adaptive.curvature import InverseHessian
from zoopt_cli.methods.adaptive.step import shortest_move


class Linearised:
    """`slopes` has a row for f and for each constraint, whose `units` are its recent slopes."""

    def __init__(
        self, box: Box, scales: Array, x: Array, row: Array, slopes: Array, units: Array
    ) -> None:
        self.box, self.scales, self.units = box, scales, units
        self.x, self.row, self.slopes = x, row, slopes
        if len(units):
            self._sort_constraints()
        else:
            self._used, self._equalities = np.empty(0, int), 0
            self._half_widths = self._rounding = self._softness = units

    def violation(self, row: Array) -> float:
        """About the length of a step that would meet the constraints."""
        return float(np.hypot.reduce(np.maximum(row[1:], 0) / self.units, initial=0))

    def point(self, x: Array, step: Array) -> Array:
        """Where a step leads. One that was meant to end on a bound does so exactly."""
        point, near = x + step * self.scales, 1e-11 * abs(step).max() * self.scales
        point = np.where(point < self.box.lower + near, self.box.lower, point)
        return np.where(point > self.box.upper - near, self.box.upper, point)

    def step(
        self, inverse: InverseHessian, stretch: float, radius: float
    ) -> tuple[Array, Array, Array]:
        """Byrd and Omojokun's two steps, and the constraints' multipliers.

        The first restores the constraints as far as it can within the radius. The second lowers
        f's model, with its inverse Hessian times `stretch`, and keeps what the first has won.
        """
        free = -stretch * (inverse.matrix @ self.slopes[0])
        multipliers = np.zeros(len(self.units))
        if not len(self.units) and self.box.holds(self.x + free * self.scales):
            return np.zeros(len(free)), free, multipliers
        normals, slack = self._planes(self.x, self.row, self.slopes, inside=0)
        restoring = self._shortest(normals, slack, radius)
        if not free.any():
            return restoring, free, multipliers
        slack = np.maximum(slack - normals @ restoring, 0)
        slack[: self._equalities] = 0
        free -= min(stretch, 1) * restoring  # the model's slope is that where the first step ends
        move, found = shortest_move(
            normals @ inverse.root, slack - normals @ free, self._equalities
        )
        multipliers[self._used] = found[: len(self._used)] / stretch
        return restoring, free + inverse.root @ move, multipliers

    def correction(self, x: Array, row: Array, slopes: Array, radius: float) -> Array:
        """From another point, with slopes of its own, to a little inside the constraints."""
        inside = self.box.constants.overshoot * self.violation(row)
        return self._shortest(*self._planes(x, row, slopes, inside), radius)

    def _sort_constraints(self) -> None:
        """Two that face each other across a narrow band become one equality, and those go first."""
        lengths = np.hypot.reduce(self.slopes[1:], axis=1)
        normals = self.slopes[1:] / (lengths[:, None] + 1e-300)
        distances = -self.row[1:] / (lengths + 1e-300)
        widths = np.where(normals @ normals.T < 1e-9 - 1, distances + distances[:, None], math.inf)
        is_band = widths < self.box.constants.narrow_band
        is_paired, is_second = is_band.any(axis=1), np.tril(is_band).any(axis=1)
        equalities = np.flatnonzero(is_paired & ~is_second)
        used = np.concatenate((equalities, np.flatnonzero(~is_paired & (lengths > 0))))
        self._used, self._equalities = used, len(equalities)
        self._half_widths = widths.min(axis=1)[used].clip(0) / 2 * lengths[used]
        sizes = abs(self.x) / self.scales + 1e-3
        self._rounding = 100 * ROUNDING * abs(self.slopes[1:][used]) @ sizes
        self._softness = np.minimum(self.units[used] / lengths[used], 1e20) ** 2

    def _planes(self, x: Array, row: Array, slopes: Array, inside: float) -> tuple[Array, Array]:
        """A and b in Az ≤ b. An equality aims at the middle of its band, unless it is near that."""
        count, half_widths = self._equalities, self._half_widths
        slack = -row[1:][self._used]
        off_middle = (slack - half_widths)[:count]
        slack -= np.minimum(inside * self.units[self._used] + self._rounding, half_widths)
        slack[:count] = np.where(abs(off_middle) < half_widths[:count] / 2, 0, off_middle)
        task, axes = self.box.task, np.eye(len(x))
        room = np.concatenate(((task.upper - x) / self.scales, (x - task.lower) / self.scales))
        is_bound = room < math.inf
        normals = np.vstack((slopes[1:][self._used], np.vstack((axes, -axes))[is_bound]))
        return normals, np.concatenate((slack, room[is_bound]))

    def _shortest(self, normals: Array, slack: Array, radius: float) -> Array:
        """A move that is too long is damped as Levenberg and Marquardt do. Bounds never give."""
        softness = np.zeros(len(slack))
        softness[: len(self._used)] = self._softness
        damping = 1e-14
        while True:
            move = shortest_move(normals, slack, self._equalities, damping * softness)[0]
            length = math.sqrt(move @ move)
            if not length > radius:
                return move
            if length < 2 * radius or damping > 100:
                return move * (radius / length)
            damping = max(damping, 1e-10) * max(10, length / radius)
