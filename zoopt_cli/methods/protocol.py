"""What a method and a line search are: generators that yield points and are sent values.

A method yields one point, shape (n,), and is sent a float; or m points, shape (m, n), and is
sent m values. A line search does the same with a float or an array of m positions on its line.
A value is finite, or +inf where the objective has none. Neither counts calls or watches a
budget: the engine does, and it keeps the best point, so a method need not return one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from zoopt_cli.arrays import Array

T = TypeVar("T")
Steps = Generator[Array, Any, T]
LineSteps = Generator[float | Array, Any, T]


class Line(NamedTuple):
    """The interval that a line search looks at."""

    low: float
    high: float
    rng: np.random.Generator
    known: tuple[float, float] | None = None  # the current position and its value


class LineSearch(ABC):
    """Minimises along a line. It may return a trace of its work for the paper's tables."""

    @abstractmethod
    def search(self, line: Line) -> LineSteps[Any]: ...


@dataclass(frozen=True)
class Task:
    """All that a method may know of a problem. Every variable has lower < upper."""

    start: Array
    lower: Array
    upper: Array
    rng: np.random.Generator
    budget: int | None  # evaluations left; None if the user set no budget
    line_search: LineSearch
    attempt: int = 0  # restarts so far

    @property
    def narrowest_side(self) -> float:
        return float(min((self.upper - self.lower).tolist()))


class Solver:
    """What config validation and the engine need to know of any method."""

    uses_line_search: ClassVar[bool] = False
    restartable: ClassVar[bool] = True  # false if a second attempt would repeat the first
    converges: ClassVar[bool] = False  # true if it usually stops long before its budget
    largest_dimension: ClassVar[int | None] = None


class Method(Solver, ABC):
    @abstractmethod
    def search(self, task: Task) -> Steps[Any]: ...


class CallbackMethod(Solver, ABC):
    """A third-party solver that wants to call the objective itself."""

    @abstractmethod
    def solve(self, objective: Callable[[Array], float], task: Task) -> None: ...
