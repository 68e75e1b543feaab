"""A trust-region search on quadratic models, at one evaluation a step."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Mask
from zoopt_cli.methods.adaptive.constants import ROUNDING
from zoopt_cli.methods.adaptive.constraints import Constraints
from zoopt_cli.methods.adaptive.model import Model
from zoopt_cli.methods.adaptive.neighbours import Neighbours, coverage, neighbours
from zoopt_cli.methods.adaptive.noise import without_luck
from zoopt_cli.methods.adaptive.prechecks import exact_slopes, pulled_inside
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.samples import Samples, key
from zoopt_cli.methods.protocol import Steps


class Descent:
    """Choices stay as they are. An integer is fixed once the region is too narrow to move it.

    So is a variable that a laboratory rounds. Those that are switched off, and their switches,
    stay too.
    """

    def __init__(self, samples: Samples, start: Array, radius: float) -> None:
        self.samples, self.constants = samples, samples.constants
        start = samples.stand_ins(start[None])[0]
        self.value = samples.value_at(key(start))  # the lowest yet; under noise, an estimate
        self._begin(start, radius, samples.box.movable(start))

    def advance(self) -> Steps[None]:
        """Evaluate one point, or as many as the round has room for; or only resize the region."""
        near = neighbours(self.samples, self.region)
        try:
            if self.refused:
                yield from self._enter()
            elif len(near.steps) < self.region.n:
                yield from self._open(near)
            else:
                yield from self._step(near)
        except np.linalg.LinAlgError:  # values that overflow
            self.finished = True
        region, box, rounding = self.region, self.samples.box, self.samples.rounding
        if box.vast and (box.scales(region.centre) > 10 * region.scales).any():
            self._begin(region.centre, 0.1, region.free)  # it has outgrown its scales
        elif box.discrete or rounding.variables.any():
            ends = box.snap(region.centre + np.array([-region.widths, region.widths]))
            low, high = map(rounding.apply, ends)
            stepped = box.integer | rounding.variables
            free = region.free & ~(stepped & ((low == high) | self.finished))
            if free.sum() < region.n:
                radius = (region.widths / region.scales)[free].max(initial=1e-3)
                self._begin(region.centre, radius, free)

    def _begin(self, start: Array, radius: float, free: Mask) -> None:
        self.row = self.samples.row_at(start)  # the centre's
        self.region = Region(self.samples.box, start, radius, free)
        self.model = Model(self.region.n, len(self.row), self.constants)
        self.constraints = Constraints(self.region, self.model)
        self.doubtful, self.probed, self.calm = True, 0, 0
        self.spare: Array = np.empty((0, len(start)))  # probes that were not waited for
        self.refused = not self.samples.box.allows(start[None])[0]
        self.finished = not (free.any() and (self.refused or self.row.max() < math.inf))

    def _enter(self) -> Steps[None]:
        """Leave a centre that was refused a call for the nearest point that is not."""
        region = self.region
        point = pulled_inside(region, region.centre[None])[0]
        yield point
        point = self.samples.stand_ins(point[None])[0]
        self.value = min(self.value, self.samples.value_at(key(point)))
        self._begin(point, region.radii.item(0), region.free)
        self.finished = not self._is_defined(point)

    def _open(self, near: Neighbours) -> Steps[None]:
        """Sample until there are enough for a slope."""
        probes = self._fill(near.steps, np.zeros(self.region.n), 1.0, taken=0)
        known = key(probes[0]) in self.samples.seen
        needed = len(probes) if self.samples.task.waits else self.region.n - len(near.steps)
        self._consider((yield from self._measure(probes[:needed], probes[needed:])), 0.0)
        if known or not self._is_defined(probes[0]):
            self.region.turn(self.constants.shrink)
            self.probed += 1
            self.finished = self.probed > 20 + 2 * self.region.n

    def _step(self, near: Neighbours) -> Steps[None]:
        """Fit the models, ask for their lowest point (the trial) or a probe, and resize."""
        samples, region, model, constraints = (
            self.samples,
            self.region,
            self.model,
            self.constraints,
        )
        steps, noise = self._fit(near)
        plan = constraints.plan(self.row, steps, near.undefined)
        trial = samples.stand_ins(region.points(plan.step[None]))
        step, merit = region.steps(trial[0]), constraints.merit(self.row)
        length, predicted = math.sqrt(step @ step), self.row + model.rises(step[None])[0]
        expected, rounding = merit - constraints.merit(predicted), ROUNDING * abs(merit)
        spoiled = expected < -rounding  # by whole integers, or by a constraint's curvature
        probes = spare = trial[:0]
        if not expected > rounding:
            trial = trial[:0]
        if samples.room > 1 and samples.task.waits:  # learn the slope where the trial leads
            probes = self._fill(steps - step, step, max(length, 0.2), taken=len(trial))
        elif self.doubtful or not (len(trial) or spoiled):
            probes = self._needed_probe(steps, drowned=noise > max(expected, 0))
            trial = trial[: 1 - len(probes)]
        if len(points := np.concatenate((trial, probes))):
            if samples.room > 1 and not samples.task.waits:
                spare = self._fill(steps - step, step, max(length, 0.2), taken=1)
            measured = yield from self._measure(points, spare)
        else:
            measured = points
        if len(trial):
            row = samples.row_at(trial[0])
            constraints.learn(row - predicted, length)
            gain = merit - constraints.merit_beside(self.row, row)
            factor = self._after_trial(gain / expected, length, len(measured))
        elif len(points) == 1:
            self.doubtful, self.probed = False, self.probed + 1
            factor = 1.0 if self._is_defined(points[0]) else self.constants.shrink
        else:
            factor = self.constants.settle if spoiled else self._without_gain(merit)
        self._consider(measured, noise)
        least_rise = self.constants.signal * noise if len(points) else 0.0
        model.transform(region.reshape(factor, plan.slope, plan.hessian, least_rise))
        self.finished = self.calm >= self.constants.calm_steps or region.collapsed()

    def _measure(self, points: Array, spare: Array) -> Steps[Array]:
        """Wait for the points only. Gives them as measured, and any spare ones that have come."""
        samples = self.samples
        if len(spare):
            samples.spare, self.spare = spare, np.concatenate((self.spare, spare))
        yield points
        if len(self.spare):
            spare = samples.stand_ins(self.spare)
            self.spare = spare[[key(x) in samples.pending for x in spare]]
            come = [key(x) in samples.seen and key(x) not in samples.pending for x in spare]
            points = np.concatenate((points, spare[come]))
        return samples.stand_ins(points)

    def _fit(self, near: Neighbours) -> tuple[Array, float]:
        """Gives the steps to the neighbours, and the noise among them."""
        noise = 0.0
        if self.samples.noise.present:
            size = max(abs(self.row.item(0)), abs(near.rows[: self.region.n, 0]).min())
            noise = self.samples.noise.at(size)
        self._fit_models(near, noise)
        return self._recentre(near, noise) if noise else near.steps, noise

    def _fit_models(self, near: Neighbours, noise: float) -> None:
        self.model.fit(near.steps, near.rows - self.row, noise, exact_slopes(self.region))

    def _recentre(self, near: Neighbours, noise: float) -> Array:
        """Move to the sample that is lowest once its luck is discounted. Gives the steps."""
        samples, model, steps = self.samples, self.model, near.steps
        leading = (self.region.centre == samples.best).all()
        inside = ((steps * steps).sum(axis=1) < self.constants.inside).nonzero()[0]
        rows = np.vstack((self.row, near.rows[inside]))
        predicted = self.row[0] + model.correction + np.append(0, model.rises(steps[inside])[:, 0])
        levels = without_luck(rows[:, 0], predicted, noise, self.constants.luck)
        levels[(rows[:, 1:] > 0).any(axis=1)] = math.inf
        if (level := float(levels.min())) < levels[0]:
            k = inside[levels.argmin() - 1]
            self.region.centre, self.row = near.points[k], near.rows[k]
            model.move(steps[k])
            steps = steps - steps[k]
        if level < math.inf:
            self.value = level
            if leading or level < samples.value - noise:
                samples.set_best(self.region.centre, level)
        return steps

    def _after_trial(self, ratio: float, length: float, count: int) -> float:
        """The factor for the region, after a trial that gained `ratio` of what was expected."""
        constants = self.constants
        self.doubtful = (
            -math.inf < ratio <= constants.poor_gain
        )  # undefined is not the model's fault
        self.probed = self.calm = 0
        pace = min(1, 4 / self.region.n) * min(count, 3)  # more variables need more samples
        if length < 1e-4:  # the region is far too wide, as in a needlessly wide box
            return max(1e-3, 1000 * length)
        if not ratio > constants.poor_gain:
            return float(constants.shrink**pace)
        growth = constants.grow if ratio > constants.good_gain else 1
        return max(float(constants.settle**pace), length * growth)

    def _without_gain(self, merit: float) -> float:
        """Among values far larger than the centre's, a model cannot see what is left to gain."""
        visible = float(abs(merit) / abs(self.model.hessians[0]).max()) if merit else 1.0
        self.probed, self.calm = 0, self.calm + (not visible < 1)
        return min(self.constants.converge, max(1e-3, 10 * math.sqrt(visible)))

    def _needed_probe(self, steps: Array, drowned: bool) -> Array:
        """One point or none. If the gain is `drowned` in noise, only wide samples can show it."""
        n, (amounts, directions) = self.region.n, coverage(steps, self.constants.near)
        if self.probed >= n or not (drowned or amounts[0] < self.constants.covered):
            return np.empty((0, self.samples.box.n))
        direction = self.samples.task.rng.standard_normal((1, n)) if drowned else directions[:1]
        length = 1.0 if drowned else self.constants.probe_length
        probe = self._probes(direction, np.zeros(n), length)
        return probe[: self.samples.is_new(key(probe[0]))]

    def _fill(self, steps: Array, around: Array, length: float, taken: int) -> Array:
        """Probes for the rest of a round: where `steps` cover least, and then at random."""
        n = self.region.n
        count = min(self.samples.room, 8 + 3 * n) - taken  # other parts make better use of more
        others = self.samples.task.rng.standard_normal((max(0, count - n), n))
        directions = np.concatenate((coverage(steps, self.constants.near)[1][:count], others))
        return self._probes(directions, around, length)

    def _probes(self, directions: Array, around: Array, length: float) -> Array:
        probes = self.region.probes(directions, around, length, self.model.gradients[0])
        return self.samples.stand_ins(pulled_inside(self.region, probes))

    def _consider(self, points: Array, noise: float) -> None:
        for point in points:
            row = self.samples.row_at(point)
            self.value = min(self.value, self.samples.value_at(key(point)) + noise)
            if (
                self.constraints.merit_beside(self.row, row)
                < self.constraints.merit(self.row) - noise
            ):
                self.region.centre, self.row = point, row

    def _is_defined(self, point: Array) -> bool:
        return bool(self.samples.row_at(point).max() < math.inf)
