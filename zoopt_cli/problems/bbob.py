"""The 24 noiseless BBOB functions, from the official coco-experiment package."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.problems.problem import Family, Problem


@dataclass(frozen=True)
class Bbob:
    function: int
    dimension: int
    instance: int = 1

    def __call__(self, points: Array) -> Array:
        return np.array(list(map(_official(self), points)))


def instance_for_start(problem: Problem, start: int) -> Problem:
    """Start i meets instance i + 1, which has an optimum of its own."""
    if not isinstance(problem.objective, Bbob):
        return problem
    instance = replace(problem.objective, instance=start + 1)
    return replace(problem, objective=instance, optimum=float(_official(instance).best_value()))


@lru_cache(maxsize=64)
def _official(bbob: Bbob) -> Any:
    import cocoex

    return cocoex.BareProblem("bbob", bbob.function, bbob.dimension, bbob.instance)


def _problem(function: int, n: int) -> Problem:
    return Problem(f"bbob{function}", Bbob(function, n), (-5.0,) * n, (5.0,) * n)


BBOB = tuple(Family(f"bbob{k}", partial(_problem, k), smallest=2, largest=40) for k in range(1, 25))
