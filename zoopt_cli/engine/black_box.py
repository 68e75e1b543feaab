"""Calls to a user's objective, and what a failure means."""

import math
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array, point_text
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.user_objective import UserObjective

_INCIDENTS_KEPT = 20


class Answer(NamedTuple):
    value: Any  # a float, or an array from a vectorised call
    error: str | None = None
    seconds: float = 0.0


class CallFailed(Exception):
    def __init__(self, message: str, values: Array) -> None:
        self.message = message
        self.values = values  # of the points charged for, the failed ones last


def ask(objective: UserObjective, argument: Array) -> Answer:
    began = time.perf_counter()
    try:
        return Answer(objective(argument), None, time.perf_counter() - began)
    except ObjectiveError as error:
        return Answer(math.inf, str(error), time.perf_counter() - began)


class BlackBox:
    """Makes a user's objective take m points and give m values, as a built-in one does."""

    def __init__(self, objective: UserObjective) -> None:
        self.objective = objective
        self.infeasible = 0
        self.incidents: list[dict[str, str]] = []

    def __call__(self, points: Array) -> Array:
        if self.objective.vectorized:
            return self._call_on_all(points)
        if len(points) == 1:
            return np.array([self._value(points[0], self.answer(points[0]), [])])
        values: list[float] = []
        with closing(self.answers(list(points))) as answers:
            for point, answer in zip(points, answers, strict=True):
                values.append(self._value(point, answer, values))
        return np.array(values)

    def answer(self, argument: Array) -> Answer:
        return ask(self.objective, argument)

    def answers(self, arguments: Sequence[Array]) -> Generator[Answer, None, None]:
        return (self.answer(argument) for argument in arguments)

    def _call_on_all(self, points: Array) -> Array:
        answer = self.answer(points)
        if answer.error:
            others = f" or another of the call's {len(points)} points" if len(points) > 1 else ""
            message = f"at x = {point_text(points[0])}{others}: {answer.error}"
            raise CallFailed(message, np.full(len(points), math.inf))
        return np.array(answer.value, ndmin=1)

    def _value(self, point: Array, answer: Answer, earlier: list[float]) -> float:
        if answer.error and self.objective.on_error == "fail":
            message = f"at x = {point_text(point)}: {answer.error}"
            raise CallFailed(message, np.array([*earlier, math.inf]))
        if answer.error:
            self.infeasible += 1
            if self.infeasible <= _INCIDENTS_KEPT:
                self.incidents.append({"x": point_text(point), "message": answer.error})
        return float(answer.value)
