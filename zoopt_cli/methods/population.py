"""What the four population methods share: their first generation, and when they stop."""

import math
from collections.abc import Iterator

from zoopt_cli.methods.hybrid import Members
from zoopt_cli.methods.options import option, tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Steps, Task

LARGEST_POPULATION = 10_000
PATIENCE = 100  # generations


def population_option(default: int) -> int:
    return option(default, "members in a generation", 2, LARGEST_POPULATION)


def stall_option() -> float | None:
    return tolerance_option(f"with no budget, stop if {PATIENCE} generations move less than this")


def first_generation(task: Task, size: int) -> Steps[Members]:
    """The start, and uniform points."""
    points = task.rng.uniform(task.lower, task.upper, (size, len(task.start)))
    points[0] = task.start
    return Members(task, points, (yield points))


def generations(members: Members, tolerance: float | None) -> Iterator[None]:
    """Until the budget is spent. With none, until the members tie or the best stands still."""
    task = members.task
    while task.budget is not None:
        yield
    tolerance = tolerance_for(tolerance, task.narrowest_side)
    while True:
        before = members.best.tolist()
        for _ in range(PATIENCE):
            if members.values.min() == members.values.max():
                return
            yield
        if math.dist(members.best.tolist(), before) < tolerance:
            return
