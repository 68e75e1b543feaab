"""A function to minimise over a box."""

from collections.abc import Callable
from dataclasses import dataclass

from zoopt_cli.arrays import Array

Objective = Callable[[Array], Array]  # m points, shape (m, n), to m values
Point = tuple[float, ...]


@dataclass(frozen=True)
class Problem:
    """Plain data, so that it can be sent to a worker."""

    name: str
    objective: Objective
    lower: Point
    upper: Point
    optimum: float | None = None  # f*
    minimizers: tuple[Point, ...] = ()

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
