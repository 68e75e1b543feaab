"""Measures the noise, by evaluating the best point again from time to time."""

from itertools import count

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import INFEASIBLE
from zoopt_cli.methods.adaptive.samples import Samples, Turns, key
from zoopt_cli.methods.protocol import Steps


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
                self.next_at = samples.constants.exact_pause * samples.evaluations
            elif (pairs := next(made)) >= 3:  # a first estimate takes three pairs at once
                if pairs == 3:
                    yield from self._far_above()
                self.next_at = samples.evaluations + samples.constants.noisy_pause * box.n
            yield None

    def _far_above(self) -> Steps[None]:
        """Find whether the noise grows with the value, by repeating the highest.

        At a kink the nudge alone looks like noise, but that is nothing beside the values' range.
        """
        samples = self.samples
        points, values, _ = samples.latest()
        k = np.where((values < INFEASIBLE) & (values != samples.penalty), values, -np.inf).argmax()
        first = values.item(k)
        second = yield self._again(points[k])
        usual, constants = samples.noise.at(samples.value), samples.constants
        is_real = samples.task.noisy or usual > constants.exact * (first - samples.value)
        samples.noise.is_additive = (
            is_real and abs(second - first) <= constants.growing_noise * usual
        )

    def _again(self, point: Array) -> Array:
        task, box = self.samples.task, self.samples.box
        if task.noisy:
            return point
        sizes = np.maximum(abs(point), np.minimum(box.sides, 1))
        return point + box.constants.nudge * sizes * task.rng.uniform(-1, 1, box.n)
