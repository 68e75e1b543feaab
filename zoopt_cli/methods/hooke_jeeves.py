"""The Hooke–Jeeves method, with a line search for its pattern move (Section 4)."""

from dataclasses import dataclass

from zoopt_cli.arrays import Array
from zoopt_cli.methods.moves import along
from zoopt_cli.methods.options import (
    first_steps,
    option,
    step_option,
    tolerance_for,
    tolerance_option,
)
from zoopt_cli.methods.protocol import Method, Steps, Task


@dataclass(frozen=True)
class HookeJeeves(Method):
    """Exploratory steps along the axes, then a line search in the direction that they found."""

    uses_line_search = True
    converges = True

    step: float | None = step_option()
    shrink: float = option(0.5, "multiplies the step after a failed exploration", 0, 1)
    tolerance: float | None = tolerance_option("stop when the step is under this")

    def search(self, task: Task) -> Steps[None]:
        tolerance = tolerance_for(self.tolerance, task.narrowest_side)
        steps = first_steps(self.step, task)
        base = task.start
        f_base = yield base
        while steps.max() >= tolerance:
            x, fx = yield from explore(task, base, f_base, steps)
            if not fx < f_base:
                steps = steps * self.shrink
            while fx < f_base:
                direction, base, f_base = x - base, x, fx
                x, fx = yield from along(task, base, f_base, direction)  # the pattern move
                x, fx = yield from explore(task, x, fx, steps)


def explore(task: Task, x: Array, fx: float, steps: Array) -> Steps[tuple[Array, float]]:
    """Try a step up, and if need be down, in each variable; keep what improves."""
    ups = (x + steps).clip(max=task.upper).tolist()
    downs = (x - steps).clip(min=task.lower).tolist()
    for axis, here in enumerate(x.tolist()):
        for there in (ups[axis], downs[axis]):
            if there == here:
                continue
            trial = x.copy()
            trial[axis] = there
            f_trial = yield trial
            if f_trial < fx:
                x, fx = trial, f_trial
                break
    return x, fx
