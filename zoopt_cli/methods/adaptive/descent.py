"""A trust-region search on quadratic models, at one evaluation a step."""

import math
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Mask
from zoopt_cli.methods.adaptive.limits import Limits
from zoopt_cli.methods.adaptive.model import Model
from zoopt_cli.methods.adaptive.region import Region, coverage
from zoopt_cli.methods.adaptive.samples import LUCK, ROUNDING, Samples, key
from zoopt_cli.methods.protocol import Steps

POOR = 0.03  # a step that gains less than this share of what was expected has failed
GOOD = 0.45  # and after one that gains more than this, the region grows
GROW = 2.2
SHRINK = 0.75  # after a failure; slowly, as the failed sample itself improves the model
SETTLE = 0.5  # at most, after a short step that succeeded
CONVERGE = 0.3  # when the model expects no gain
CALM = 3  # and this many times in a row ends the descent
COVERED = 0.35  # after a failure, a direction with less coverage than this gets a probe
PROBE = 0.5  # at this share of the radius
SIGNAL = 10.0  # the region stays wide enough for the values in it to vary by this much noise
PER_VARIABLE = 8  # samples in a fit; but at most twice what a quadratic needs


class Neighbours(NamedTuple):
    points: Array
    steps: Array
    rows: Array
    undefined: Array  # the steps to samples that have no value, though they break no constraint


class Descent:
    """Choices stay as they are. An integer is fixed once the region is too narrow to move it."""

    def __init__(self, samples: Samples, start: Array, radius: float) -> None:
        self.samples = samples
        self.value = samples.value_at(key(start))  # the lowest yet; under noise, an estimate
        self._begin(start, radius, ~samples.box.choice)

    def _begin(self, start: Array, radius: float, free: Mask) -> None:
        self.row = self.samples.row_at(start)  # the centre's
        self.region = Region(self.samples.box, start, radius, free)
        self.model = Model(self.region.n, len(self.row))
        self.limits = Limits(self.region, self.model)
        self.doubtful, self.probed, self.calm = True, 0, 0
        self.finished = not (free.any() and self.row.max() < math.inf)

    def advance(self) -> Steps[None]:
        """Evaluate one point, or as many as the round has room for; or only resize the region."""
        near = self._neighbours()
        try:
            yield from self._step(near) if len(near.steps) >= self.region.n else self._open(near)
        except np.linalg.LinAlgError:  # values that overflow
            self.finished = True
        region, box = self.region, self.samples.box
        if box.discrete:
            low, high = box.snap(region.centre + np.array([-region.widths, region.widths]))
            if (stuck := box.integer & region.free & ((low == high) | self.finished)).any():
                free = region.free & ~stuck
                self._begin(
                    region.centre, (region.widths / box.sides)[free].max(initial=1e-3), free
                )

    def follow(self, point: Array) -> bool:
        """Move to a better point that another part found, if the model may still hold there."""
        region, step = self.region, self.region.steps(point)
        if not (step @ step < FOLLOW**2 or region.box.are_near(point, region.centre)):
            return False
        if ((point != region.centre) & ~region.free).any():
            return False
        self._consider(point[None], 0.0)
        return True

    def _neighbours(self) -> Neighbours:
        samples, region, n = self.samples, self.region, self.region.n
        size = min((n + 1) * (n + 2), int(PER_VARIABLE * n) + 4) + NOISY * samples.noise.present
        points, values, rows = samples.latest(4 * size + 50)
        steps = region.steps(points)
        squares = (steps * steps).sum(axis=1)
        if samples.noise.present:  # all in the region are worth as much, so take the newest
            order = np.maximum(squares, 2).argsort(kind="stable")
        else:
            order = squares.argsort()
            order = order[squares[order] > 1e-14]
        if not region.free.all():
            order = order[((points[order] == region.centre) | region.free).all(axis=1)]
        defined = (rows[order].max(axis=1) < 1e300) & (values[order] != samples.penalty)
        near, failed = order[defined][:size], order[:size][~defined[:size]]
        if len(failed):
            failed = failed[samples.box.allows(points[failed])]
        return Neighbours(points[near], steps[near], rows[near], steps[failed])

    def _open(self, near: Neighbours) -> Steps[None]:
        """Sample until there are enough for a slope."""
        probes = self._probes(near.steps, self.samples.room, np.zeros(self.region.n), 1.0)
        known = key(probes[0]) in self.samples.seen
        yield probes
        self._consider(probes, 0.0)
        if known or not self.samples.row_at(probes[0]).max() < math.inf:
            self.region.turn(SHRINK)
            self.probed += 1
            self.finished = self.probed > 20 + 2 * self.region.n

    def _step(self, near: Neighbours) -> Steps[None]:
        samples, region, model, limits = self.samples, self.region, self.model, self.limits
        noise, steps = 0.0, near.steps
        if samples.noise.present:
            noise = samples.noise.at(max(abs(self.row[0]), abs(near.rows[: region.n, 0]).min()))
        model.fit(steps, near.rows - self.row, noise)
        if noise:
            steps = self._recentre(near, noise)
        plan = limits.plan(self.row, steps, near.undefined)
        trial = region.points(plan.step[None])
        step, merit = region.steps(trial[0]), limits.merit(self.row)
        length, predicted = math.sqrt(step @ step), self.row + model.rises(step[None])[0]
        expected, rounding = merit - limits.merit(predicted), ROUNDING * abs(merit)
        if not (expected > rounding and samples.is_new(key(trial[0]))):
            trial = trial[:0]
        probes = trial[:0]
        if samples.room > 1:  # learn the slope where the trial leads
            probes = self._probes(
                steps - step, samples.room - len(trial), step, max(PARMIN, PAR * length)
            )
        elif self.doubtful or not (len(trial) or expected < -rounding):
            probes = self._needed_probe(steps, drowned=bool(noise) and expected < noise)
            trial = trial[: 1 - len(probes)]
        if len(points := np.concatenate((trial, probes))):
            yield points
        if len(trial):
            row = samples.row_at(trial[0])
            limits.learn(row - predicted, length)
            factor = self._judge((merit - limits.merit(row)) / expected, length, len(points))
        elif len(points) == 1:
            self.doubtful, self.probed = False, self.probed + 1
            factor = 1.0 if samples.row_at(points[0]).max() < math.inf else SHRINK
        elif expected < -rounding:  # rounding or a constraint's curvature spoiled the step
            factor = SETTLE
        else:
            # Among values far larger than the centre's, a model cannot see what is left to gain.
            visible = float(abs(merit) / abs(model.hessians[0]).max()) if merit else 1.0
            factor, self.probed = min(CONVERGE, max(1e-3, 10 * visible**0.5)), 0
            self.calm += not visible < 1
        self._consider(points, noise)
        change = region.reshape(
            factor, plan.slope, plan.hessian, SIGNAL * noise * bool(len(points))
        )
        model.hessians = change.T @ model.hessians @ change
        self.finished = self.calm >= CALM or region.collapsed()

    def _judge(self, ratio: float, length: float, count: int) -> float:
        """The factor for the region, after a trial that gained `ratio` of what was expected."""
        self.doubtful = -math.inf < ratio <= POOR  # an undefined trial is not the model's fault
        self.probed = self.calm = 0
        pace = min(1, 4 / self.region.n) * min(count, PS)  # more variables need more samples
        if not ratio > POOR:
            return float(SHRINK**pace)
        return max(float(SETTLE**pace), length * (GROW if ratio > GOOD else 1))

    def _needed_probe(self, steps: Array, drowned: bool) -> Array:
        """One point or none. If the gain is `drowned` in noise, only wide samples can show it."""
        n, origin = self.region.n, np.zeros(self.region.n)
        if drowned and self.probed < n:
            directions, length = self.samples.task.rng.standard_normal((1, n)), 1.0
        else:
            amounts, directions = coverage(steps)
            if not (amounts[0] < COVERED and self.probed < n):
                return np.empty((0, self.samples.box.n))
            directions, length = directions[:1], PROBE
        probe = self.region.probes(directions, origin, length, self.model.gradients[0])
        return probe[: self.samples.is_new(key(probe[0]))]

    def _probes(self, steps: Array, count: int, around: Array, length: float) -> Array:
        """Along the directions that `steps` cover least, and then along random ones."""
        n = self.region.n
        others = self.samples.task.rng.standard_normal((max(0, count - n), n))
        directions = np.concatenate((coverage(steps)[1][:count], others))
        return self.region.probes(directions, around, length, self.model.gradients[0])

    def _consider(self, points: Array, noise: float) -> None:
        for point in points:
            row = self.samples.row_at(point)
            self.value = min(self.value, self.samples.value_at(key(point)) + noise)
            if self.limits.merit(row) < self.limits.merit(self.row) - noise:
                self.region.centre, self.row = point, row

    def _recentre(self, near: Neighbours, noise: float) -> Array:
        """Move to the sample that the model, and not its luck, makes lowest. Gives the steps."""
        samples, model, steps = self.samples, self.model, near.steps
        leading = (self.region.centre == samples.best).all()
        level = self.row.item(0) + model.correction
        levels = level + model.rises(steps)[:, 0]
        credible = (abs(levels - near.rows[:, 0]) < LUCK * noise) & ((steps**2).sum(axis=1) < 2)
        levels[~credible | (near.rows[:, 1:] > 0).any(axis=1)] = math.inf
        if levels[k := levels.argmin()] < level:
            self.region.centre, self.row, level = near.points[k], near.rows[k], levels.item(k)
            model.gradients += model.hessians @ steps[k]
            steps = steps - steps[k]
        if (self.row[1:] <= 0).all():
            self.value = level
            if leading or level < samples.value - noise:
                samples.crown(self.region.centre, level)
        return steps


FOLLOW = 5.0
NOISY = 25
PAR = 0.5
PARMIN = 0.2
PS = 3
