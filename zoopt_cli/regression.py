"""Least-squares polynomials through the samples near a point, with their standard errors."""

import math
from collections.abc import Iterator

import numpy as np

from zoopt_cli.arrays import Array

CONSTANT, LINEAR, SQUARES, QUADRATIC = range(4)  # SQUARES has no products of two variables
_MOST_TERMS = 250
_MOST_SAMPLES = 1000
_SPARE = 3  # samples beyond the number of terms, from which to tell the scatter
_GROWTH = 1.5  # of the number of samples, from one fit to the next
_ABOUT = 1.5  # a mean squared error within this factor of the least is as good
_RIDGE = 1e-14  # so that a direction which the samples do not span has a vast leverage


class Polynomial:
    """Fits each of k columns, shape (m, k), at m offsets from the centre, shape (m, n)."""

    def __init__(self, offsets: Array, columns: Array, kind: int) -> None:
        self.count, self._kind = len(offsets), kind
        self.reach: Array = abs(offsets).max(axis=0)
        terms = self.terms(offsets)
        left, sizes, self._right = np.linalg.svd(terms, full_matrices=False)
        self._squares = sizes**2 + _RIDGE
        level = columns.mean(axis=0)
        self._influence = self._right.T @ (left * (sizes / self._squares)).T  # of each sample
        self.weights = self._influence @ (columns - level)
        self.weights[0] += level
        misfits, own = columns - terms @ self.weights, self.leverage(terms)
        self.freedom, self._most_own = max(1, round(self.count - own.sum())), own.max()
        self.scatter: Array = np.sqrt((misfits**2).sum(axis=0) / self.freedom)
        self.left_out: Array = misfits / np.maximum(1 - own, 1e-6)[:, None]  # each sample's error

    def terms(self, offsets: Array) -> Array:
        z = offsets / np.where(self.reach > 0, self.reach, 1)
        parts = [np.ones((len(z), 1)), z, z * z][: self._kind + 1]
        if self._kind == QUADRATIC:
            rows, columns = np.triu_indices(z.shape[1], 1)
            parts.append(z[:, rows] * z[:, columns])
        return np.hstack(parts)

    def leverage(self, terms: Array) -> Array:
        """The variance of each row's prediction, in units of the scatter's."""
        return np.asarray(((terms @ self._right.T) ** 2 / self._squares).sum(axis=1))

    def slopes(self) -> tuple[Array, Array] | None:
        """The slopes at the centre, shape (n, k); and each sample's error in them, shape (n, m).

        None unless the samples fix them all, even with any one left out.
        """
        n, reach = len(self.reach), self.reach[:, None]
        spreads = self.leverage(np.eye(len(self.weights))[1 : n + 1])
        if spreads.max() > 1e7 or self._most_own > 1 - 1e-5:
            return None
        errors = self._influence[1 : n + 1] * np.hypot.reduce(self.left_out, axis=1, initial=0)
        return self.weights[1 : n + 1] / reach, errors / reach

    def predict(self, terms: Array) -> tuple[Array, Array]:
        """The values, and their standard errors."""
        return terms @ self.weights, np.sqrt(self.leverage(terms))[:, None] * self.scatter


def term_count(kind: int, n: int) -> int:
    return [1, 1 + n, 1 + 2 * n, (n + 1) * (n + 2) // 2][kind]


def fits(offsets: Array, columns: Array, kinds: range, least: int = 0) -> Iterator[Polynomial]:
    """Polynomials of each kind, through more and more of the first samples."""
    n, most = offsets.shape[1], min(len(offsets), _MOST_SAMPLES)
    for kind in kinds:
        terms = term_count(kind, n)
        count = max(least, terms + _SPARE)
        while terms <= _MOST_TERMS and count <= most:
            yield Polynomial(offsets[:count], columns[:count], kind)
            count = most + 1 if count == most else min(most, math.ceil(_GROWTH * count))


def best_fits(offsets: Array, columns: Array, simplest: int = CONSTANT) -> list[Polynomial]:
    """For each column, the widest fit that predicts the nearest samples about as well as any."""
    order = np.hypot.reduce(offsets, axis=1, initial=0).argsort(kind="stable")
    offsets, columns = offsets[order], columns[order]
    near = min(len(offsets), max(12, len(offsets) // 3, 2 * offsets.shape[1]), 100)
    if not (found := list(fits(offsets, columns, range(simplest, QUADRATIC + 1), near))):
        return []
    # A fit that few samples hold up may have predicted them by luck.
    scores = np.array([(x.left_out[:near] ** 2).mean(axis=0) * (1 + 4 / x.freedom) for x in found])
    scatters = np.array([x.scatter**2 for x in found])
    is_good = (scores <= _ABOUT * scores.min(axis=0)) & (scatters <= _ABOUT**2 * scores.min(axis=0))
    counts = np.array([x.count for x in found])[:, None] * is_good
    return [found[np.lexsort((scores[:, k], -counts[:, k]))[0]] for k in range(columns.shape[1])]


def widened(error: float, freedom: int) -> float:
    """A standard error from few samples, enlarged so that twice it covers 95%, by Student's t."""
    return error * (1 + 1.25 / freedom + 1.53 / freedom**2 + 1.43 / freedom**3)
