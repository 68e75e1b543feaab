"""Calls to a user's objective: what a failure means, and the journal that saves repeating a call.

Methods are deterministic, so a run is resumed by starting it again and answering from the journal.
"""

import hashlib
import math
import time
from collections import defaultdict, deque
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array, point_text
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.user_objective import UserObjective

SLOW = 0.002  # seconds: a call this long is worth a trip to the store and back
_INCIDENTS_KEPT = 20


class Answer(NamedTuple):
    value: Any  # a float, or an array from a vectorised call
    error: str | None = None
    seconds: float = 0.0


Entry = tuple[bytes, Answer]  # keyed by a digest of the call's argument


class CallFailed(Exception):
    def __init__(self, message: str, values: Array) -> None:
        self.message = message
        self.values = values  # of the points charged for, the failed ones last


class Handover(BaseException):
    """Suspends a batch, so that it can be saved and carried on in the right place."""

    def __init__(self, slow: bool) -> None:
        self.slow = slow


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
            others = f" or one of the {len(points) - 1} points with it" if len(points) > 1 else ""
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


class JournalledBox(BlackBox):
    """Each entry answers once: a method that asks twice for a point has made two calls."""

    def __init__(self, objective: UserObjective, journal: Iterable[Entry]) -> None:
        super().__init__(objective)
        self._known: dict[bytes, deque[Answer]] = defaultdict(deque)
        for key, answer in journal:
            self._known[key].append(answer)
        self.new_entries: list[Entry] = []
        self.replayed = 0

    def recall(self, argument: Array) -> tuple[bytes, Answer | None]:
        key = hashlib.blake2b(argument.tobytes(), digest_size=16).digest()
        if not self._known.get(key):
            return key, None
        self.replayed += 1
        return key, self._known[key].popleft()

    def is_final(self, answer: Answer) -> bool:
        """A call that failed its run is tried again next time, as the cause may have passed."""
        return answer.error is None or self.objective.on_error == "infeasible"


class WorkerBox(JournalledBox):
    """For a quick objective, which is called beside the method, in a worker."""

    _MOST_UNSAVED = 200_000

    def __init__(self, objective: UserObjective, journal: Iterable[Entry]) -> None:
        super().__init__(objective, journal)
        self._began = time.perf_counter()
        self._unsaved_seconds = 0.0

    def answer(self, argument: Array) -> Answer:
        key, answer = self.recall(argument)
        if answer:
            return answer
        answer = ask(self.objective, argument)
        if not self.is_final(answer) or len(self.new_entries) >= self._MOST_UNSAVED:
            return answer
        self.new_entries.append((key, answer))
        self._unsaved_seconds += answer.seconds
        # One long call among many quick ones is only the machine being busy.
        mostly_slow = self._unsaved_seconds >= SLOW * len(self.new_entries)
        if answer.seconds >= (SLOW if mostly_slow else 100 * SLOW):
            raise Handover(slow=True)
        # Carrying on means replaying, so save only work that cost far more than its replay will.
        if self._unsaved_seconds > 2 and self._unsaved_seconds > 0.8 * self._elapsed():
            raise Handover(slow=False)
        return answer

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began
