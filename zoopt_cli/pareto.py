"""Dominance and hypervolume among points of several objectives, all of which are to be low."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array

Mask = NDArray[np.bool_]
Ranks = NDArray[np.int32]

_FEW = 64  # rows: so few are quickest to compare pair by pair
_QUERIES_AT_ONCE = 512  # rows that go down the tree together, which keeps them in the cache
_SAMPLE, _SIEVES = 1000, 16  # rows: the best of a sample sieve out most of a cloud
MARGIN = 0.1  # of a front's extent, from its worst values to the reference point


def non_dominated(values: Array) -> Mask:
    """Which of the rows no other row dominates. Equal rows do not dominate one another."""
    if len(values) <= _FEW:
        no_worse = (values[:, None] <= values).all(axis=2)
        return np.asarray(~(no_worse & ~no_worse.T).any(axis=0))
    order = _sieved(values)
    order = order[np.lexsort(values[order].T[::-1])]
    ordered = values[order]
    is_first = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    distinct = ordered[is_first]
    if values.shape[1] == 2:  # only an earlier row can dominate, and does if it is as low in f2
        kept = np.append(True, distinct[1:, 1] < np.minimum.accumulate(distinct[:-1, 1]))
    else:
        kept = ~_dominated(_ranks(distinct))
    mask = np.zeros(len(values), bool)
    mask[order] = kept[is_first.cumsum() - 1]
    return mask


def advances(values: Array) -> Mask:
    """Which of the rows no earlier row equals or dominates: their order is one more objective."""
    return non_dominated(np.column_stack([values, np.arange(len(values))]))


def hypervolume(values: Array, reference: Array) -> float:
    """The volume of all that some row dominates and that dominates the reference point.

    It is swept along the last objective: each row adds a slab, whose base is what it is the first
    to dominate in the others.
    """
    values = values[(values < reference).all(axis=1)]
    values = values[non_dominated(values)]
    values = values[values[:, -1].argsort(kind="stable")]
    if len(reference) == 2:
        bases = -np.diff(values[:, 0], prepend=reference[0])
    elif len(reference) == 3:
        bases = _gains_in_a_plane(values[:, :-1], reference[:-1])
    else:
        bases = _gains(values[:, :-1], reference[:-1])
    return float((bases * (reference[-1] - values[:, -1])).sum())


def ends(front: Array) -> list[int]:
    """For each objective, the row that is lowest in it; among equals, the best in the others."""
    totals = _shortfalls(front).sum(axis=1)
    return [int(np.lexsort((totals, column))[0]) for column in front.T]


def balanced(front: Array) -> int:
    """The row whose largest shortfall is least."""
    shortfalls = _shortfalls(front)
    return int(np.lexsort((shortfalls.sum(axis=1), shortfalls.max(axis=1)))[0])


class Scale(NamedTuple):
    """The box in which hypervolumes are compared."""

    ideal: tuple[float, ...]
    reference: tuple[float, ...]

    @classmethod
    def around(cls, fronts: Sequence[Array]) -> "Scale | None":
        """The box from the best values of the joint front to a margin beyond its worst."""
        points = np.vstack(fronts)
        if not len(points):
            return None
        joint = points[non_dominated(points)]
        ideal, nadir = joint.min(axis=0), joint.max(axis=0)
        # Where the joint front has no extent, the other points give the unit, or else its size.
        nadir = np.where(nadir > ideal, nadir, points.max(axis=0))
        extent = np.where(nadir > ideal, nadir - ideal, np.where(ideal == 0, 1, abs(ideal)))
        reference = np.maximum(nadir + MARGIN * extent, np.nextafter(nadir, np.inf))
        return cls(tuple(ideal.tolist()), tuple(reference.tolist()))

    @property
    def volume(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.subtract(self.reference, self.ideal).prod())

    def share(self, values: Array) -> float:
        """The hypervolume as a share of the box, which does not depend on the units."""
        sides = np.subtract(self.reference, self.ideal)
        with np.errstate(over="ignore"):
            return hypervolume((values - self.ideal) / sides, np.ones(len(sides)))


def _shortfalls(front: Array) -> Array:
    """How far each value is from the best on the front, as a share of the way to the worst."""
    extents = np.ptp(front, axis=0)
    return np.asarray((front - front.min(axis=0)) / np.where(extents > 0, extents, 1))


def _ranks(values: Array) -> Ranks:
    """Each value's place in its column, shape (m, n). Among equals, the earlier row is lower."""
    ranks = np.empty(values.T.shape, np.int32)
    for k, column in enumerate(values.T):
        ranks[k, column.argsort(kind="stable")] = np.arange(len(values))
    return ranks


def _sieved(values: Array) -> NDArray[np.intp]:
    """The rows that a few good ones do not beat in every objective."""
    rows, columns = np.arange(len(values)), values.T.copy()
    if len(values) > _SAMPLE:
        sample = values[:: len(values) // _SAMPLE]
        for sieve in sample[_ranks(sample).sum(axis=0).argsort()[:_SIEVES]]:
            kept = (columns <= sieve[:, None]).any(axis=0)
            rows, columns = rows[kept], columns.compress(kept, axis=1)
    return rows


def _dominated(ranks: Ranks) -> Mask:
    """Each point goes down a k-d tree, into the nodes whose lowest corner is below it.

    It stops once it meets a node whose champion, the point of least sum, dominates it.
    """
    m, n = ranks.shape
    depth = (n - 1).bit_length()
    order = np.arange(2**depth) * n // 2**depth  # some points twice, to fill the leaves
    for level in range(depth):
        nodes = order.reshape(2**level, -1)
        halves = ranks[level % m][nodes].argpartition(nodes.shape[1] // 2, axis=1)
        order = np.take_along_axis(nodes, halves, axis=1).ravel()
    corners = champions = ranks[:, order]
    levels = []
    for _ in range(depth):
        levels.append((corners, champions))
        corners = np.minimum(corners[:, ::2], corners[:, 1::2])
        left, right = champions[:, ::2], champions[:, 1::2]
        champions = np.where(left.sum(axis=0) <= right.sum(axis=0), left, right)

    def is_below(table: Ranks, nodes: NDArray[np.intp], points: Ranks) -> Mask:
        return np.asarray((table.take(nodes, axis=1) < points).all(axis=0))

    dominated = np.zeros(n, bool)
    in_order = order[np.sort(np.unique(order, return_index=True)[1])]
    for first in range(0, n, _QUERIES_AT_ONCE):
        queries = in_order[first : first + _QUERIES_AT_ONCE]
        nodes = np.zeros(len(queries), np.intp)
        for corners, champions in reversed(levels):
            queries, nodes = np.tile(queries, 2), np.append(2 * nodes, 2 * nodes + 1)
            kept = is_below(corners, nodes, ranks.take(queries, axis=1))
            queries, nodes = queries[kept], nodes[kept]
            dominated[queries[is_below(champions, nodes, ranks.take(queries, axis=1))]] = True
            kept = ~dominated[queries]
            queries, nodes = queries[kept], nodes[kept]
    return dominated


def _gains_in_a_plane(values: Array, reference: Array) -> Array:
    """As `_gains`, for two objectives, on a staircase whose x rise and whose y fall."""
    xs, ys, gains = [-np.inf, reference.item(0)], [reference.item(1), -np.inf], []
    for x, y in values.tolist():
        first = last = bisect_left(xs, x)
        gain = (xs[first] - x) * max(0, ys[first - 1] - y)
        if ys[first - 1] > y:
            while ys[last] >= y:
                gain += (xs[last + 1] - xs[last]) * (ys[last] - y)
                last += 1
            xs[first:last], ys[first:last] = [x], [y]
        gains.append(gain)
    return np.array(gains)


def _gains(values: Array, reference: Array) -> Array:
    """The volume that each row dominates and no earlier row does.

    The rest of the space is kept as disjoint boxes, one below each local upper bound u (Lacour,
    Klamroth and Fonseca, 2017). Each side k of u is set by a defining point z[k], so u_k = z[k, k],
    and the box runs from max over k < j of z[k, j] up to u_j. Ranks stand in for values, as the
    method allows no ties.
    """
    n, m = values.shape
    sides = np.arange(m)
    # By rank: the values, then the reference point at n, and −∞ at −1.
    levels = np.vstack([np.sort(values, axis=0), reference, np.full(m, -np.inf)])
    is_own, is_earlier = sides[:, None] == sides, sides[:, None] < sides
    defining = np.where(is_own, n, -1).astype(np.int32)[None]
    bounds, used = np.full((m, 1), n, np.int32), 1  # a bound that is gone is −1
    gains = np.zeros(n)
    for row, point in enumerate(_ranks(values).T):
        (hit,) = (point[:, None] < bounds[:, :used]).all(axis=0).nonzero()
        z = defining[hit]
        low = np.maximum(np.where(is_earlier, z, -1).max(axis=1), point)
        widths = levels[z[:, sides, sides], sides] - levels[low, sides]
        gains[row] = widths.clip(min=0).prod(axis=1).sum()
        parents, cuts = (point > np.where(is_own, -1, z).max(axis=1)).nonzero()
        new = z[parents]
        new[np.arange(len(new)), cuts] = point
        bounds[0, hit] = -1
        if used + len(new) > len(defining):
            live = defining[:used][bounds[0, :used] >= 0]
            used, defining = len(live), np.resize(live, (len(live) * 5 // 4 + 8 * len(new), m, m))
            bounds = defining[:, sides, sides].T.copy()
        defining[used : used + len(new)] = new
        bounds[:, used : used + len(new)] = new[:, sides, sides].T
        used += len(new)
    return gains
