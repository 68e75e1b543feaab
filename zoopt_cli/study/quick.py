"""For a quick objective: the method runs beside it in a worker, and calls come back in bulk."""

import contextvars
import math
import pickle
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.batch import finish
from zoopt_cli.engine.journal import Entry, Journal, in_chunks
from zoopt_cli.engine.observation import Observation, call
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.run import Run
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective
from zoopt_cli.study.calls import SLOW, Suspended

_MOST_UNSAVED = 60_000_000  # bytes of calls that a worker holds
_PACKED_AT_ONCE = 500


class Packed:
    """Entries in little enough memory to send a million of them."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._chunks: list[bytes] = []
        self.add(entries)

    def add(self, entries: Iterable[Entry]) -> int:
        """How many bytes they take."""
        rows = ((*entry.observation, entry.number, *entry[2:]) for entry in entries)
        self._chunks += (new := [pickle.dumps(chunk) for chunk in in_chunks(rows)])
        return sum(map(len, new))

    def __iter__(self) -> Iterator[Entry]:
        rows = (row for chunk in self._chunks for row in pickle.loads(chunk))
        return (Entry(row[5], Observation(*row[:5]), *row[6:]) for row in rows)


class Outcome(NamedTuple):
    records: list[Record]  # if the batch was suspended, only of the runs that had failed
    entries: list[Packed]  # each start's new ones, or the first of them
    diverged_at: int | None
    is_slow: bool


def run_in_worker(
    cell: Cell, journals: dict[int, Journal], most_saved: float, deadline: float, patience: float
) -> Outcome:
    """Run a batch beside its objective. Its calls come back if at most `most_saved`.

    It is suspended after `patience` failures in a row, so that those can be looked into.
    """
    began = time.perf_counter()
    ended = runs = [Run(cell, *pair) for pair in journals.items()]
    calls = _Calls(runs, most_saved == math.inf, deadline, patience, time.perf_counter() - began)
    try:
        finish(runs, calls.evaluate, calls.keep)
    except Suspended:
        ended = [run for run in runs if run.status == "failed"]
    records = [run.result((time.perf_counter() - began) / len(runs)) for run in ended]
    calls.pack()
    # A failed run will be tried again, and should not have to repeat its good calls.
    failed = calls.can_resume and any(record.status == "failed" for record in records)
    is_wanted = failed or sum(record.evaluations for record in records) <= most_saved
    diverged_at = next(filter(None, (run.diverged_at for run in runs)), None)
    return Outcome(records, calls.entries if is_wanted else [], diverged_at, calls.is_slow)


class _Calls:
    """Makes a batch's calls and keeps them, and suspends it when they are worth saving."""

    def __init__(
        self, runs: list[Run], saves_all: bool, deadline: float, patience: float, replay: float
    ) -> None:
        """`replay` is the seconds that it took to bring the runs this far."""
        objective = runs[0].instance.problem.objective
        self.can_resume = isinstance(objective, UserObjective)
        if not isinstance(objective, UserObjective):  # its calls are only to be listed
            is_fit = bool(runs[0].cell.problem.goal.fit)
            objective = PythonFunction(
                objective,
                vectorized=True,
                gives_vectors=is_fit,
                vector_outputs=runs[0].cell.problem.vector_outputs,
            )
        objective.prepare()
        self._objective, self._runs, self._deadline = objective, runs, deadline
        self._as_the_user_left_it = contextvars.copy_context().run  # NumPy's error handling
        self.entries, self._saves_all = [Packed() for _ in runs], saves_all
        self.is_slow = self._is_due = False
        self._began = time.time()
        self._save_at = self._began + max(2, 8 * replay)
        self._seconds, self._patience, self._streak = 0.0, patience, 0
        self._size = self._made = self._unpacked_points = 0

    def evaluate(self, numbers: Array) -> list[Observation]:
        observations = self._as_the_user_left_it(call, self._objective, numbers)
        first = observations[0]
        self._made += 1
        self._unpacked_points += len(observations)
        seconds = (first.seconds or 0) * len(observations)
        self._seconds += seconds if self._is_keeping else 0
        is_worth_a_look = seconds >= SLOW / 20 or first.error or self._made % 64 == 1
        if is_worth_a_look and self.can_resume and first.kind != "fatal":
            self._is_due = self._should_go_back(seconds, first)
        if self._patience < math.inf:
            self._streak = self._streak + 1 if first.has_failed else 0
            self._is_due |= self._streak >= self._patience
        return observations

    def keep(self) -> None:
        if self._is_due:
            raise Suspended
        if self._unpacked_points >= _PACKED_AT_ONCE * len(self._runs):
            self.pack()

    def pack(self) -> None:
        is_keeping = self._is_keeping
        for run, packed in zip(self._runs, self.entries, strict=True):
            entries = run.take_entries()
            if is_keeping:
                self._size += packed.add(entries)
        self._unpacked_points = 0

    @property
    def _is_keeping(self) -> bool:
        return self._saves_all or self._size < _MOST_UNSAVED

    def _should_go_back(self, seconds: float, last: Observation) -> bool:
        # One long call among many quick ones is usually only the machine being busy.
        mostly_slow = self._seconds >= SLOW * self._made
        is_misread = last.kind == "misread" and not self._runs[0].best
        self.is_slow = is_misread or seconds >= (SLOW if mostly_slow else 100 * SLOW)
        now = time.time()
        # Carrying on means replaying, so go back only with work that cost far more than that will.
        is_costly = self._seconds > max(2, 0.8 * (now - self._began)) and now > self._save_at
        is_due = self._saves_all and (now > self._save_at or self._size > 3 * _MOST_UNSAVED)
        return self.is_slow or is_costly or is_due or now > self._deadline
