"""Users' own methods and line searches: generator functions, checked as they yield."""

import inspect
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import InputError
from zoopt_cli.methods.moves import along
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps, Method, Steps, Task
from zoopt_cli.user_code import Source


@dataclass(frozen=True)
class Plugin:
    source: Source
    options: dict[str, Any]

    def check(self) -> None:
        """Load the function and match it to its options. This runs the user's file."""
        function = self.source.load()
        if not inspect.isgeneratorfunction(inspect.unwrap(function)):
            raise InputError(f"{self.source.text} must be a generator: it has to yield points")
        try:
            inspect.signature(function).bind(None, **self.options)
        except TypeError as error:
            raise InputError(f"{self.source.text} does not fit its options: {error}") from None

    def steps(self, argument: object, checked: Callable[[Array], Any]) -> Generator[Any, Any, None]:
        steps = self.source.load()(argument, **self.options)
        answer = None
        while True:
            try:
                request = np.array(steps.send(answer), dtype=float)
            except StopIteration:
                return
            if not request.size or np.isnan(request).any():
                raise ValueError(f"{self.source.text} yielded no point, or one that holds NaN")
            answer = yield checked(request)
            if isinstance(answer, np.ndarray):
                answer = answer.copy()  # the caller reads these values too


@dataclass(frozen=True)
class PluginMethod(Plugin, Method):
    def search(self, task: Task) -> Steps[None]:
        n = len(task.start)

        def checked(request: Array) -> Array:
            if request.ndim not in (1, 2) or request.shape[-1] != n:
                raise ValueError(
                    f"{self.source.text} yielded shape {request.shape}, not ({n},) or (m, {n})"
                )
            return request

        return self.steps(PluginTask(task), checked)


@dataclass(frozen=True)
class PluginLineSearch(Plugin, LineSearch):
    def search(self, line: Line) -> LineSteps[None]:
        def checked(request: Array) -> Array | float:
            if request.ndim > 1:
                raise ValueError(
                    f"{self.source.text} yielded shape {request.shape}, not () or (m,)"
                )
            inside = request.clip(line.low, line.high)
            return inside if request.ndim else float(inside)

        return self.steps(line, checked)


class PluginTask:
    """The documented view of a task, with arrays that the plug-in is free to change."""

    def __init__(self, task: Task) -> None:
        self.start, self.lower, self.upper = task.start.copy(), task.lower.copy(), task.upper.copy()
        self.rng, self.budget = task.rng, task.budget
        self._task = task

    def search_line(self, x: Array, fx: float, direction: Array) -> Steps[tuple[Array, float]]:
        """Run the config's line search through x. Return the best point and value, at worst x."""
        return along(self._task, np.asarray(x, float), fx, np.asarray(direction, float))
