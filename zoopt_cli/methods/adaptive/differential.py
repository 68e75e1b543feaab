"""Differential evolution for long runs, after Stanovov and Semenkin's L-SRTDE (CEC 2024).

It is at its best when its population has shrunk just as the calls run out. The budget must not
change a run's path, so it plans for the end of a fixed cycle instead. The rates are L-SRTDE's.
"""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.samples import Samples, Turns

_FEWEST = 4  # points, which one mutation needs


class Differential:
    """Runs one after another. In a pause after each, the other parts polish its result."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.constants, self.n = samples, samples.constants, samples.box.n
        self.next_at = self.constants.differential_from * self.n

    def is_due(self) -> bool:
        """It does not hold up a part that is making progress."""
        samples = self.samples
        if samples.evaluations < self.next_at or samples.noise.present:
            return False
        return samples.stalled_for >= self.constants.differential_stall * self.n

    def turns(self) -> Turns:
        samples, n = self.samples, self.n
        cycle, pause = self.constants.cycle * n, self.constants.differential_pause * n
        while True:
            calls = cycle - samples.evaluations % cycle - pause
            if calls > 2 * pause:
                yield from self._run(calls)
            self.next_at = samples.evaluations + pause
            yield None

    def _run(self, calls: int) -> Turns:
        samples, constants = self.samples, self.constants
        rng, frame, n = samples.task.rng, samples.box.frame, self.n
        first = constants.differential_population * n * math.sqrt(calls / (constants.cycle * n))
        first = min(int(first), constants.most_numbers // n)
        points = rng.random((first, n))
        population = Population(points, (yield frame.at(points)))
        spent = first
        while spent < calls and not population.has_converged(constants.significant):
            points = population.ask(rng)
            population.tell(points, (yield frame.at(points)))
            spent += len(points)
            population.shrink(_FEWEST + round((first - _FEWEST) * max(0, 1 - spent / calls)))


class Population:
    """Two sets of points, in shares of the sides: the newest successes, and the best ever."""

    def __init__(self, points: Array, values: Array) -> None:
        order = values.argsort()
        self.newest = self.best = points[order]
        self.newest_values = self.best_values = values[order]
        self.success_rate = 0.5
        self.crossover_rates = np.ones(5)  # means of those that worked in the latest generations

    def ask(self, rng: np.random.Generator) -> Array:
        size, n = self.newest.shape
        draws = rng.random((6, size))
        self._parents = (draws[0] * size).astype(int)
        elite = max(2, int(0.7 * size * math.exp(-7 * self.success_rate)))
        leaders, others = (draws[1] * elite).astype(int), (draws[2] * size).astype(int)
        ranks = (-np.log1p(draws[3] * math.expm1(-3)) / 3 * size).astype(int)  # favours the best
        chosen = self.newest_values.argsort()[ranks]
        parents = self.newest[self._parents]
        moves = self.best[leaders] - parents + self.newest[chosen] - self.best[others]
        scales = rng.normal(0.4 + 0.25 * math.tanh(5 * self.success_rate), 0.02, (size, 1))
        rates = self.crossover_rates[(draws[4] * 5).astype(int)] + rng.normal(0, 0.05, size)
        self._crossed = rng.random((size, n)) < rates[:, None]
        self._crossed[np.arange(size), (draws[5] * n).astype(int)] = True
        trials: Array = parents + scales * moves * self._crossed
        is_outside = (trials < 0) | (trials > 1)
        trials[is_outside] = rng.random(np.count_nonzero(is_outside))
        return trials

    def tell(self, trials: Array, values: Array) -> None:
        gains = self.newest_values[self._parents] - values
        won = np.flatnonzero(gains >= 0)
        self.success_rate = len(won) / len(trials)
        rates, gains = self._crossed[won].mean(axis=1), gains[won]
        if 0 < (weight := gains @ rates) < math.inf:
            mean = (self.crossover_rates[0] + gains @ (rates * rates) / weight) / 2
            self.crossover_rates = np.append(self.crossover_rates[1:], mean)
        trials, values = trials[won], values[won]
        self.newest = np.concatenate((self.newest[len(won) :], trials))
        self.newest_values = np.concatenate((self.newest_values[len(won) :], values))
        self.best = np.concatenate((self.best, trials))
        self.best_values = np.concatenate((self.best_values, values))

    def shrink(self, size: int) -> None:
        kept = self.best_values.argsort()[:size]
        self.best, self.best_values = self.best[kept], self.best_values[kept]
        if size < len(self.newest):
            kept = np.sort(self.newest_values.argsort()[:size])
            self.newest, self.newest_values = self.newest[kept], self.newest_values[kept]

    def has_converged(self, tolerance: float) -> bool:
        lowest, highest = self.best_values.item(0), self.best_values.item(-1)
        return highest - lowest <= tolerance * abs(lowest)
