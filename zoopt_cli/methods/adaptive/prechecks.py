"""Constraints in the variables alone. They cost no call, so they are measured, not modelled."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Box
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.step import shortest_move


def exact_slopes(region: Region) -> Array | None:
    """Each constraint's gradient at the centre, for a step. NaN for one that needs a call."""
    if region.box.task.precheck is None:
        return None
    return _measure(region, region.centre)[1] @ region.to_offset


def pulled_inside(region: Region, points: Array) -> Array:
    """For m points, the nearest that would be called, as far as Newton's method finds them."""
    allowed, clearance = region.box.allows(points), region.box.constants.clearance
    if allowed.all():
        return points
    return np.array(
        [x if ok else _pulled(region, x, clearance) for x, ok in zip(points, allowed, strict=True)]
    )


def clear_inside(box: Box, point: Array) -> Array:
    """The nearest point in the box around which every finite difference would be called."""
    snapped: Array = box.snap(point[None])[0]
    if box.task.precheck is None:
        return snapped
    region = Region(box, snapped, 1.0, ~box.choice)
    return _pulled(region, snapped, 3 * box.constants.differences[0])


def _pulled(region: Region, point: Array, clearance: float) -> Array:
    """It aims so far inside, and is content with half of that."""
    box, axes = region.box, region.to_offset
    for pull in range(box.constants.pulls):
        if pull == 2:  # from here on, the real variables make up for the integers' rounding
            axes = axes * ~box.integer[:, None]
        excess, slopes = _measure(region, point)
        normals = slopes @ axes
        movable = np.isfinite(excess + normals.sum(axis=1)) & normals.any(axis=1)
        margins = clearance * (abs(slopes) * region.scales).max(axis=1)
        if not (excess + margins / 2 > 0)[movable].any():
            break
        room = -excess - margins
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
