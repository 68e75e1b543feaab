"""A line search on its own, as the method for a problem in one variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zoopt_cli.methods.protocol import Line, Method, Steps, Task


@dataclass(frozen=True)
class Univariate(Method):
    restartable = False
    converges = True
    largest_dimension = 1

    evaluate_start: bool  # the paper's methods take no start, but a user's own must not be lost

    def search(self, task: Task) -> Steps[Any]:
        known = (task.start.item(), (yield task.start)) if self.evaluate_start else None
        steps = task.line_search.search(Line(task.lower.item(), task.upper.item(), task.rng, known))
        answer = None
        while True:
            try:
                t = steps.send(answer)
            except StopIteration as stop:
                return stop.value
            answer = yield np.asarray(t)[..., None]
