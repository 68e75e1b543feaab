"""A model's curve, read off at the places of the data."""

import numpy as np

from zoopt_cli.arrays import Array

_ROUNDING = 1e-6  # of its size: a model may print the ends of its axis rounded
_SAME = 1e-3  # of their range: values that differ by less may do so by rounding
_REACH = 1e-3  # of its range: SPICE, for one, may begin a tiny step after 0


def has_branches(grid: Array, values: Array, places: Array) -> bool:
    """Whether the curve has several values at one place, as two runs or a sweep up and down do."""
    order = grid.argsort(kind="stable")
    steps, changes = np.diff(grid[order]), np.diff(values[order])
    least = _SAME * np.ptp(values)
    clashes = np.count_nonzero((steps == 0) & (abs(changes) > least))
    if (np.diff(grid) >= 0).all() or (np.diff(grid) <= 0).all():
        # A few are jumps in one curve. Many are runs that take turns, if the data repeats too.
        return bool(4 * clashes > len(grid) and len(np.unique(places)) < len(places))
    # Put in order, the points of two curves zigzag between them.
    return bool(clashes) or _turns(changes, least) > _turns(np.diff(values), least) + 1


def _turns(changes: Array, least: float) -> int:
    return int(np.count_nonzero(np.diff(np.sign(changes[abs(changes) > least]))))


def is_at_places(grid: Array, places: Array) -> bool:
    """Whether a model's axis is the data's, row by row."""
    return bool((abs(grid - places) <= _slack(places)).all())


def interpolated(grid: Array, values: Array, places: Array) -> Array | None:
    """None if the curve does not reach all the places."""
    order = grid.argsort(kind="stable")
    grid, values, slack = grid[order], values[order], _slack(grid)
    if places.min() < grid[0] or places.max() > grid[-1]:
        grid, values = _extended(grid, values)
    if places.min() < grid[0] - slack or places.max() > grid[-1] + slack:
        return None
    return np.asarray(np.interp(places, grid, values))


def _slack(axis: Array) -> float:
    """By how much rounding may move a place. A large offset must not make that large."""
    length = float(np.ptp(axis))
    rounding = _ROUNDING * max(length, float(abs(axis).max()))
    return min(rounding, _REACH * length) if length else rounding


def _extended(grid: Array, values: Array) -> tuple[Array, Array]:
    """The curve, extended in a straight line at each end by at most the step there."""
    if len(grid) < 2:
        return grid, values
    ends, inner = [0, -1], [1, -2]
    steps = abs(grid[ends] - grid[inner]).clip(min=1e-300)
    shares = np.minimum(steps, _REACH * np.ptp(grid)) / steps
    x, y = (z[ends] + shares * (z[ends] - z[inner]) for z in (grid, values))
    return np.r_[x[0], grid, x[1]], np.r_[y[0], values, y[1]]
