"""Under noise: fits all the samples near the minimum, and names the fit's lowest point."""

import math
from contextlib import suppress

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.samples import INFEASIBLE, MOST_POINTS, Samples, Turns, key
from zoopt_cli.methods.adaptive.surface import Surface
from zoopt_cli.methods.adaptive.survey import thinned

SURFACE_SAMPLES = 150  # that the kernel is learnt from
HEIGHT = 1e4  # samples up to this much noise above the lowest are fitted
LEAST = 12  # but at least so many for each variable
CAUTION = 1  # standard errors that are added to a point's value, in choosing the answer
AVERAGING_BATCH = 40  # a fit gives one more point for each so many evaluations
GLOBAL = 20
CAP = 1e6
OPEN = 10


class Averaging:
    """Choices and switches stay as they are at the best point."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.box, self.rng = samples, samples.box, samples.task.rng
        self.surface, self.answer = Surface(self.box.n), samples.best

    def is_due(self) -> bool:
        """Noise that shrinks with the value is better left behind by descending than averaged."""
        samples, noise = self.samples, self.samples.noise
        return noise.present and not noise.grows and samples.evaluations > OPEN + 3 * self.box.n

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
        points, values, _ = samples.latest(MOST_POINTS)
        is_alike = ((points == samples.best) | self._free).all(axis=1)
        is_defined = (values < INFEASIBLE) & (values != samples.penalty)
        self._failed = points[is_alike & ~is_defined][:SURFACE_SAMPLES]
        points, values = points[is_alike & is_defined], values[is_alike & is_defined]
        n, ranked = int(self._free.sum()), np.sort(values)
        if not n or len(values) < 2 * n + 4:
            return False
        low, noise = ranked[:3].mean(), samples.noise.at(samples.value) or ranked[3] - ranked[0]
        top = max(low + HEIGHT * noise, min(low + CAP * noise, ranked[: LEAST * (n + 1)][-1]))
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
        first = thinned(apart.argsort(kind="stable"), SURFACE_SAMPLES)
        order = np.append(first, np.delete(np.arange(len(x)), first))
        if self.surface.n != n:
            self.surface = Surface(n)
        self.surface.fit(x[order], heights[order], len(first))
        self._points, fitted = points[order], self.surface.fitted
        samples.crown(self._points[fitted.argmin()].copy(), low + noise * fitted.min())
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
            tried = tried[(means + CAUTION * np.sqrt(covariance.diagonal().clip(0))).argsort()[:2]]
        self.answer = tried[0]
        self.samples.recommend(self.answer)

    def _most_telling(self) -> Array:
        """The points whose values would most reduce the doubt about the answer's close rivals."""
        samples, answer = self.samples, self.answer[None]
        rivals = self._around(answer, 100, 3, 100), self._around(self._points, 50, 1, 10)
        anywhere = np.where(self._free, self.box.spread(GLOBAL), answer)
        points = np.vstack((answer, self._safe(np.vstack((*rivals, anywhere)))))
        means, covariance = self.surface.predict(self._coordinates(points))
        errors = self.surface.errors(means)
        is_open = np.array([samples.is_new(key(point)) for point in points])
        chosen = []
        for _ in range(max(samples.room, 1 + min(samples.evaluations // AVERAGING_BATCH, 50))):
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
                np.vstack((self.samples.best, self._points[:SURFACE_SAMPLES])),
                self._failed,
            )
        )
        is_safe = 9 * good <= bad
        return points[is_safe] if is_safe.any() else self.samples.best[None]

    def _coordinates(self, points: Array) -> Array:
        return (points - self._centre)[:, self._free] @ self._unit
