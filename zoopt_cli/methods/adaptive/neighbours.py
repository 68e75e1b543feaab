"""The samples that a descent's models are fitted to, and how well they surround its centre."""

from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.samples import Samples


class Neighbours(NamedTuple):
    points: Array
    steps: Array
    rows: Array
    undefined: Array  # the steps to samples that were called and have no value


def neighbours(samples: Samples, region: Region) -> Neighbours:
    """The nearest of the recent samples, whichever part asked for them."""
    n, noisy, constants = region.n, samples.noise.present, samples.constants
    size = min((n + 1) * (n + 2), constants.neighbours * n + 4)
    size += constants.noisy_neighbours * noisy
    points, values, rows = samples.latest(4 * size + 50)
    steps = region.steps(points)
    squares = (steps * steps).sum(axis=1)
    if noisy:  # those inside are all worth as much, so take the newest
        order = np.maximum(squares, constants.inside).argsort(kind="stable")
    else:
        order = squares.argsort()
        order = order[squares[order] > 1e-14]
    if n < samples.box.n:
        order = order[region.can_reach(points[order])]
    defined = (rows[order].max(axis=1) < 1e300) & (values[order] != samples.penalty)
    near, failed = order[defined][:size], order[:size][~defined[:size]]
    if len(failed):
        failed = failed[samples.box.allows(points[failed])]
    return Neighbours(points[near], steps[near], rows[near], steps[failed])


def coverage(steps: Array, near: float) -> tuple[Array, Array]:
    """How well the samples nearby span each of n directions, worst first; and those, as rows."""
    squares = (steps * steps).sum(axis=1)
    weighted = steps / (np.sqrt(squares + 0.05) * (1 + (squares / near**2) ** 2))[:, None]
    amounts, directions = np.linalg.eigh(weighted.T @ weighted)
    return amounts, directions.T
