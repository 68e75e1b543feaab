"""The plain population methods beside independent implementations of them.

Needs `pip install pymoo pygmo niapy`, which nothing else uses. Prints the quartiles of
log10(f − f*) over 25 runs; tests/methods/test_hybrids.py holds ours to the libraries' rows.
"""

import importlib
from collections.abc import Callable
from functools import partial

import numpy as np

from zoopt_cli import minimize
from zoopt_cli.arrays import Array

N, SIDE, BUDGET, RUNS = 10, 5.12, 6000, 25
CENTRE = np.linspace(-2, 3, N)[[3, 7, 0, 9, 4, 1, 8, 5, 2, 6]]  # off the middle and the diagonal

Function = Callable[[Array], Array]


def sphere(x: Array) -> Array:
    return np.asarray(((x - CENTRE) ** 2).sum(axis=-1))


def rastrigin(x: Array) -> Array:
    return np.asarray(sphere(x) + 10 * (1 - np.cos(2 * np.pi * (x - CENTRE))).sum(axis=-1))


def ridge(x: Array) -> Array:
    """Schwefel's problem 1.2, whose valley follows no axis."""
    return np.asarray(((x - CENTRE).cumsum(axis=-1) ** 2).sum(axis=-1))


def ours(method: str, function: Function, seed: int) -> float:
    box = [(-SIDE, SIDE)] * N
    return minimize(function, box, method, BUDGET, seed, line_search="none", vectorized=True).fun


def pymoo(function: Function, seed: int) -> float:
    problems = importlib.import_module("pymoo.problems.functional")
    algorithm = importlib.import_module("pymoo.algorithms.soo.nonconvex.ga").GA()
    problem = problems.FunctionalProblem(N, function, xl=-SIDE, xu=SIDE)
    return float(algorithm.setup(problem, termination=("n_eval", BUDGET), seed=seed).run().F[0])


def pygmo(function: Function, seed: int) -> float:
    class Problem:
        def fitness(self, x: Array) -> list[Array]:
            return [function(x)]

        def get_bounds(self) -> tuple[list[float], list[float]]:
            return [-SIDE] * N, [SIDE] * N

    library = importlib.import_module("pygmo")
    swarm = library.pso_gen(BUDGET // 40 - 1, neighb_type=1, seed=seed + RUNS)
    first = library.population(Problem(), 40, seed=seed)
    return float(library.algorithm(swarm).evolve(first).champion_f[0])


def niapy(function: Function, seed: int) -> float:
    base = importlib.import_module("niapy.problems").Problem
    problem = type("Problem", (base,), {"_evaluate": lambda _, x: function(x)})(N, -SIDE, SIDE)
    task = importlib.import_module("niapy.task").Task(problem, max_evals=BUDGET)
    search = importlib.import_module("niapy.algorithms.basic").CuckooSearch(seed=seed)
    return float(search.run(task)[1])


def quartiles(solve: Callable[[Function, int], float], function: Function) -> list[float]:
    errors = np.log10([solve(function, seed) for seed in range(RUNS)])
    return [round(q, 2) for q in np.quantile(errors, [0.25, 0.5, 0.75]).tolist()]


if __name__ == "__main__":
    for method, library in [("genetic", pymoo), ("swarm", pygmo), ("cuckoo", niapy)]:
        for function in (sphere, ridge, rastrigin):
            both = quartiles(partial(ours, method), function), quartiles(library, function)
            print(f"{method:8}{function.__name__:10} ours {both[0]}  {library.__name__} {both[1]}")
