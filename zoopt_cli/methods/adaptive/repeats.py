"""Measures the noise, by evaluating the best point again from time to time."""

from itertools import count

import numpy as np

from zoopt_cli.methods.adaptive.samples import INFEASIBLE, Samples, Turns, key

NUDGE = 1e-12  # a repeat moves by this share, unless the user says that values vary
NOISY_PAUSE = 4  # evaluations between repeats, for each variable
EXACT_PAUSE = 4  # or, while no noise shows, the factor by which the evaluations grow


class Repeats:
    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.next_at = 18 + 3 * samples.box.n  # by when the easiest functions are solved

    def due(self) -> bool:
        return self.samples.evaluations >= self.next_at

    def measure(self) -> Turns:
        samples, box, noise = self.samples, self.samples.box, self.samples.noise
        made = count()
        while True:
            point, first = samples.best, samples.seen[key(samples.best)]
            if not samples.task.noisy:
                sizes = np.maximum(abs(point), np.minimum(box.sides, 1))
                point = point + NUDGE * sizes * samples.task.rng.uniform(-1, 1, box.n)
            gaps = np.sort(abs(samples.latest(2 * box.n + 1)[1] - first))
            second = yield point
            if max(first, second) < INFEASIBLE:
                noise.add(first, second, gaps[len(gaps) // 2] if gaps[-1] < INFEASIBLE else 0.0)
            if not noise.present:
                self.next_at = EXACT_PAUSE * samples.evaluations
            elif next(made) >= 2:  # a first estimate takes three pairs at once
                self.next_at = samples.evaluations + NOISY_PAUSE * box.n
            yield None
