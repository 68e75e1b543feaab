"""Bayesian optimisation, for the first evaluations of a function with choices, plateaus or noise.

A Gaussian process with a Matérn 5/2 kernel models the whole box, and learns which variables matter.
"""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box
from zoopt_cli.methods.adaptive.samples import INFEASIBLE, MOST_POINTS, Samples, Turns, key

MOST_SAMPLES = 120  # in one fit, whose cost grows with their cube
OPENING = 8  # random samples before the first fit
CANDIDATES = 150  # of each kind, among which a point is chosen
LENGTH = 0.25  # the prior's correlation length over √n, as a share of a side
JITTER = 0.02  # and its share of the variance that no smooth function explains
SOFT = 1.0
PRIOR = 1.0


def survey(samples: Samples) -> Turns:
    """Ask for the points with the highest expected improvement, for as long as that is cheap."""
    box, process, began = samples.box, Process(samples.box), samples.evaluations
    if samples.evaluations < OPENING:
        yield box.spread(max(OPENING - samples.evaluations, samples.room))
    while samples.evaluations < began + MOST_SAMPLES:
        points, values, _ = samples.latest(MOST_POINTS)
        order = values.argsort(kind="stable")
        if len(order) > MOST_SAMPLES:  # the best, and evenly many of the others
            half = MOST_SAMPLES // 2
            order = order[np.r_[:half, np.linspace(half, len(order) - 1, half).astype(int)]]
        points, values = points[order], values[order]
        if values[0] == values[-1]:
            yield box.spread(samples.room)
        else:
            process.fit(points, _heights(values))
            yield _most_promising(process, points[process.fitted.argsort()], samples)
        yield None


def _heights(values: Array) -> Array:
    """Rising values on a scale that is linear near the best, and on which no failure dominates."""
    usable = values[values < INFEASIBLE]
    if not len(usable):
        usable = values[values < math.inf]
    gaps = usable[usable > values[0]] - values[0]
    usual = gaps[len(gaps) // 2] if len(gaps) else abs(values[0]) * 1e-9 + 1e-300
    heights: Array = -1 / (1 + (values - values[0]) / (SOFT * usual))
    return (heights - float(heights.mean())) / float(heights.std())


class Process:
    def __init__(self, box: Box) -> None:
        self.box = box
        # The logarithms of each variable's 1 / length², and of the jitter.
        self.prior = np.log(np.append(np.full(box.n, 1 / (LENGTH**2 * box.n)), JITTER))
        self.logs, self.moves = self.prior.copy(), np.full(box.n + 1, 0.3)

    def fit(self, points: Array, heights: Array) -> None:
        """Take a few of Rprop's steps towards the most probable lengths, from the last ones."""
        self.points, squares = points, self._squares(points, points)
        for step in range(4):
            scales = np.exp(self.logs)
            distances = np.sqrt(5 * (squares @ scales[:-1]))
            self.inverse = np.linalg.inv(_matern(distances) + scales[-1] * np.eye(len(points)))
            self.level = self.inverse.sum(axis=0) @ heights / self.inverse.sum()
            self.weights = self.inverse @ (heights - self.level)
            self.variance = (heights - self.level) @ self.weights / len(points)
            if step == 3:
                break
            pull = np.outer(self.weights, self.weights / self.variance) - self.inverse
            bend = -5 / 6 * (1 + distances) * np.exp(-distances)
            slopes = np.append(np.tensordot(pull * bend, squares), pull.trace()) * scales / 2
            slopes -= (self.logs - self.prior) / 4 * PRIOR
            self.moves *= np.where(self.moves * slopes > 0, 1.3, -0.5)
            self.moves = np.copysign(abs(self.moves).clip(0.05, 0.7), self.moves)
            self.logs = (self.logs + self.moves).clip(self.prior - 9, self.prior + 6)
        self.fitted = heights - scales[-1] * self.weights

    def correlations(self, points: Array, others: Array) -> Array:
        return _matern(np.sqrt(5 * (self._squares(points, others) @ np.exp(self.logs[:-1]))))

    def _squares(self, points: Array, others: Array) -> Array:
        offsets = self.box.shares(points)[:, None] - self.box.shares(others)
        offsets[..., self.box.choice] = 0.5 * (offsets[..., self.box.choice] != 0)
        return offsets * offsets


def _matern(distances: Array) -> Array:
    return (1 + distances * (1 + distances / 3)) * np.exp(-distances)


def _most_promising(process: Process, ranked: Array, samples: Samples) -> Array:
    """Each point of a batch is chosen as if those before it had turned out as predicted."""
    box = samples.box
    candidates = np.vstack((box.spread(CANDIDATES), _variations(ranked[:5], box)))
    for refined in (False, True):
        candidates = candidates[
            box.allows(candidates) & [samples.is_new(key(x)) for x in candidates]
        ]
        if not len(candidates):
            return box.spread(1)
        cross = process.correlations(candidates, process.points)
        gains = process.fitted.min() - process.level - cross @ process.weights
        explained = cross @ process.inverse
        doubts = 1 - (explained * cross).sum(axis=1)
        if not refined:
            best = candidates[(-_improvement(gains, process.variance * doubts)).argsort()]
            candidates = np.vstack((best[:50], _variations(best[:5], box)))
    chosen: list[int] = []
    told = np.zeros((len(candidates), 0))
    for _ in range(min(samples.room, len(candidates))):
        promise = _improvement(gains, process.variance * (doubts - (told * told).sum(axis=1)))
        promise[chosen] = -math.inf
        chosen.append(k := int(promise.argmax()))
        shared = process.correlations(candidates, candidates[k, None])[:, 0]
        shared -= explained @ cross[k] + told @ told[k]
        told = np.column_stack((told, shared / math.sqrt(abs(shared[k]) + 1e-6)))
        gains = gains - max(gains[k], 0)
    return candidates[chosen]


def _variations(points: Array, box: Box) -> Array:
    """Points that differ from these in some of the variables, by steps of many sizes."""
    rng, shape = box.task.rng, (CANDIDATES, box.n)
    shares = box.shares(points)[rng.integers(len(points), size=CANDIDATES)]
    moved = shares + rng.standard_normal(shape) * 0.4 * 0.03 ** rng.random((CANDIDATES, 1))
    moved = np.where(box.choice, rng.random(shape), moved)
    return box.snap(
        box.at(np.where(rng.random(shape) < np.where(box.choice, 0.2, 0.6), moved, shares))
    )


def _improvement(gains: Array, variances: Array) -> Array:
    """The expected gain of a normal variable, to about 1%, without erf."""
    deviations = np.sqrt(np.maximum(variances, 1e-12))
    ratios = gains / deviations
    below = 1 / (1 + np.exp(-ratios * (1.5976 + 0.070566 * ratios * ratios)))
    tail = np.exp(-ratios * ratios / 2) / math.sqrt(2 * math.pi)
    expected: Array = deviations * np.where(
        ratios > -2, ratios * below + tail, tail / (ratios * ratios + 2.3)
    )
    return expected
