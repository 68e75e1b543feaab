"""Distributions of cost. Each is a list of ratios in which the unsolved are infinite."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from zoopt_cli.arrays import Array


def share_within(ratios: Array, limits: ArrayLike) -> Array:
    """The share of ratios that are at most each limit. The unsolved stay in the denominator."""
    solved = np.sort(ratios[np.isfinite(ratios)])
    return np.searchsorted(solved, limits, side="right") / len(ratios)


def data_ratios(hits: Array, dimension: int) -> Array:
    """Moré and Wild's data profile counts in simplex gradients, of n + 1 evaluations each."""
    return hits / (dimension + 1)


def performance_ratios(hits_by_method: Sequence[Array]) -> Array:
    """A row for each method: its cost over the lowest cost of any method from the same start."""
    hits = np.array(hits_by_method)
    best = hits.min(axis=0)
    ratios = np.full(hits.shape, math.inf)
    np.divide(hits, best, out=ratios, where=np.isfinite(best))
    return ratios
