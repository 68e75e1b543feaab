"""The YUKI algorithm of Benaissa and others (doi:10.1016/j.jocs.2021.101451), version 2.0."""

from dataclasses import dataclass

import numpy as np

from zoopt_cli.methods.hybrid import Hybrid
from zoopt_cli.methods.options import option
from zoopt_cli.methods.population import (
    first_generation,
    generations,
    population_option,
    stall_option,
)
from zoopt_cli.methods.protocol import Steps, Task


@dataclass(frozen=True)
class Yuki(Hybrid):
    """YUKI: samples a box around the best point, which shrinks as the members gather there."""

    population: int = population_option(30)
    exploration: float = option(0.5, "the share of members that jump out of the local box", 0, 1)
    tolerance: float | None = stall_option()

    def search(self, task: Task) -> Steps[None]:
        rng, lower, upper = task.rng, task.lower, task.upper
        bests = yield from first_generation(task, self.population)
        for _ in generations(bests, self.tolerance):
            p, c = bests.points, bests.best
            d = abs(c - p.mean(axis=0))
            y = rng.uniform(np.maximum(c - d, lower), np.minimum(c + d, upper), p.shape)
            choice, r = rng.random((2, len(p), 1))
            x = np.where(choice < self.exploration, 2 * y - p, y + r * (y - c))
            x = np.where((x < lower) | (x > upper), rng.uniform(lower, upper, p.shape), x)
            yield from bests.challenge(x)
            yield from bests.search_line()
