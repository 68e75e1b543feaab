"""The journal of a user's objective, which saves repeating a call.

Methods are deterministic, so a run is resumed by starting it again and answering from the journal.
"""

import time
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer, BlackBox, ask
from zoopt_cli.problems.user_objective import UserObjective

SLOW = 0.002  # seconds: a call this long is worth a trip to the store and back
_MOST_UNSAVED = 30_000_000  # bytes that a worker holds for a run that may never need them

Entry = tuple[bytes, Answer]  # a call's argument, as packed doubles, and its answer


class Handover(BaseException):
    """Suspends a batch, so that it can be saved and carried on in the right place."""

    def __init__(self, slow: bool) -> None:
        self.slow = slow


class JournalledBox(BlackBox, ABC):
    """Each saved point answers once: a method that asks twice for one has made two calls."""

    def __init__(self, objective: UserObjective, journal: Iterable[Entry]) -> None:
        super().__init__(objective)
        self.replayed = 0
        self._known: dict[bytes, deque[Answer]] = defaultdict(deque)
        for argument, answer in journal:
            values = np.atleast_1d(answer.value).tolist()
            size = len(argument) // len(values)
            for k, value in enumerate(values):
                self._known[argument[k * size : (k + 1) * size]].append(Answer(value, answer.error))

    def answer(self, argument: Array) -> Answer:
        if not self._known:
            return self.call(argument)
        if argument.ndim == 1:
            return self.recall(argument) or self.call(argument)
        recalled = list(map(self.recall, argument))
        values = np.array([answer.value if answer else np.nan for answer in recalled])
        if new := [k for k, answer in enumerate(recalled) if answer is None]:
            answer = self.call(argument[new])
            if answer.error:
                return answer
            values[new] = answer.value
        return Answer(values)

    @abstractmethod
    def call(self, argument: Array) -> Answer:
        """Really call the objective, and see to it that the answer is kept."""

    def recall(self, point: Array) -> Answer | None:
        answers = self._known.get(point.tobytes())
        self.replayed += bool(answers)
        return answers.popleft() if answers else None

    def is_final(self, answer: Answer) -> bool:
        """A call that failed its run is tried again next time, as the cause may have passed."""
        return answer.error is None or self.objective.on_error == "infeasible"


class WorkerBox(JournalledBox):
    """For a quick objective, which is called beside the method, in a worker."""

    def __init__(self, objective: UserObjective, journal: Iterable[Entry]) -> None:
        self._began = time.perf_counter()
        super().__init__(objective, journal)
        self.new_entries: list[Entry] = []
        self._unsaved_seconds, self._unsaved_size = 0.0, 0

    def call(self, argument: Array) -> Answer:
        answer = ask(self.objective, argument)
        is_full = self._unsaved_size > _MOST_UNSAVED
        if not self.is_final(answer) or (is_full and answer.seconds < 100 * SLOW):
            return answer
        self.new_entries.append((argument.tobytes(), answer))
        self._unsaved_seconds += answer.seconds
        self._unsaved_size += argument.nbytes + 200  # with Python's own share
        # One long call among many quick ones is usually only the machine being busy.
        mostly_slow = self._unsaved_seconds >= SLOW * len(self.new_entries)
        if answer.seconds >= (SLOW if mostly_slow else 100 * SLOW):
            raise Handover(slow=True)
        # Carrying on means replaying, so save only work that cost far more than its replay will.
        if self._unsaved_seconds > max(2, 0.8 * (time.perf_counter() - self._began)):
            raise Handover(slow=False)
        return answer
