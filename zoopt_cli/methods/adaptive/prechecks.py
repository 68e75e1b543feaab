"""Constraints in the variables alone. They cost no call, so they are measured, not modelled."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.step import shortest_move


def exact_slopes(region: Region) -> Array | None:
    """Each constraint's gradient at the centre, for a step. NaN for one that needs a call."""
    if region.box.task.precheck is None:
        return None
    return _measure(region, region.centre)[1] @ region.to_offset


def pulled_inside(region: Region, points: Array) -> Array:
    """For m points, the nearest that would be called, as far as Newton's method finds them."""
    allowed = region.box.allows(points)
    if allowed.all():
        return points
    return np.array(
        [x if ok else _pulled(region, x) for x, ok in zip(points, allowed, strict=True)]
    )


def _pulled(region: Region, point: Array) -> Array:
    box, axes = region.box, region.to_offset
    for pull in range(box.constants.pulls):
        if pull == 2:  # from here on, the real variables make up for the integers' rounding
            axes = axes * ~box.integer[:, None]
        excess, slopes = _measure(region, point)
        normals = slopes @ axes
        movable = np.isfinite(excess + normals.sum(axis=1)) & normals.any(axis=1)
        if not (excess[movable] > 0).any():
            break
        room = -excess - box.constants.clearance * abs(slopes) @ region.scales
        slack = np.concatenate((room[movable], box.upper - point, point - box.lower))
        move = shortest_move(np.vstack((normals[movable], axes, -axes)), slack)[0]
        point = box.snap((point + axes @ move)[None])[0]
    return point


def _measure(region: Region, point: Array) -> tuple[Array, Array]:
    """The excesses at a point, and a row of central differences for each."""
    box = region.box
    assert box.task.precheck
    differences = box.constants.precheck_difference * region.scales
    ends = box.snap(point + np.array([-differences, differences]))
    if box.discrete:
        ends = np.where(box.integer, box.adjacent(point), ends)
    behind, ahead = np.where(np.eye(box.n, dtype=bool), ends[:, None], point)
    excesses = box.task.precheck(np.vstack((point, ahead, behind)))
    rises = excesses[1 : box.n + 1] - excesses[box.n + 1 :]
    return excesses[0], rises.T / np.maximum(ends[1] - ends[0], 1e-300)
