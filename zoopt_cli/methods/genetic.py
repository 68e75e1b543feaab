"""A real-coded genetic algorithm with Deb's operators, in which the best of all survive."""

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

CROSSED_PAIRS = 0.9


@dataclass(frozen=True)
class Genetic(Hybrid):
    """Genetic algorithm: tournaments, simulated binary crossover and polynomial mutation."""

    population: int = population_option(100)
    crossover_index: float = option(15.0, "higher keeps children nearer their parents", 0)
    mutation_index: float = option(20.0, "higher makes mutations smaller", 0)
    tolerance: float | None = stall_option()

    def search(self, task: Task) -> Steps[None]:
        size = self.population
        members = yield from first_generation(task, size)
        for _ in generations(members, self.tolerance):
            # Each member enters two tournaments; with an odd size, one may enter a third.
            a, b = (np.resize(task.rng.permutation(size), (2, (size + 1) // 2)) for _ in range(2))
            mothers, fathers = members.points[np.where(members.values[a] < members.values[b], a, b)]
            children = self._cross(mothers, fathers, task.rng)[:size]
            children = self._mutate(children, task).clip(task.lower, task.upper)
            values = yield from members.evaluate(children)
            members.points = np.vstack([members.points, children])
            members.values = np.concatenate([members.values, values])
            members.keep_best(size)
            yield from members.search_line()

    def _cross(self, mothers: Array, fathers: Array, rng: np.random.Generator) -> Array:
        """In half of a pair's variables, the children are mean ± β·(half the difference)."""
        u = rng.random(mothers.shape)
        beta = np.where(u <= 0.5, 2 * u, 0.5 / (1 - u)) ** (1 / (self.crossover_index + 1))
        beta[rng.random(u.shape) < 0.5] *= -1  # either child may get either value
        crossed = (rng.random(u.shape) < 0.5) & (rng.random((len(u), 1)) < CROSSED_PAIRS)
        shift = crossed * (1 - beta) * (fathers - mothers) / 2
        return np.vstack([mothers + shift, fathers - shift])

    def _mutate(self, children: Array, task: Task) -> Array:
        """One variable in n, and at most every other one, moves by δ in (−1, 1) of its side."""
        u = task.rng.uniform(-1, 1, children.shape)
        delta = np.sign(u) * (1 - abs(u) ** (1 / (self.mutation_index + 1)))
        mutated = task.rng.random(u.shape) < min(0.5, 1 / len(task.start))
        return np.where(mutated, children + delta * (task.upper - task.lower), children)
