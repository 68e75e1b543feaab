"""The one rule that adds a line search to the five methods that Section 6 proposes.

The method and the line search take turns. Once the method has spent as many evaluations as the
last search did, the next search runs along the move that the best member has made since then.
A better point takes the best member's place.
"""

import math
from typing import Any

from zoopt_cli.arrays import Array
from zoopt_cli.methods.moves import along
from zoopt_cli.methods.protocol import Method, Steps, Task


class Hybrid(Method):
    """A method that is complete without its line search, and so accepts `none`."""

    uses_line_search = True


class Members:
    """A simplex's vertices or a population: points, shape (m, n), and their m values."""

    def __init__(self, task: Task, points: Array, values: Array) -> None:
        self.task, self.points, self.values = task, points.copy(), values.copy()
        self._searched_from = self.best.copy()
        self._lead = 0  # evaluations that the method has left of its turn

    @property
    def best(self) -> Array:
        point: Array = self.points[self.values.argmin()]
        return point

    def evaluate(self, points: Array) -> Steps[Any]:
        """Yield the method's own points, and charge them to its turn."""
        self._lead -= _count(points)
        return (yield points)

    def challenge(self, trials: Array) -> Steps[None]:
        """Evaluate one trial for each member, which it replaces if it is better."""
        values = yield from self.evaluate(trials)
        better = values < self.values
        self.points[better], self.values[better] = trials[better], values[better]

    def keep_best(self, count: int) -> None:
        """Sort from best to worst, the earlier first among equals, and drop the rest."""
        order = self.values.argsort(kind="stable")[:count]
        self.points, self.values = self.points[order], self.values[order]

    def search_line(self) -> Steps[None]:
        """The line search's turn, if it is due and the best member has moved."""
        if self._lead > 0:
            return
        k = self.values.argmin()
        move = self.points[k] - self._searched_from
        if length := math.hypot(*move.tolist()):  # hypot cannot underflow
            steps = along(self.task, self.points[k], self.values.item(k), move / length)
            self.points[k], self.values[k] = yield from self._charged(steps)
            self._searched_from = self.points[k].copy()

    def _charged(self, steps: Steps[tuple[Array, float]]) -> Steps[tuple[Array, float]]:
        self._lead, answer = 0, None
        while True:
            try:
                points = steps.send(answer)
            except StopIteration as stop:
                found: tuple[Array, float] = stop.value
                return found
            self._lead += _count(points)
            answer = yield points


def _count(points: Array) -> int:
    return len(points) if points.ndim == 2 else 1
