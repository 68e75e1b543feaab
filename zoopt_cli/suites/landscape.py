"""The minima of a built-in problem in one variable, for the g/l marks of Tables 1 to 7.

This describes the problem after a run. No method sees it, and it is no part of any count.
"""

from functools import lru_cache

import numpy as np

from zoopt_cli.problems.problem import Problem

_NODES = 20_001
_NEAR = 0.01  # of the interval


@lru_cache(maxsize=32)
def _survey(problem: Problem) -> tuple[int, tuple[float, ...]]:
    """The number of minima, those at an endpoint included, and the maxima between them."""
    nodes = np.linspace(problem.lower[0], problem.upper[0], _NODES)
    values = np.pad(problem.objective(nodes[:, None]), 1, constant_values=np.inf)
    left, middle, right = values[:-2], values[1:-1], values[2:]
    minima = int(np.count_nonzero((left > middle) & (middle <= right)))
    return minima, tuple(nodes[(left < middle) & (middle >= right)].tolist())


def minima_structure(problem: Problem) -> dict[str, int]:
    global_minima = len(problem.minimizers)
    return {"local_minima": _survey(problem)[0] - global_minima, "global_minima": global_minima}


def mark(problem: Problem, x: float) -> str:
    """'g' if x is in a global minimiser's basin and within 1% of the interval of it; else 'l'."""
    maxima = _survey(problem)[1]
    near = _NEAR * (problem.upper[0] - problem.lower[0])
    for (minimizer,) in problem.minimizers:
        low, high = sorted((x, minimizer))
        if high - low <= near and not any(low < top < high for top in maxima):
            return "g"
    return "l"
