"""The calls between two gradients: a search for the step's length, and corrections onto the
constraints. Each costs one call where a gradient costs n, so both are done thoroughly."""

import math
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Mask
from zoopt_cli.methods.adaptive.constants import ROUNDING
from zoopt_cli.methods.adaptive.curvature import InverseHessian
from zoopt_cli.methods.adaptive.linearised import Linearised
from zoopt_cli.methods.adaptive.prechecks import clear_inside
from zoopt_cli.methods.adaptive.samples import Samples
from zoopt_cli.methods.protocol import Steps


class Trial(NamedTuple):
    point: Array
    row: Array


class Trials:
    """Points are compared by their *merit*: f plus a penalty times their violation."""

    def __init__(self, samples: Samples, here: Linearised, depends: Mask, penalty: float) -> None:
        """`depends` says which of the slopes have ever been other than 0."""
        self.samples, self.constants, self.here = samples, samples.constants, here
        self.depends, self.penalty = depends, penalty
        self.multipliers: Array = np.zeros(len(here.units))
        self.hope = 0.0  # the most that any step was expected to gain

    def merit(self, row: Array) -> float:
        if len(row) == 1:
            return row.item()
        merit = row.item(0) + self.penalty * self.here.violation(row)
        return merit if merit < math.inf else math.inf

    def search(self, inverse: InverseHessian) -> Steps[Trial]:
        """Stretch or shrink the step by parabolas through the merit. At worst, stay in place."""
        here = self.here
        best = start = Trial(here.x, here.row)
        stretch, radius, last_step = 1.0, math.inf, 0 * here.x
        near_enough = min(2 / len(here.x), 0.5)  # the dearer a gradient, the more a step is worth
        for _ in range(self.constants.line_trials):
            restoring, descending, multipliers = here.step(inverse, stretch, radius)
            while _length(descending) > 1.2 * radius and stretch > 1e-20:
                stretch *= min(0.5, radius / _length(descending))
                restoring, descending, multipliers = here.step(inverse, stretch, radius)
            point = here.point(here.x, restoring + descending)
            step = (point - here.x) / here.scales
            predicted = here.row + here.slopes @ step
            if best is start:
                self._reprice(multipliers, predicted)
            elif _length(step - last_step) < near_enough / 2 * _length(last_step):
                break  # the constraints hold it
            merit, last_step = self.merit(here.row), step
            expected = merit - self.merit(predicted)
            self.hope = max(self.hope, expected)
            if not expected > ROUNDING * abs(merit):
                break
            first = yield from self._measured(point)
            trial = yield from self._corrected(first, step, first.row - predicted)
            is_restored = self._has_halved_violation(trial.row)
            if best is start and is_restored and _length(descending) <= _length(restoring):
                self._reprice(multipliers, trial.row)  # f's curvature adds to what restoring costs
                merit = self.merit(here.row)
            gain = merit - self.merit(trial.row)
            is_restored = is_restored and gain > 0
            if not is_restored:
                factor = _vertex(expected, expected - gain)
            elif descending.any():  # keep the restoring step whole, and fit the other's length
                bend = np.append(1, self.multipliers) @ (first.row - predicted)
                factor = _vertex(inverse.curvature_along(step) / stretch, bend)
            else:
                factor = 1.0
            if self.merit(trial.row) < self.merit(best.row):
                best = trial
                if abs(factor - 1) < near_enough or stretch < 1 < factor:
                    break
            elif best is not start:
                break
            stretch *= factor
            if factor < 1 and not is_restored:
                radius = factor * _length(step)
        return best

    def _corrected(self, trial: Trial, step: Array, surprise: Array) -> Steps[Trial]:
        """Newton steps onto the constraints, with Schubert's sparse form of Broyden's update."""
        here, constants = self.here, self.constants
        if len(surprise) == 1 or not surprise.max() < math.inf:
            return trial
        slopes, radius, to_beat = here.slopes.copy(), _length(step), self.merit(here.row)
        for _ in range(2 + len(step) // 2):
            if not (violation := here.violation(trial.row)):
                break
            moves = self.depends * step
            slopes += moves * (surprise / ((moves * moves).sum(axis=1) + 1e-300))[:, None]
            point = here.point(trial.point, here.correction(*trial, slopes, radius))
            step = (point - trial.point) / here.scales
            predicted = trial.row + slopes @ step
            if not self.merit(predicted) < min(self.merit(trial.row), to_beat):
                break
            new = yield from self._measured(point)
            merit, left = self.merit(new.row), here.violation(new.row)
            if not (merit < self.merit(trial.row) or (merit < to_beat and left < violation / 2)):
                break
            trial, surprise = new, new.row - predicted
            # Where little of the gain is at stake, only quick progress is worth the calls.
            is_at_stake = self.penalty * left > (to_beat - merit) / 10
            if left > violation * (0.9 if is_at_stake else constants.quick_correction):
                break
        return trial

    def _measured(self, point: Array) -> Steps[Trial]:
        point = clear_inside(self.samples.box, point)
        yield point
        return Trial(point, self.samples.row_at(point))

    def _has_halved_violation(self, row: Array) -> bool:
        return len(row) > 1 and self.here.violation(row) < self.here.violation(self.here.row) / 2

    def _reprice(self, multipliers: Array, row: Array) -> None:
        """The penalty outweighs the multipliers, f's slope, and f's rise on the way to a row."""
        here = self.here
        if not len(multipliers):
            return
        needed = 1.5 * _length(multipliers * here.units)
        restored = here.violation(here.row) - here.violation(row)
        if restored > 0:
            needed = max(needed, 2 * (row.item(0) - here.row.item(0)) / restored)
        self.penalty = max(needed, self.penalty / 2, _length(here.slopes[0])) or 1.0
        self.multipliers = multipliers


def _vertex(slope: float, bend: float) -> float:
    """The t from 0.1 to 4 at which −slope·t + bend·t² is least."""
    return min(4.0, max(0.1, slope / (2 * bend))) if bend > 0 else 4.0


def _length(vector: Array) -> float:
    return math.hypot(*vector.tolist())
