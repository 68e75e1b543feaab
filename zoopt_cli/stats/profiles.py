"""Distributions of cost. Each is a list of ratios in which the unsolved are infinite."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Trial
from zoopt_cli.stats.runtime import hitting_times

TOLERANCES = (1e-1, 1e-3, 1e-5, 1e-7)  # Moré and Wild's τ


def share_within(ratios: Array, limits: ArrayLike) -> Array:
    """The share of ratios that are at most each limit. The unsolved stay in the denominator."""
    solved = np.sort(ratios[np.isfinite(ratios)])
    return np.searchsorted(solved, limits, side="right") / len(ratios)


def relative_hits(runs: Sequence[Trial]) -> Array:
    """A row for each run from one start: its cost to f − f* ≤ τ (f(x0) − f*), at each τ."""
    gap = abs(_start_value(runs) - (runs[0].optimum or 0))
    return np.array([hitting_times(run, gap * np.array(TOLERANCES)) for run in runs])


def _start_value(runs: Sequence[Trial]) -> float:
    """One f(x0) for all, or a method that begins badly would get an easier test.

    If it was not recorded, it is the first value that most of them share, or else the highest.
    """
    if runs[0].start_value is not None:
        return runs[0].start_value
    firsts = [float(run.values[0]) for run in runs if len(run.values)]
    return max(firsts, key=lambda value: (firsts.count(value), value), default=0.0)


def performance_ratios(hits: Array) -> Array:
    """A row for each method: its cost over the lowest cost of any method from the same start."""
    hits = hits.clip(min=1)  # a warm start can solve a problem at no cost
    best = hits.min(axis=0)
    ratios = np.full(hits.shape, math.inf)
    np.divide(hits, best, out=ratios, where=np.isfinite(best))
    return ratios
