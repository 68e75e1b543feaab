"""Cuckoo search, in the form that Yang and Deb distribute."""

import math
from dataclasses import dataclass

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.hybrid import Hybrid
from zoopt_cli.methods.options import option
from zoopt_cli.methods.population import (
    first_generation,
    generations,
    population_option,
    stall_option,
)
from zoopt_cli.methods.protocol import Steps, Task

BETA = 1.5  # the exponent of the flights' tail


@dataclass(frozen=True)
class Cuckoo(Hybrid):
    """Cuckoo search: a Lévy flight from each nest, then a step along the gap between two nests."""

    population: int = population_option(25)
    flight: float = option(0.01, "a flight's scale, as a share of the distance to the best", 0)
    discovery: float = option(0.25, "p_a: the share of variables that the second step keeps", 0, 1)
    tolerance: float | None = stall_option()

    def search(self, task: Task) -> Steps[None]:
        rng = task.rng
        nests = yield from first_generation(task, self.population)
        x = nests.points  # each challenge updates it
        for _ in generations(nests, self.tolerance):
            steps = self.flight * levy_steps(rng, x.shape) * rng.standard_normal(x.shape)
            steps *= x - nests.best
            yield from nests.challenge((x + steps).clip(task.lower, task.upper))
            steps = rng.random() * (rng.permutation(x) - rng.permutation(x))
            steps[rng.random(x.shape) < self.discovery] = 0
            yield from nests.challenge((x + steps).clip(task.lower, task.upper))
            yield from nests.search_line()


def levy_steps(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Mantegna's algorithm: u / |v|^(1/β), for normal u and v."""
    above = math.gamma(1 + BETA) * math.sin(math.pi * BETA / 2)
    below = math.gamma((1 + BETA) / 2) * BETA * 2 ** ((BETA - 1) / 2)
    u = rng.normal(0, (above / below) ** (1 / BETA), shape)
    return np.asarray(u / abs(rng.standard_normal(shape)) ** (1 / BETA))
