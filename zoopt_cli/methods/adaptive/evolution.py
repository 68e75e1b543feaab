"""CMA-ES with negative weights, restarted with a doubling population, for rugged functions.

The symbols and learning rates are those of Hansen's "The CMA Evolution Strategy: A Tutorial", but
c_mu is doubled: a large population can bear that, and learns an ill-conditioned shape sooner.
"""

import math
from itertools import count

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import INFEASIBLE, ROUNDING, Constants
from zoopt_cli.methods.adaptive.lagrangian import Lagrangian
from zoopt_cli.methods.adaptive.samples import Samples, Turns


def evolution(samples: Samples) -> Turns:
    """Runs one after another, each spreading out from the best point known."""
    n, constants = samples.box.n, samples.constants
    for run in count():
        size = int(constants.population * n**0.7) << min(run, constants.doublings)
        size = min(size, constants.most_numbers // n)
        yield from _run(Strategy(samples.box.frame.shares(samples.best), size, constants), samples)


def _run(strategy: "Strategy", samples: Samples) -> Turns:
    box, constants = samples.box, samples.constants
    frame = box.frame  # as it was when the strategy began
    lagrangian = Lagrangian(samples.task.constraints, constants.multiplier_rate)
    while not strategy.finished(samples.value):
        points = frame.at(strategy.ask(samples.task.rng))
        values = yield points
        if samples.task.constraints:
            rows = np.array([samples.row_at(point) for point in box.snap(points)])
            values = lagrangian.scores(rows, values)
        strategy.tell(values)
        yield None


class Strategy:
    """One run: a normal distribution that follows, and learns the shape of, its best samples."""

    def __init__(self, mean: Array, size: int, constants: Constants) -> None:
        n, mu = len(mean), size // 2
        weights = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        weights[:mu] /= weights[:mu].sum()
        self.mu_eff = mu_eff = 1 / float(weights[:mu] @ weights[:mu])
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
        self.d_sigma = 1 + self.c_sigma + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1)
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self.c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = 4 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        self.c_mu = c_mu = min(1 - c_1, c_mu)
        weights[mu:] *= min(1 + c_1 / c_mu, (1 - c_1 - c_mu) / (n * c_mu)) / -weights[mu:].sum()
        self.weights, self.decay = weights, 1 - c_1 - c_mu * float(weights.sum())
        self.usual_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self.lag = max(1, int(0.5 / (n * (c_1 + c_mu))))  # generations between O(n³) factorings
        self.window = 10 + 10 * n // size  # generations over which progress is judged

        self.constants, self.mean, self.sigma = constants, mean, constants.first_sigma
        self.covariance = np.eye(n)
        self.factor: Array = np.eye(n)
        self.p_sigma, self.p_c = np.zeros(n), np.zeros(n)
        self.width = self.sigma  # the largest standard deviation of a variable
        self.bests: list[float] = []
        self.median = math.inf

    def ask(self, rng: np.random.Generator) -> Array:
        """A generation, in shares of the sides."""
        self.z = rng.standard_normal((len(self.weights), len(self.mean)))
        self.y = self.z @ self.factor.T
        self.wanted: Array = self.mean + self.sigma * self.y
        return self.wanted.clip(0, 1)

    def tell(self, values: Array) -> None:
        order = values.argsort()
        best, self.median = values.item(order[0]), values.item(order[len(order) // 2])
        self.bests.append(best)
        excess = self.wanted - self.wanted.clip(0, 1)
        if self.median < INFEASIBLE and excess.any():  # else the mean could drift off for ever
            penalty = ((self.median - best) or 1.0) * ((excess / self.width) ** 2).sum(axis=1)
            order = (values + penalty).argsort()
        self._learn(self.z[order], self.y[order])

    def _learn(self, z: Array, y: Array) -> None:
        """Update from the standard normal samples z and the steps y, best first."""
        n, mu = len(self.mean), len(z) // 2
        c_sigma, c_c, parents = self.c_sigma, self.c_c, self.weights[:mu]
        step = parents @ y[:mu]
        self.mean = self.mean + self.sigma * step
        self.p_sigma *= 1 - c_sigma
        self.p_sigma += math.sqrt(c_sigma * (2 - c_sigma) * self.mu_eff) * (parents @ z[:mu])
        length = math.sqrt(self.p_sigma @ self.p_sigma) / self.usual_length
        self.sigma *= math.exp(min(1.0, c_sigma / self.d_sigma * (length - 1)))
        self.p_c *= 1 - c_c
        if length < 1.4 + 2 / (n + 1):
            self.p_c += math.sqrt(c_c * (2 - c_c) * self.mu_eff) * step
        weights = self.c_mu * self.weights
        weights[mu:] *= n / (z[mu:] * z[mu:]).sum(axis=1)
        self.covariance *= self.decay
        y = np.concatenate((y, self.p_c[None]))  # one product makes both updates
        self.covariance += (y.T * np.concatenate((weights, (self.c_1,)))) @ y
        self.width = self.sigma * math.sqrt(max(self.covariance.diagonal().max(), 0))
        if len(self.bests) % self.lag == 0:
            try:
                self.factor = np.asarray(np.linalg.cholesky(self.covariance))
            except np.linalg.LinAlgError:
                self.width = 0.0  # it has collapsed onto a subspace

    def finished(self, best_known: float) -> bool:
        """Whether it has converged, diverged, settled above the best known value, or stalled."""
        bests, window = self.bests, self.window
        if not ROUNDING < self.width < 10:
            return True
        if len(bests) < window:
            return False
        lowest = min(bests[-window:])
        variation = max(self.median, *bests[-window:]) - lowest
        hopeless = self.constants.hopeless_evolution * (lowest - best_known)
        if not variation > max(10 * ROUNDING * abs(lowest), hopeless):
            return True
        if len(bests) < 8 * window:
            return False
        now, then = sorted(bests[-2 * window :]), sorted(bests[-6 * window : -4 * window])
        return now[window] >= then[window]
