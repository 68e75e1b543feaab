"""An augmented Lagrangian, by which evolution ranks points on both sides of the constraints."""

import math

import numpy as np

from zoopt_cli.arrays import Array


class Lagrangian:
    """Its penalties follow the spreads in each generation, so that no unit matters."""

    def __init__(self, count: int, rate: float) -> None:
        self.rate = rate
        self.multipliers: Array = np.zeros(count)

    def scores(self, rows: Array, values: Array) -> Array:
        """For a generation's rows; or their values, if most of them are incomplete."""
        known = rows.max(axis=1) < math.inf
        if known.sum() < len(rows) / 2:
            return values
        f, g, old = rows[known, 0], rows[known, 1:], self.multipliers
        penalties = ((f + g @ old).std() + 1e-100) / (g.var(axis=0) + 1e-100)
        scores = np.full(len(rows), math.inf)
        pulls = np.maximum(old + penalties * g, 0)
        scores[known] = f + ((pulls * pulls - old * old) / penalties).sum(axis=1) / 2
        self.multipliers = np.maximum(old + self.rate * penalties * g.mean(axis=0), 0)
        return scores
