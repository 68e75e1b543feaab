"""A function to minimise over a box."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from zoopt_cli.arrays import Array
from zoopt_cli.problems.goal import Goal
from zoopt_cli.space import Space

# The numbers of m points, shape (m, n), to m values; or to m of each output, by name.
Objective = Callable[[Array], Any]
Point = tuple[float, ...]


@dataclass(frozen=True)
class Problem:
    """Plain data, so that it can be sent to a worker."""

    name: str
    objective: Objective
    lower: Point  # of the box that methods search
    upper: Point
    optimum: float | None = None  # f*, in the user's sign
    minimizers: tuple[Point, ...] = ()
    space: Space = field(default_factory=Space)
    goal: Goal = field(default_factory=Goal)
    noisy: bool | None = None
    start: Point | None = None  # a standard one, in the box, for the first start of a cell
    instance: "Callable[[int], Problem] | None" = None  # if each start meets a problem of its own
    libraries: tuple[str, ...] = ()  # the distributions that its values come from

    @property
    def dimension(self) -> int:
        return len(self.lower)


@dataclass(frozen=True)
class Family:
    """A problem that exists in a range of dimensions."""

    name: str
    at: Callable[[int], Problem]
    smallest: int
    largest: int | None = None
