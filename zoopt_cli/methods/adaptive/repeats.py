"""Measures the noise, by evaluating the best point again from time to time."""

import numpy as np

from zoopt_cli.methods.adaptive.samples import INFEASIBLE, Samples, Turns, key

NUDGE = 1e-12  # a repeat moves by this share, unless the user says that values vary
NOISY_PAUSE = 4  # evaluations between repeats, for each variable
EXACT_PAUSE = 4  # or, while no noise shows, the factor by which the evaluations grow


def repeats(samples: Samples) -> Turns:
    box, noise = samples.box, samples.noise
    while True:
        point, first = samples.best, samples.seen[key(samples.best)]
        if not samples.task.noisy:
            sizes = np.maximum(abs(point), np.minimum(box.sides, 1))
            point = point + NUDGE * sizes * samples.task.rng.uniform(-1, 1, box.n)
        gaps = np.sort(abs(samples.latest(2 * box.n + 1)[1] - first))
        second = yield point
        if max(first, second) < INFEASIBLE:
            noise.add(first, second, gaps[len(gaps) // 2] if gaps[-1] < INFEASIBLE else 0.0)
        due = EXACT_PAUSE * samples.evaluations
        if noise.present:
            due = samples.evaluations + NOISY_PAUSE * box.n * (len(noise.pairs) not in (1, 2))
        yield None
        while samples.evaluations < due:
            yield None
