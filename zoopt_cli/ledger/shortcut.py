"""For a quick objective: the method runs beside it in a worker, and calls come back in bulk."""

import contextvars
import math
import time
import zlib
from array import array
from collections.abc import Generator, Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.engine.black_box import Answer, Share, Suspended, for_each_point
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.account import Account, Posting
from zoopt_cli.ledger.schema import stored_point
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective
from zoopt_cli.workers.seam import ask

SLOW = 0.002  # seconds: a call this long is worth a trip to the store and back
_MOST_UNSAVED = 60_000_000  # bytes of calls that a worker holds
_SAVED_AT_ONCE = 20_000

Made = tuple[list[Share], bytes, Answer]  # who asked, the packed numbers, and what came of them


class Trail:
    """A run's saved answers by evaluation, small enough to send a million of them."""

    def __init__(self, saved: Iterable[tuple[int, bytes | str, Answer]]) -> None:
        self._checks = array("q")
        self._answers: list[Any] = []
        for evaluation, point, answer in saved:
            gap = evaluation - 1 - len(self._answers)
            self._checks.extend([-1] * gap + [_check(point)])
            self._answers += [None] * gap + [answer if answer.error else answer.outputs]

    def __len__(self) -> int:
        return len(self._answers)

    def answer(self, evaluation: int, point: bytes | str) -> Answer | None:
        if evaluation > len(self) or self._checks[evaluation - 1] != _check(point):
            return None
        saved = self._answers[evaluation - 1]
        return saved if isinstance(saved, Answer) else Answer(saved)


class Errand(NamedTuple):
    batch: Batch
    trails: dict[int, Trail]  # by start
    worth_saving: float  # a finished batch's calls come back if there are at most so many
    deadline: float  # by time.time()


class Outcome(NamedTuple):
    records: list[Record]  # empty if the batch was suspended
    calls: list[Made]
    is_slow: bool = False


def run_errand(errand: Errand) -> Outcome:
    """In a worker."""
    shortcut = _Shortcut(errand)
    try:
        records = compute(errand.batch, shortcut)
    except Suspended:
        return Outcome([], shortcut.calls, shortcut.is_slow)
    # A failed run will be tried again, and should not have to repeat its good calls.
    failed = shortcut.can_resume and any(record.status == "failed" for record in records)
    is_small = sum(record.evaluations for record in records) <= errand.worth_saving
    return Outcome(records, shortcut.calls if failed or is_small else [])


def save_calls(account: Account, calls: list[Made]) -> None:
    def postings() -> Generator[Posting, None, None]:
        for shares, packed, answer in calls:
            size = sum(size for _, _, size in shares)
            made = account.postings(np.frombuffer(packed).reshape(size, -1), shares)
            for posting, own in zip(made, for_each_point(answer, size), strict=True):
                posting.answer = own
                yield posting

    pending = postings()
    while some := list(islice(pending, _SAVED_AT_ONCE)):
        account.save(some)


class _Shortcut:
    """The engine's supplier in a worker."""

    def __init__(self, errand: Errand) -> None:
        problem = errand.batch.cell.problem
        objective = (
            problem.instance(errand.batch.starts[0]) if problem.instance else problem
        ).objective
        self.can_resume = isinstance(objective, UserObjective)
        if not isinstance(objective, UserObjective):  # its calls are only to be listed
            objective = PythonFunction(objective, vectorized=True)
        objective.prepare()
        self._objective, self._space, self._errand = objective, problem.space, errand
        self._as_the_user_left_it = contextvars.copy_context().run  # NumPy's error handling
        self._trails = {start: trail for start, trail in errand.trails.items() if len(trail)}
        self._began = time.time()
        self._save_at: float | None = None
        self.calls: list[Made] = []
        self.is_slow = self._has_a_value = False
        self._unsaved_seconds, self._unsaved_size, self._made = 0.0, 0, 0
        self._saves_all = errand.worth_saving == math.inf

    def __call__(self, points: Array, shares: list[Share]) -> Generator[Answer, None, None]:
        if self._trails and any(k <= len(self._trails.get(start, ())) for start, k, _ in shares):
            yield from self._replay(points, shares)
        elif self._objective.vectorized:
            yield self._call(points, shares)
        elif len(points) == 1:
            yield self._call(points[0], shares)
        else:
            ((start, first, _),) = shares
            for k, point in enumerate(points):
                yield self._call(point, [(start, first + k, 1)])

    def _replay(self, points: Array, shares: list[Share]) -> Generator[Answer, None, None]:
        each = [(start, first + k, 1) for start, first, size in shares for k in range(size)]
        answers = [
            trail.answer(k, stored_point(self._space, point))
            if (trail := self._trails.get(start))
            else None
            for (start, k, _), point in zip(each, points, strict=True)
        ]
        if self._objective.vectorized and (new := [k for k, x in enumerate(answers) if not x]):
            answer = self._call(points[new], [each[k] for k in new])
            for k, own in zip(new, for_each_point(answer, len(new)), strict=True):
                answers[k] = own
        for saved, point, share in zip(answers, points, each, strict=True):
            yield saved or self._call(point, [share])

    def _call(self, argument: Array, shares: list[Share]) -> Answer:
        answer = self._as_the_user_left_it(ask, self._objective, argument)
        seconds = answer.seconds
        if self._unsaved_size < _MOST_UNSAVED or self._saves_all or seconds >= 100 * SLOW:
            self.calls.append((shares, argument.tobytes(), answer))
            self._unsaved_seconds += seconds
            self._unsaved_size += argument.nbytes + 400  # with Python's own share
        self._made += 1
        is_worth_a_look = seconds >= SLOW / 20 or answer.error or self._made % 64 == 1
        if is_worth_a_look and self.can_resume and self._should_go_back(answer):
            raise Suspended
        return answer

    def _should_go_back(self, answer: Answer) -> bool:
        if answer.ends_run:
            return False
        # One long call among many quick ones is usually only the machine being busy.
        mostly_slow = self._unsaved_seconds >= SLOW * len(self.calls)
        self._has_a_value |= answer.error is None
        self.is_slow = answer.seconds >= (SLOW if mostly_slow else 100 * SLOW) or (
            answer.is_misread and not self._has_a_value  # the payer watches for a wrong set-up
        )
        now = time.time()
        # Carrying on means replaying, so go back only with work that cost far more than that will.
        if self._save_at is None:
            self._save_at = now + max(2, 3 * (now - self._began))
        is_dear = self._unsaved_seconds > max(2, 0.8 * (now - self._began))
        is_due = self._saves_all and (now > self._save_at or self._unsaved_size > 3 * _MOST_UNSAVED)
        return self.is_slow or is_dear or is_due or now > self._errand.deadline


def _check(point: bytes | str) -> int:
    return zlib.crc32(point if isinstance(point, bytes) else point.encode())
