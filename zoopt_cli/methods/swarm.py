"""Particle swarm optimisation, with one best for all and Clerc and Kennedy's constriction."""

from dataclasses import dataclass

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
class Swarm(Hybrid):
    """Particle swarm: each particle is drawn to its own best point and to the swarm's."""

    population: int = population_option(40)
    inertia: float = option(0.7298, "the share of its velocity that a particle keeps", 0, 1)
    attraction: float = option(1.49618, "the strongest pull of each best point", 0, 4)
    tolerance: float | None = stall_option()

    def search(self, task: Task) -> Steps[None]:
        bests = yield from first_generation(task, self.population)
        x = bests.points.copy()
        fastest = (task.upper - task.lower) / 2
        velocity = task.rng.uniform(-fastest, fastest, x.shape)
        for _ in generations(bests, self.tolerance):
            own, shared = task.rng.uniform(0, self.attraction, (2, *x.shape))
            pull = own * (bests.points - x) + shared * (bests.best - x)
            velocity = (self.inertia * velocity + pull).clip(-fastest, fastest)
            aim = x + velocity
            x = aim.clip(task.lower, task.upper)
            velocity[x != aim] = 0  # a face of the box stops a particle
            yield from bests.challenge(x)
            yield from bests.search_line()
