"""Under noise: fits all the samples near the minimum, and names the fit's lowest point."""

import math
from contextlib import suppress

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import INFEASIBLE
from zoopt_cli.methods.adaptive.samples import Samples, Turns, key
from zoopt_cli.methods.adaptive.surface import Surface
from zoopt_cli.methods.adaptive.survey import thinned


class Averaging:
    """Choices and switches stay as they are at the best point."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.box, self.rng = samples, samples.box, samples.task.rng
        self.constants = samples.constants
        self.surface, self.answer = Surface(self.box.n, self.constants), samples.best

    def is_due(self) -> bool:
        """Noise that shrinks with the value is better left behind by descending than averaged."""
        opening = self.constants.averaging_opening + 3 * self.box.n
        return self.samples.noise.is_additive and self.samples.evaluations > opening

    def turns(self) -> Turns:
        while True:
            points = None
            with suppress(np.linalg.LinAlgError):  # values that overflow
                if self._fit():
                    self._recommend()
                    points = self._most_telling()
            if points is not None:
                if not self.samples.task.waits:
                    points, self.samples.spare = points[:1], points[1:]
                yield points
            yield None

    def _fit(self) -> bool:
        """In coordinates where the samples are uncorrelated. False if there are too few."""
        samples, self._free = self.samples, self.box.movable(self.samples.best)
        points, values, _ = samples.latest()
        is_alike = ((points == samples.best) | self._free).all(axis=1)
        is_defined = (values < INFEASIBLE) & (values != samples.penalty)
        self._failed = points[is_alike & ~is_defined][: self.constants.surface_samples]
        points, values = points[is_alike & is_defined], values[is_alike & is_defined]
        n, ranked = int(self._free.sum()), np.sort(values)
        if not n or len(values) < 2 * n + 4:
            return False
        low, noise = ranked[:3].mean(), samples.noise.at(samples.value) or ranked[3] - ranked[0]
        top = ranked[: self.constants.surface_least * (n + 1)][-1]
        top = min(top, low + self.constants.surface_ceiling * noise)
        top = max(top, low + self.constants.surface_height * noise)
        points, heights = points[values <= top], (values[values <= top] - low) / noise
        if not np.isfinite(heights @ heights):
            return False

        self._centre, spread = points.mean(axis=0), points.std(axis=0)
        spread = np.where(np.ptp(points, axis=0) > 0, spread, self.box.sides)[self._free]
        x = (points - self._centre)[:, self._free] / spread
        amounts, axes = np.linalg.eigh(x.T @ x / len(x))
        self._root = (axes * np.sqrt(amounts + 0.01)) @ axes.T * spread
        self._unit = np.linalg.inv(self._root)
        x = self._coordinates(points)
        apart = ((x - self._coordinates(samples.best[None])) ** 2).sum(axis=1)
        first = thinned(apart.argsort(kind="stable"), self.constants.surface_samples)
        order = np.append(first, np.delete(np.arange(len(x)), first))
        if self.surface.n != n:
            self.surface = Surface(n, self.constants)
        self.surface.fit(x[order], heights[order], len(first))
        self._points, fitted = points[order], self.surface.fitted
        samples.set_best(self._points[fitted.argmin()].copy(), low + noise * fitted.min())
        return True

    def _recommend(self) -> None:
        """Close in on the fit's lowest point by ever narrower random steps."""
        tried = self._points[self.surface.fitted.argsort()[:5]]
        tried = np.vstack((np.where(self._free, self.answer, tried[0]), tried))
        for widest in (1, 0.3, 0.1, 0.03):
            tried = self._safe(
                np.vstack((tried, self._around(tried, 20 + 10 * self.surface.n, widest, 10)))
            )
            means, covariance = self.surface.predict(self._coordinates(tried))
            margins = self.constants.caution * np.sqrt(covariance.diagonal().clip(0))
            tried = tried[(means + margins).argsort()[:2]]
        self.answer = tried[0]
        self.samples.recommend(self.answer)

    def _most_telling(self) -> Array:
        """The points whose values would most reduce the doubt about the answer's close rivals."""
        samples, answer = self.samples, self.answer[None]
        rivals = self._around(answer, 100, 3, 100), self._around(self._points, 50, 1, 10)
        anywhere = np.where(self._free, self.box.spread(self.constants.far_rivals), answer)
        points = np.vstack((answer, self._safe(np.vstack((*rivals, anywhere)))))
        means, covariance = self.surface.predict(self._coordinates(points))
        errors = self.surface.errors(means)
        is_open = np.array([samples.is_new(key(point)) for point in points])
        chosen = []
        batch = 1 + min(samples.evaluations // self.constants.averaging_batch, 50)
        for _ in range(max(samples.room, batch)):
            shared = covariance - covariance[0]  # of a rival's lead over the answer, and a point
            doubts = np.sqrt((shared.diagonal() - shared[:, 0]).clip(1e-12))
            z = (means - means[0]).clip(0) / doubts
            weights = np.exp(-z * z / 2) * np.sqrt(0.1 + z) / doubts
            variances = covariance.diagonal().clip(0) + errors
            scores = weights[1:] @ (shared[1:] ** 2) / variances
            chosen.append(k := int(np.where(is_open, scores, -math.inf).argmax()))
            covariance = covariance - np.outer(covariance[k], covariance[k] / variances[k])
            is_open[k] = False
        return points[chosen]

    def _around(self, seeds: Array, count: int, widest: float, span: float) -> Array:
        """Random steps, with sizes from `widest` down to a `span`-th of that."""
        rng, n = self.rng, self.surface.n
        sizes = widest / span ** rng.random((count, 1)) / math.sqrt(n)
        points = seeds[rng.integers(len(seeds), size=count)]
        points[:, self._free] += sizes * rng.standard_normal((count, n)) @ self._root
        return self.box.snap(points)

    def _safe(self, points: Array) -> Array:
        """Those that lie much nearer to a sample with a value than to one without."""
        if not len(self._failed):
            return points
        x = self._coordinates(points)[:, None]
        good, bad = (
            ((x - self._coordinates(others)) ** 2).sum(axis=2).min(axis=1)
            for others in (
                np.vstack((self.samples.best, self._points[: self.constants.surface_samples])),
                self._failed,
            )
        )
        is_safe = 9 * good <= bad
        return points[is_safe] if is_safe.any() else self.samples.best[None]

    def _coordinates(self, points: Array) -> Array:
        return np.asarray((points - self._centre)[:, self._free] @ self._unit)
