"""Coordinate descent (Section 4)."""

import math
from dataclasses import dataclass

from zoopt_cli.methods.moves import along_axis
from zoopt_cli.methods.options import tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Method, Steps, Task


@dataclass(frozen=True)
class CoordinateDescent(Method):
    """A line search along each variable in turn."""

    uses_line_search = True
    converges = True

    tolerance: float | None = tolerance_option("stop when a sweep moves less than this")

    def search(self, task: Task) -> Steps[None]:
        tolerance = tolerance_for(self.tolerance, task.narrowest_side)
        x = task.start
        fx = yield x
        while True:
            before = x
            for axis in range(len(x)):
                x, fx = yield from along_axis(task, x, fx, axis)
            if math.dist(x.tolist(), before.tolist()) < tolerance:
                return
