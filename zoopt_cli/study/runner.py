"""Works through a plan: skips what the store has, keeps the workers busy and saves as it goes."""

import threading
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from typing import Protocol

from zoopt_cli.config.plan import Plan
from zoopt_cli.engine.batch import Batch, batches, compute, compute_in_worker, failed_records
from zoopt_cli.engine.fingerprint import journal_keys, run_key
from zoopt_cli.engine.journal import Entry, Handover
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.relay import RelayBox
from zoopt_cli.engine.store import Store
from zoopt_cli.engine.watch import Watch
from zoopt_cli.engine.workers import ThisProcess, WorkerDied, Workers
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.user_objective import UserObjective


class Listener(Protocol):
    def finished(self, batch: Batch) -> None: ...

    def saved(self, batch: Batch, calls_so_far: int) -> None: ...


class Schedule:
    def __init__(self, plan: Plan, store: Store, say: Callable[[str], None]) -> None:
        self._cells, self._store = plan.cells, store
        self._watch = Watch(store, say)
        self._inputs = {label: self._watch.add(label, cell) for label, cell in plan.cells.items()}
        self._keys = {label: run_key(c, self._inputs[label]) for label, c in plan.cells.items()}
        self._failed = {
            label: store.starts(self._keys[label], cell.starts, failed=True)
            for label, cell in plan.cells.items()
        }
        self.reused = {label: len(self._finished(label)) for label in plan.cells}
        self.replayed = 0  # calls of an objective that earlier commands had saved

    def records(self, label: str) -> Iterator[Record]:
        return self._store.records(self._keys[label], self._cells[label].starts)

    def run(self, workers: Workers, listener: Listener) -> None:
        def work(label: str, batch: Batch) -> None:
            records = self._compute(label, batch, workers, listener)
            self._watch.before_saving(label)
            self._store.add_records(self._keys[label], records)
            listener.finished(batch)

        if isinstance(workers, ThisProcess):
            for label, batch in self._pending():
                work(label, batch)
        else:  # one batch waiting for each worker hides the time that saving takes
            _in_threads(work, self._pending(), 2 * workers.size)

    def _finished(self, label: str) -> set[int]:
        """A failed run is tried again, with those that shared its calls: the cause may be gone."""
        cell = self._cells[label]
        finished = self._store.starts(self._keys[label], cell.starts, failed=False)
        if self._failed[label] and isinstance(cell.problem.objective, UserObjective):
            for batch in batches(cell, set()):
                if self._failed[label].intersection(batch.starts):
                    finished.difference_update(batch.starts)
        return finished

    def _pending(self) -> Iterator[tuple[str, Batch]]:
        # High dimensions first, so that the workers finish together on small batches.
        for label in sorted(self._cells, key=lambda label: -self._cells[label].problem.dimension):
            for batch in batches(self._cells[label], self._finished(label)):
                yield label, batch

    def _compute(
        self, label: str, batch: Batch, workers: Workers, listener: Listener
    ) -> list[Record]:
        objective = batch.cell.problem.objective
        if not isinstance(objective, UserObjective):
            try:
                return workers.call(compute, batch)
            except WorkerDied as error:
                return failed_records(batch, str(error))

        keys = journal_keys(batch.cell, self._inputs[label])
        journal = self._store.journal(keys, batch.starts)
        if self._failed[label].intersection(batch.starts):  # no point was feasible: ask again
            journal = [entry for entry in journal if not entry[1].error]
        old_calls = sum(len(answer.value) for _, answer in journal)

        def save(entries: list[Entry]) -> None:
            self._watch.before_saving(label)
            self._store.add_calls(keys, batch.starts[0], entries)
            journal.extend(entries)
            listener.saved(batch, len(journal))

        slow, crashes = isinstance(objective, Command), False
        records: list[Record] = []
        while not records:
            if slow:
                relay = RelayBox(objective, journal, workers, save, may_hand_back=not crashes)
                try:
                    records, replayed = compute(batch, relay), relay.replayed
                except Handover:
                    slow = False
                continue
            try:
                records, entries, slow, replayed = workers.call(compute_in_worker, batch, journal)
            except WorkerDied:
                slow = crashes = True  # call by call, to find the point that does it
                continue
            if entries:
                save(entries)
        self.replayed += min(replayed, old_calls)
        return records


def _in_threads(
    work: Callable[[str, Batch], None], pending: Iterator[tuple[str, Batch]], limit: int
) -> None:
    """Daemon threads, unlike an executor's, never hold up an exit on Ctrl-C."""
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

    for _ in range(limit):
        threading.Thread(target=serve, daemon=True).start()
    for _ in range(limit):
        if error := endings.get():
            raise error
