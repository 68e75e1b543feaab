"""The part of objective space that no sample dominates, as a list of gaps.

A gap is a local upper bound u: no sample is below it in every objective, and for each objective j
one sample, its *defining point*, has f_j = u_j and is below it in the others. They are updated as
by Klamroth, Lacour and Vanderpooten (2015), and give disjoint boxes as by Lacour et al. (2017).
"""

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Mask


class Gaps:
    def __init__(self, m: int) -> None:
        self._diagonal = np.eye(m, dtype=bool)
        # corners[g, j] has the objectives of gap g's defining point j, and owners[g, j] its index.
        # At first there is none, and the one gap is unbounded.
        self.corners: Array = np.where(self._diagonal, np.inf, -np.inf)[None]
        self.owners: NDArray[np.intp] = np.full((1, m), -1)
        self.tries: Array = np.zeros(1)  # how often a descent has aimed at each

    @property
    def uppers(self) -> Array:
        return self.corners.diagonal(axis1=1, axis2=2)

    def add(self, f: Array, index: int) -> bool:
        """Split each gap that a sample lies in. False if there is none."""
        is_hit: Mask = np.asarray((f < self.uppers).all(axis=1))
        if not is_hit.any():
            return False
        others = np.where(self._diagonal, -np.inf, self.corners[is_hit]).max(axis=1)
        gap, j = (f >= others).nonzero()
        corners, owners = self.corners[is_hit][gap], self.owners[is_hit][gap]
        corners[np.arange(len(j)), j], owners[np.arange(len(j)), j] = f, index
        self.keep(~is_hit)
        self.corners = np.concatenate((self.corners, corners))
        self.owners = np.concatenate((self.owners, owners))
        self.tries = np.concatenate((self.tries, np.zeros(len(j))))
        return True

    def keep(self, which: Mask | NDArray[np.intp]) -> None:
        self.corners, self.owners = self.corners[which], self.owners[which]
        self.tries = self.tries[which]

    def spans(self, low: Array, high: Array) -> Array:
        """The sides of the box that each gap's defining points span, within `low` and `high`."""
        is_real = (self.owners >= 0)[:, :, None]
        lowers = np.where(is_real & ~self._diagonal, self.corners, np.inf).min(axis=1)
        sides: Array = np.minimum(self.uppers, high) - np.where(lowers < np.inf, lowers, low)
        return sides.clip(0)

    def gains(self, values: Array, chances: Array, high: Array) -> Array:
        """The hypervolume under `high` that each of some samples is expected to add.

        Objective j of sample i is values[k, i, j] with probability chances[k], whatever the others
        are. So the expected part of a box that it dominates is a product over the objectives.
        """
        lowers = np.where(np.triu(~self._diagonal), self.corners, -np.inf).max(axis=1)
        uppers, volumes = np.minimum(self.uppers, high), np.ones((values.shape[1], len(lowers)))
        for lower, upper, value in zip(lowers.T, uppers.T, values.transpose(2, 0, 1), strict=True):
            sides = upper - np.minimum(np.maximum(lower, value[:, :, None]), upper)
            volumes *= (chances @ sides.reshape(len(chances), -1)).reshape(volumes.shape)
        return np.asarray(volumes.sum(axis=1))
