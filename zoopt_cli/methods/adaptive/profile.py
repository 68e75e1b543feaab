"""A line's samples, all kept, and the three ways to add to them: spread, explore and refine."""

import math
from bisect import bisect_left
from collections.abc import Callable, Generator
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from zoopt_cli.methods.adaptive.constants import ROUNDING, Constants
from zoopt_cli.methods.adaptive.interpolation import neighbours, predicted_minimum

Point = TypeVar("Point")


class Profile(Generic[Point]):
    """A function on [0, 1]. `locate` turns a position into whatever is to be yielded."""

    def __init__(
        self, locate: Callable[[float], Point], position: float, value: float, constants: Constants
    ) -> None:
        self.locate, self.constants = locate, constants
        self.positions, self.values = [position], [value]
        self.best, self.lowest = position, value

    def sample(self, t: float) -> Generator[Point, float, float]:
        i = bisect_left(self.positions, t)
        if i < len(self.positions) and self.positions[i] == t:
            return self.values[i]
        value = yield self.locate(t)
        self.positions.insert(i, t)
        self.values.insert(i, value)
        if value < self.lowest:
            self.best, self.lowest = t, value
        return value

    def rebase(self, position: float, value: float) -> None:
        """Move the best sample to `position` and `value`, and the other values along with it."""
        samples = {
            t: old - self.lowest + value
            for t, old in zip(self.positions, self.values, strict=True)
            if t != self.best
        } | {position: value}
        self.positions = sorted(samples)
        self.values = [samples[t] for t in self.positions]
        self.best, self.lowest = position, value

    def spread(self, count: int, rng: np.random.Generator) -> Generator[Point, float, None]:
        """Fill a randomly offset grid. Each sample so far stands in for its nearest node."""
        offset = rng.random()
        nodes = [(k + offset) / count for k in range(count)]
        for t in self.positions:
            nodes.remove(min((abs(node - t), node) for node in nodes)[1])
        for t in nodes:
            yield from self.sample(t)

    def explore(self) -> Generator[Point, float, None]:
        """Split the gaps in which the least curvature would give a new best value (STEP)."""
        positions = self.positions
        heights = [1.0] * len(positions)
        if (margin := self.constants.exploration_margin * self._depth()) > 0:
            top = max(filter(math.isfinite, self.values))
            heights = [math.sqrt(min(v, top) - self.lowest + margin) for v in self.values]
        # The end gaps get a mirror image of their one sample, so they are split near the end.
        before, after = positions[0], 1 - positions[-1]
        gaps = [(before / heights[0], before / 3), (after / heights[-1], 1 - after / 3)]
        gaps += [
            ((b - a) / (p + q), (a + b) / 2)
            for (a, p), (b, q) in pairwise(zip(positions, heights, strict=True))
            if b - a > ROUNDING
        ]
        count = max(1, int(self.constants.exploration_growth * len(positions)))
        for _, t in sorted(gaps, reverse=True)[:count]:
            yield from self.sample(t)
        if len(positions) >= self.constants.kink_samples:
            yield from self.sample(self._golden_step(self.best))

    def refine(self, steps: int, resolution: float = ROUNDING) -> Generator[Point, float, None]:
        """Descend into the best sample's dip, and any other that is predicted to be deeper."""
        negligible = self.constants.dip_precision * self._depth()
        yield from self._descend(self.best, steps, negligible, resolution)
        for t in [t for t in self.dips() if t != self.best][: self.constants.other_dips]:
            yield from self._descend(t, steps, negligible, resolution)

    def dips(self) -> list[float]:
        """The positions of the samples that are local minima, lowest first."""
        padded = [math.inf, *self.values, math.inf]
        dips = [
            (padded[i + 1], t)
            for i, t in enumerate(self.positions)
            if padded[i] > padded[i + 1] <= padded[i + 2]
        ]
        return [t for _, t in sorted(dips)]

    def _descend(
        self, t: float, steps: int, negligible: float, resolution: float
    ) -> Generator[Point, float, None]:
        """Brent's method with a polynomial step, until the polynomial predicts the value."""
        positions = self.positions
        earlier_move = last_move = math.inf
        for _ in range(steps):
            i = bisect_left(positions, t)
            value = self.values[i]
            trial, gain = predicted_minimum(positions, self.values, i)
            if gain <= max(negligible, ROUNDING * abs(value)):
                return
            if value == math.inf or (value > self.lowest and not value - gain < self.lowest):
                return
            if math.isnan(gain) or abs(trial - t) > earlier_move / 2:
                trial = self._golden_step(t)
            earlier_move, last_move = last_move, abs(trial - t)
            if last_move < resolution:
                return
            found = yield from self.sample(trial)
            if abs(value - gain - found) <= negligible:
                return
            if found < value:
                t = trial

    def _golden_step(self, t: float) -> float:
        """The golden section of the longer gap beside a sample."""
        left, right = neighbours(self.positions, bisect_left(self.positions, t))
        return t + 0.382 * max(left - t, right - t, key=abs)

    def _depth(self) -> float:
        """How far the best value lies below the median: the line's own scale of values."""
        finite = sorted(filter(math.isfinite, self.values))
        return finite[len(finite) // 2] - self.lowest if finite else 0.0
