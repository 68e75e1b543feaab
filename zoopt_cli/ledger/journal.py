"""The journals of a cell's runs, as the store holds them."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.instance import Instance
from zoopt_cli.engine.journal import Entry, Journal
from zoopt_cli.engine.observation import Observation
from zoopt_cli.engine.record import Record, Status
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.identity import Settings, ending_settings
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.schema import (
    CALL_COLUMNS,
    StoredCall,
    put,
    stored_outputs,
    stored_point,
    update,
)
from zoopt_cli.ledger.store import Store
from zoopt_cli.ledger.versions import Versions
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.transforms import Transform

_AT_ONCE = 500  # rows, so that a reader who stops halfway is not holding the store
# A call that ended its run is made again, as its cause may be gone.
_OF_RUN = "FROM calls WHERE cell = ? AND start = ? AND kind NOT IN ('fatal', 'discarded')"


def stored_calls(store: Store, cell: int, start: int) -> Iterator[StoredCall]:
    """A run's calls, in the order in which they were told."""
    query = f"SELECT rowid, {CALL_COLUMNS} {_OF_RUN} AND rowid > ? ORDER BY rowid LIMIT {_AT_ONCE}"
    last = 0
    while True:
        with store.transaction() as db:
            rows = db.execute(query, (cell, start, last)).fetchall()
        if not rows:
            return
        last = rows[-1][0]
        yield from (StoredCall(*row[1:]) for row in rows)


@dataclass(frozen=True)
class SavedEntries:
    """The entries of one start in some cells, without those that today's problem cannot use."""

    store: Store
    reader: CallReader
    cells: Iterable[int]
    start: int
    own: int | None = None  # which of the cells is the run's own
    transform: Transform | None = None

    def __iter__(self) -> Iterator[Entry]:
        for cell in self.cells:
            for call in stored_calls(self.store, cell, self.start):
                observation = self.reader.observation(call, is_own=cell == self.own)
                if isinstance(observation, Observation):
                    yield self._entry(call, observation)

    def _entry(self, call: StoredCall, observation: Observation) -> Entry:
        asked = self.reader.point(call.version, call.asked) if call.asked else call.asked
        assert not isinstance(asked, str)
        if self.transform:  # the objective's point is stored, and as `asked`, the method's
            point = asked or self.transform.unpermuted(np.frombuffer(observation.point)).tobytes()
            observation, asked = observation._replace(point=point), None
        return Entry(call.number, observation, asked, call.proposed, call.since, call.purpose)


def stored_call(
    row: Row, problem: Problem, start: int, entry: Entry, transform: Transform | None = None
) -> StoredCall:
    observation = entry.observation
    point, asked = observation.point, entry.asked
    if transform:
        point, asked = transform(np.frombuffer(point)).tobytes(), point
    return StoredCall(
        row.id,
        start,
        entry.number,
        stored_point(problem.space, point),
        stored_outputs(observation.outputs),
        observation.error,
        observation.seconds,
        observation.kind,
        asked and stored_point(problem.space, asked),
        entry.proposed,
        entry.since,
        entry.purpose,
        row.version,
    )


def entries_of(store: Store, row: Row, reader: CallReader) -> Callable[[int], SavedEntries]:
    """Gives each start's entries in the cell, with its calls under earlier goals."""
    return lambda start: SavedEntries(store, reader, [row.id, *row.earlier], start, row.id)


def starts_of(store: Store, cell: int) -> list[int]:
    """The cell's starts that have a saved call."""
    with store.transaction() as db:
        return [x for (x,) in db.execute("SELECT DISTINCT start FROM calls WHERE cell = ?", [cell])]


def begun_starts(store: Store, row: Row) -> list[int]:
    """The cell's starts that have a call of their own, or one as a warm start."""
    starts = {start for cell in (row.id, *row.earlier) for start in starts_of(store, cell)}
    return sorted(start for start in starts if start < row.starts)


class Journals:
    def __init__(
        self, store: Store, versions: Versions, row: Row, cell: Cell, reader: CallReader
    ) -> None:
        self._store, self._versions, self._reader = store, versions, reader
        self._row, self._cell = row, cell
        self._is_external = cell.problem.is_external

    def read(self, start: int) -> Journal:
        id = self._row.id
        with self._store.transaction() as db:
            (since,) = db.execute(f"SELECT max(since) {_OF_RUN}", (id, start)).fetchone()
        own = SavedEntries(self._store, self._reader, [id], start, id, self._transform(start))
        earlier = replace(own, cells=self._row.earlier)
        return Journal(own, since or 0, self._pending(), self.ending(start), earlier)

    def ending(self, start: int) -> Status | None:
        """How the run finished, if it has by a rule that still holds."""
        query = "SELECT status, evaluations, settings FROM finished WHERE cell = ? AND start = ?"
        with self._store.transaction() as db:
            found = db.execute(query, (self._row.id, start)).fetchone()
        if not found:
            return None
        status: Status = found[0]
        has_its_calls = found[1] <= self.extent([start])[0]
        return status if has_its_calls and self._still_holds(status, json.loads(found[2])) else None

    def extent(self, starts: Iterable[int]) -> tuple[int, float]:
        """How many calls count toward the runs' budgets, and how long those took."""
        query = f"SELECT count(*), total(ifnull(seconds, 1)), total(version != ?) {_OF_RUN}"
        calls, seconds = 0, 0.0
        for start in starts:
            with self._store.transaction() as db:
                count, time, of_others = db.execute(
                    query, (self._row.version, self._row.id, start)
                ).fetchone()
            if of_others:  # some may not apply to this version
                count = sum(
                    1
                    for _ in SavedEntries(
                        self._store, self._reader, [self._row.id], start, self._row.id
                    )
                )
            calls += count
            seconds += time
        return calls, seconds

    def add(self, start: int, entries: list[Entry]) -> None:
        transform = self._transform(start)
        calls = [
            stored_call(self._row, self._cell.problem, start, entry, transform) for entry in entries
        ]
        is_costly = sum(entry.observation.seconds or 0 for entry in entries) > 1
        with self._store.transaction(durable=is_costly or self._is_external) as db:
            self._learn_how_outputs_come(db, entries)
            put(db, "calls", calls)
        self._store.count_calls(len(calls))

    def note_endings(self, records: list[Record]) -> None:
        """Mark the runs as finished, unless one failed: then the whole batch is tried again."""
        id, settings = self._row.id, json.dumps(ending_settings(self._row.settings))
        with self._store.transaction() as db:
            if all(record.status != "failed" for record in records):
                rows = [(id, x.start, x.status, x.evaluations, settings) for x in records]
                put(db, "finished", rows)
            # A run with no value at all may have lacked a licence, say. A laboratory knows better.
            for start in (x.start for x in records if x.f is None and not self._is_external):
                errors = "cell = ? AND start = ? AND error IS NOT NULL"
                update(db, "calls", "kind = 'fatal'", errors, id, start)

    def forget(self, start: int) -> None:
        rows, run = "FROM calls WHERE cell = ? AND start = ?", (self._row.id, start)
        with self._store.transaction() as db:
            self._store.count_calls(-db.execute(f"SELECT count(*) {rows}", run).fetchone()[0])
            db.execute(f"DELETE {rows}", run)

    def _pending(self) -> tuple[tuple[int, bytes], ...]:
        """The points that `zoopt ask` has given out, and that are not told yet."""
        if not self._is_external:
            return ()
        query = f"""SELECT number, point, version FROM asked
                    WHERE cell = ? AND number NOT IN (SELECT number {_OF_RUN})
                    AND id NOT IN (SELECT told_id FROM calls WHERE told_id NOT NULL) ORDER BY id"""
        with self._store.transaction() as db:
            rows = db.execute(query, (self._row.id, self._row.id, 0)).fetchall()
        points = [(number, self._reader.point(version, point)) for number, point, version in rows]
        return tuple((number, point) for number, point in points if point)

    def _learn_how_outputs_come(self, db: sqlite3.Connection, entries: list[Entry]) -> None:
        """Note whether a function names its outputs. That decides what an edit of `outputs` is."""
        version = self._versions.by_id[self._row.version]
        if version.by_position is None and "function" in version.program:
            given = next(
                (x.observation for x in entries if x.is_paid and not x.observation.error), None
            )
            if given:
                is_named = type(given.outputs) is dict and UNNAMED not in given.outputs
                self._versions.add(db, replace(version, by_position=not is_named))

    def _still_holds(self, status: Status, then: Settings) -> bool:
        now = ending_settings(self._row.settings)
        if status != "budget" and (self._cell.algorithms()[0].converges or self._cell.patience):
            then.pop("budget", None)
            now.pop("budget", None)
        return then == now

    def _transform(self, start: int) -> Transform | None:
        return Instance(self._cell, start).transform if self._cell.transform else None
