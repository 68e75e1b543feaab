"""Works through a plan: skips what is finished, keeps the workers busy and saves as it goes."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Protocol

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.batch import Batch, batches, compute, is_plain
from zoopt_cli.engine.journal import Entry, Journal, in_chunks
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.run import Run
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.ledger.notes import divergence_note
from zoopt_cli.ledger.records import ended_starts, save_records
from zoopt_cli.problems.formula import Formula, Formulas
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective
from zoopt_cli.study.answer_files import AnswerFiles
from zoopt_cli.study.calls import SLOW, Dispatcher, OutOfTime, Suspended
from zoopt_cli.study.loop import Loop
from zoopt_cli.study.outage import Outage, outage_watches
from zoopt_cli.study.quick import Outcome, Packed, run_in_worker
from zoopt_cli.workers.executor import ThisProcess, WorkerDied

_SMALL_CELL = 20_000  # calls: so few are saved, however quick they are
_MOST_QUICK = 50  # calls in a row: a first one may be slow only as it imports or compiles
_SAVED_AT_ONCE = 5000
_WAKE_EVERY = 0.1  # seconds
_GRACE = 3  # seconds after the time limit, for work under way to end by itself


class Listener(Protocol):
    def finished(self, batch: Batch, records: list[Record]) -> None: ...

    def saved(self, batch: Batch, new: int, reused: int, runs: list[Run]) -> None: ...


class Runner:
    def __init__(
        self, ledger: Ledger, dispatcher: Dispatcher, listener: Listener, answer_files: AnswerFiles
    ) -> None:
        self._ledger, self._dispatcher, self._workers = ledger, dispatcher, dispatcher.workers
        self._listener, self._warned = listener, set[str]()
        self._answer_files = answer_files
        self._watches = outage_watches(ledger, dispatcher)

    def run(self) -> None:
        """Raises OutOfTime or Outage if that has left some of the work undone."""
        stops: list[OutOfTime | Outage] = []

        def work(saved: SavedCell, batch: Batch) -> None:
            if stops or time.time() > self._dispatcher.deadline:
                raise stops[0] if stops else OutOfTime
            try:
                records = self._compute(saved, batch)
            except (OutOfTime, Outage) as stop:
                stops.append(stop)
                raise
            self._ledger.watch.before_saving(saved.row.label)
            save_records(self._ledger.store, saved.row.key, records)
            if watch := self._watches.get(saved.row.label):
                watch.ended(saved.row.label, *batch.starts)
            self._listener.finished(batch, records)

        if isinstance(self._workers, ThisProcess):
            for saved, batch in self._pending():
                work(saved, batch)
        else:  # one batch waiting for each worker hides the time that saving takes
            end = self._dispatcher.deadline + _GRACE
            _in_threads(work, self._pending(), 2 * self._workers.size, end)
        for watch in dict.fromkeys(self._watches.values()):
            with suppress(OutOfTime):
                watch.after_the_last_call()

    def _pending(self) -> Iterator[tuple[SavedCell, Batch]]:
        # High dimensions first, so that the workers finish together on small batches.
        for saved in sorted(self._ledger.cells.values(), key=lambda x: -x.cell.problem.dimension):
            for batch in batches(saved.cell, finished_starts(self._ledger, saved)):
                yield saved, batch

    def _compute(self, saved: SavedCell, batch: Batch) -> list[Record]:
        if isinstance(batch.cell.problem.objective, UserObjective):
            saved.journals.note_endings(records := self._pay_for(saved, batch))
            return records
        try:
            if not _worth_saving(batch):
                return self._workers.call(compute, batch)
            for start in batch.starts:  # a formula is computed afresh; its calls are only listed
                saved.journals.forget(start)
            return self._in_a_worker(saved, batch, {k: Journal() for k in batch.starts}).records
        except WorkerDied as error:
            runs = [Run(batch.cell, start) for start in batch.starts]
            for run in runs:
                run.fail(str(error))
            return [run.result() for run in runs]

    def _pay_for(self, saved: SavedCell, batch: Batch) -> list[Record]:
        """Run a batch of the user's code: call by call, or all in one worker while it is quick."""
        cell, cache = saved.cell, saved.cache
        if watch := self._watches.get(saved.row.label):  # then its starts do not share calls
            watch.resume(saved.row.label, *batch.starts)
        count, seconds = saved.journals.extent(batch.starts)
        self._listener.saved(batch, 0, count, [])
        may_move = isinstance(cell.problem.objective, PythonFunction) and not (
            cache and cache.is_shared
        )
        is_quick = may_move and not (cache or cell.parallel > 1 or seconds > count * SLOW / 2)
        most_quick = _MOST_QUICK if may_move else math.inf
        ended: dict[int, Record] = {}  # kept across moves, as a journal does not hold a failure
        while journals := {k: saved.journals.read(k) for k in batch.starts if k not in ended}:
            if not is_quick:
                records = self._call_by_call(saved, batch, journals, most_quick)
                is_quick, most_quick = True, 4 * most_quick  # each move costs a replay
            else:
                try:
                    outcome = self._in_a_worker(saved, batch, journals)
                except WorkerDied:  # call by call, to find the point that does it
                    is_quick, most_quick = False, math.inf
                    continue
                records, is_quick = outcome.records, not outcome.is_slow
                if len(records) < len(journals) and time.time() > self._dispatcher.deadline:
                    raise OutOfTime
            ended |= {record.start: record for record in records}
        return [ended[start] for start in batch.starts]

    def _call_by_call(
        self, saved: SavedCell, batch: Batch, journals: dict[int, Journal], most_quick: float
    ) -> list[Record]:
        """The records of all the runs or, if they were suspended, of those that had failed."""
        began = time.perf_counter()
        runs = [Run(batch.cell, *pair) for pair in journals.items()]
        self._listener.saved(batch, 0, 0, runs)
        for run in runs:
            if run.diverged_at and run.room > 0 and not run.done:
                self._warn(saved, run.diverged_at)
        save, ended = partial(self._save, saved, batch, runs), runs
        watch = self._watches.get(saved.row.label)
        try:
            Loop(
                saved, runs, self._dispatcher, save, most_quick, self._answer_files, watch
            ).finish()
        except OutOfTime:
            raise
        except Suspended:
            ended = [run for run in runs if run.status == "failed"]
        return [run.result((time.perf_counter() - began) / len(runs)) for run in ended]

    def _in_a_worker(self, saved: SavedCell, batch: Batch, journals: dict[int, Journal]) -> Outcome:
        packed = {
            start: x._replace(entries=Packed(x.entries), earlier=Packed(x.earlier))
            for start, x in journals.items()
        }
        if watch := self._watches.get(saved.row.label):
            watch.before_a_call()
        limits = (
            _worth_saving(batch),
            self._dispatcher.deadline,
            watch.patience if watch else math.inf,
        )
        outcome = self._workers.call(run_in_worker, batch.cell, packed, *limits)
        for start, entries in zip(journals, outcome.entries, strict=False):
            for some in in_chunks(entries, _SAVED_AT_ONCE):
                if outcome.diverged_at:
                    self._warn(saved, outcome.diverged_at)
                self._save(saved, batch, [], start, some)
        return outcome

    def _save(
        self, saved: SavedCell, batch: Batch, runs: list[Run], start: int, entries: list[Entry]
    ) -> None:
        self._ledger.watch.before_saving(saved.row.label)
        saved.journals.add(start, entries)
        if watch := self._watches.get(saved.row.label):
            watch.saved(saved.row.label, start, entries)
        paid = sum(entry.is_paid for entry in entries)
        is_old = saved.cache and not saved.cache.is_shared
        self._listener.saved(batch, paid, (len(entries) - paid) * bool(is_old), runs)

    def _warn(self, saved: SavedCell, evaluation: int) -> None:
        if (label := saved.row.label) not in self._warned:
            self._warned.add(label)
            self._ledger.say(divergence_note(label, saved.changes, evaluation))


def finished_starts(ledger: Ledger, saved: SavedCell) -> set[int]:
    """The starts that need no more work.

    A failed run is tried again, with those that shared its calls: the cause may be gone.
    """
    finished, failed = (
        ended_starts(ledger.store, saved.row.key, saved.cell.starts, x) for x in (False, True)
    )
    if failed and isinstance(saved.cell.problem.objective, UserObjective):
        for batch in batches(saved.cell, set()):
            if failed.intersection(batch.starts):
                finished.difference_update(batch.starts)
    return finished


def _worth_saving(batch: Batch) -> float:
    """The most quick calls that the batch may make and still have them saved."""
    cell = batch.cell
    if cell.save_calls:
        return math.inf
    return _SMALL_CELL * len(batch.starts) / cell.starts if _is_the_users_own(cell) else 0


def _is_the_users_own(cell: Cell) -> bool:
    objective = cell.problem.objective
    has_own_terms = isinstance(objective, Formula | Formulas) and not is_plain(cell)
    return isinstance(objective, UserObjective) or (has_own_terms and not cell.noise)


def _in_threads(
    work: Callable[[SavedCell, Batch], None],
    pending: Iterator[tuple[SavedCell, Batch]],
    count: int,
    end: float,
) -> None:
    """Work through the batches in daemon threads, which never hold up an exit on Ctrl-C."""
    taking = threading.Lock()
    endings: SimpleQueue[BaseException | None] = SimpleQueue()

    def serve() -> None:
        try:
            while True:
                with taking:
                    item = next(pending, None)
                if item is None:
                    return endings.put(None)
                work(*item)
        except BaseException as error:
            endings.put(error)

    for _ in range(count):
        threading.Thread(target=serve, daemon=True).start()
    # Calls under way are waited for. Python acts on Ctrl-C only when this thread wakes, and the
    # system may have given the signal to another.
    stops: list[BaseException | None] = []
    while len(stops) < count and (time.time() < end or not endings.empty()):
        with suppress(Empty):
            stops.append(error := endings.get(timeout=_WAKE_EVERY))
            if error and not isinstance(error, OutOfTime | Outage):
                raise error
    for stop in stops:
        if isinstance(stop, Outage):
            raise stop
    if len(stops) < count or any(stops):
        raise OutOfTime
