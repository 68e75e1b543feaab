"""Measures the noise, by evaluating the best point again from time to time."""

from itertools import count

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.samples import INFEASIBLE, MOST_POINTS, Samples, Turns, key
from zoopt_cli.methods.protocol import Steps

NUDGE = 1e-12  # a repeat moves by this share, unless the user says that values vary
NOISY_PAUSE = 4  # evaluations between repeats, for each variable
EXACT_PAUSE = 4  # or, while no noise shows, the factor by which the evaluations grow
GROWS = 10


class Repeats:
    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.next_at = 18 + 3 * samples.box.n  # by when the easiest functions are solved

    def due(self) -> bool:
        return self.samples.evaluations >= self.next_at

    def measure(self) -> Turns:
        samples, box, noise = self.samples, self.samples.box, self.samples.noise
        made = count(1)
        while True:
            first = samples.seen[key(samples.best)]
            gaps = np.sort(abs(samples.latest(2 * box.n + 1)[1] - first))
            second = yield self._again(samples.best)
            if max(first, second) < INFEASIBLE:
                noise.add(first, second, gaps[len(gaps) // 2] if gaps[-1] < INFEASIBLE else 0.0)
            if not noise.present:
                self.next_at = EXACT_PAUSE * samples.evaluations
            elif (pairs := next(made)) >= 3:  # a first estimate takes three pairs at once
                if pairs == 3:
                    yield from self._far_above()
                self.next_at = samples.evaluations + NOISY_PAUSE * box.n
            yield None

    def _far_above(self) -> Steps[None]:
        """Find whether the noise grows with the value, by repeating the highest."""
        samples = self.samples
        points, values, _ = samples.latest(MOST_POINTS)
        k = np.where((values < INFEASIBLE) & (values != samples.penalty), values, -np.inf).argmax()
        first = values.item(k)
        second = yield self._again(points[k])
        samples.noise.grows = abs(second - first) > GROWS * samples.noise.at(samples.value)

    def _again(self, point: Array) -> Array:
        task, box = self.samples.task, self.samples.box
        if task.noisy:
            return point
        sizes = np.maximum(abs(point), np.minimum(box.sides, 1))
        return point + NUDGE * sizes * task.rng.uniform(-1, 1, box.n)
