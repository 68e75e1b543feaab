"""The residuals of a run's latest calls, and of those nearest its answer."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import unpacked
from zoopt_cli.problems.problem import Problem

_MOST_NUMBERS = 10_000_000
_MOST_CALLS = 3000


class Residuals:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.by_point: dict[bytes, Array] = {}  # oldest first

    def at(self, point: bytes) -> Array | None:
        return self.by_point.get(self._key(point))

    def add(self, point: bytes, residuals: Array, best: bytes) -> None:
        point = self._key(point)
        self.by_point.pop(point, None)
        self.by_point[point] = residuals
        most = max(min(_MOST_CALLS, _MOST_NUMBERS // len(residuals)), 12 * self._problem.dimension)
        if len(self.by_point) > most:
            older = list(self.by_point)[: most // 2]
            offsets = self._problem.offsets(unpacked(older), best)
            for k in abs(offsets).max(axis=1).argsort()[most // 4 :].tolist():
                del self.by_point[older[k]]

    def _key(self, point: bytes) -> bytes:
        """A log scale or a format may change the last digits on the way back from the method."""
        space = self._problem.space
        if not space.variables:
            return point
        return space.decode(space.encode(np.frombuffer(point)[None])).tobytes()
