"""Fills a front by expected hypervolume, from one Gaussian process for each output."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.front import FrontSamples
from zoopt_cli.methods.adaptive.gaussian_process import GaussianProcess, normal_below
from zoopt_cli.methods.adaptive.samples import Turns, key
from zoopt_cli.methods.adaptive.survey import thinned, variations

# Gauss–Hermite nodes and weights. The highest node is merged with the next, as it gains nothing.
NODES, CHANCES = np.array([-2.857, -1.356, 0, 1.356]), np.array([0.011, 0.222, 0.534, 0.233])


class Forecast:
    """Outputs are modelled as asinh((y − zero) / unit), so that no huge value dominates a fit."""

    def __init__(self, front: FrontSamples) -> None:
        self.front, self.box, task = front, front.box, front.task
        self.constants = front.constants
        needs_call = np.ones(task.constraints, bool)
        if task.precheck:
            needs_call = np.isnan(task.precheck(front.best[None])[0])
        self.columns = np.append(np.ones(front.m, bool), needs_call)
        self.processes = [GaussianProcess(self.box) for _ in range(self.columns.sum() + 1)]

    def turns(self) -> Turns:
        front = self.front
        if front.evaluations < self.constants.opening:
            yield self.box.spread(max(self.constants.opening - front.evaluations, front.room))
        while True:
            self._fit()
            batch = 1 + min(front.evaluations // self.constants.forecast_batch, 20)
            points = self._choose(max(front.room, batch))
            for process in self._fitted:
                process.learn()
            if not front.task.waits:
                points, front.spare = points[:1], points[1:]
            yield points
            yield None

    def _fit(self) -> None:
        """To the samples near a large gap, and some others."""
        front, box, rng = self.front, self.box, self.front.task.rng
        points, _, rows = front.latest()
        sizes = front.spans().prod(axis=1)
        near = front.around(int((sizes * rng.random(len(sizes)) ** 2).argmax()))
        centre = near[rng.choice(list(near))]
        if not (points == centre).all(axis=1).any():  # it is older than any that is kept
            points, rows = np.vstack((centre, points)), np.vstack((front.row_at(centre), rows))
        order = box.distances(points, centre).argsort(kind="stable")
        order = thinned(order, 2 * self.constants.forecast_samples)
        order = thinned(order[box.allows(points[order])], self.constants.forecast_samples)
        points, rows = points[order], rows[order][:, self.columns]
        is_defined = rows.max(axis=1) < math.inf
        self._zero = np.append(front.ideal, np.zeros(rows.shape[1] - front.m))
        rises = rows[is_defined] - self._zero
        unit = np.median(abs(rises), axis=0)
        self._unit = np.where(unit > 0, unit, abs(rises).max(axis=0) + 1e-300)
        self._fitted = self.processes[: len(unit) + (not is_defined.all())]
        for process, heights in zip(self._fitted, np.arcsinh(rises / self._unit).T, strict=False):
            process.fit(points[is_defined], heights)
        if not is_defined.all():  # failing is one more constraint
            self._fitted[-1].fit(points, np.where(is_defined, -1.0, 1.0))

    def _choose(self, count: int) -> Array:
        """Each point of a batch is chosen as if those before it had turned out as predicted."""
        front, box, rng = self.front, self.box, self.front.task.rng
        best = np.array([point for point, _ in front.members.values()])
        a, b = best[rng.integers(len(best), size=(2, self.constants.mixes))]
        mixes = box.snap(np.where(box.choice, a, a + rng.uniform(-0.3, 0.7, (len(a), 1)) * (b - a)))
        candidates = np.vstack((box.spread(len(a) // 2), mixes))
        gaps, reference = front.largest_gaps(self.constants.forecast_gaps), front.reference
        if rng.random() < self.constants.beyond_chance:
            reference = reference + self.constants.beyond * front.extent
        for seeds in (best, None):  # around the front, and then around the best candidates
            seeds = candidates[: 5 * count] if seeds is None else seeds
            candidates = np.vstack((candidates, variations(seeds, box)))
            untried = {k: x for x in candidates if front.is_untried(k := key(x))}
            candidates = np.array([*untried.values()]).reshape(-1, box.n)
            if not len(candidates := candidates[box.allows(candidates)]):
                return box.spread(1)
            values, feasible = self._predict(candidates)
            gains = feasible * gaps.gains(values, CHANCES, reference)
            kept = (-gains).argsort(kind="stable")[: 15 * count - 10]
            candidates, values, feasible = candidates[kept], values[:, kept], feasible[kept]
        chosen = [0]
        while len(chosen) < min(count, len(candidates)):
            gaps.add(values[1, chosen[-1]], -1)
            gains = feasible * gaps.gains(values, CHANCES, reference)
            gains[chosen] = -1
            chosen.append(int(gains.argmax()))
        return candidates[chosen]

    def _predict(self, points: Array) -> tuple[Array, Array]:
        """The objectives at the nodes, shape (nodes, points, m); and the chances of feasibility."""
        m = self.front.m
        means, deviations = np.array([p.predict(points) for p in self._fitted]).transpose(1, 2, 0)
        heights = means[:, :m] + NODES[:, None, None] * deviations[:, :m]
        values = self._zero[:m] + self._unit[:m] * np.sinh(heights.clip(-3, 100))
        margins = -means[:, m:] / deviations[:, m:] - self.constants.forecast_caution
        return values, normal_below(margins).prod(axis=1)
