"""The journals of a cell's runs, as the store holds them."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.instance import Instance
from zoopt_cli.engine.journal import Entry, Journal
from zoopt_cli.engine.observation import Observation
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.identity import BUDGET, ending_settings
from zoopt_cli.ledger.schema import (
    loaded_outputs,
    loaded_point,
    put,
    stored_outputs,
    stored_point,
    update,
)
from zoopt_cli.ledger.store import Store
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.transforms import Transform

_AT_ONCE = 500  # rows, so that a reader who stops halfway is not holding the store
# A call that ended its run is made again, as its cause may be gone.
_OF_RUN = "FROM calls WHERE cell = ? AND start = ? AND kind NOT IN ('fatal', 'discarded')"


@dataclass(frozen=True)
class SavedEntries:
    """The entries of one start in some cells, without those outside the problem's space."""

    store: Store
    problem: Problem
    cells: Iterable[int]
    start: int
    transform: Transform | None = None

    def __iter__(self) -> Iterator[Entry]:
        problem, query = self.problem, f"SELECT rowid, * {_OF_RUN} AND rowid > ? LIMIT {_AT_ONCE}"
        for cell in self.cells:
            rows: list[Any] = [(0,)]
            while rows:
                with self.store.transaction() as db:
                    rows = db.execute(query, (cell, self.start, rows[-1][0])).fetchall()
                yield from filter(None, (self._entry(problem, *row[3:-1]) for row in rows))

    def _entry(self, problem: Problem, number: int, stored: bytes, *rest: Any) -> Entry | None:
        outputs, error, seconds, kind, asked, proposed, since, purpose = rest
        if not (point := loaded_point(problem, stored)):
            return None
        asked = asked and loaded_point(problem, asked)
        if self.transform:  # the objective's point is stored, and since format 3, the method's too
            point, asked = asked or self.transform.unpermuted(np.frombuffer(point)).tobytes(), None
        observation = Observation(point, loaded_outputs(outputs), error, seconds, kind)
        return Entry(number, observation, asked, proposed, since, purpose)


def entries_of(store: Store, row: Row) -> Callable[[Problem, int], SavedEntries]:
    """A reader of each start's entries in the cell, with its calls under earlier goals."""
    cells = [row.id, *row.setup.get("earlier", ())]
    return lambda problem, start: SavedEntries(store, problem, cells, start)


def starts_of(store: Store, cell: int) -> list[int]:
    """The cell's starts that have a saved call."""
    with store.transaction() as db:
        return [x for (x,) in db.execute("SELECT DISTINCT start FROM calls WHERE cell = ?", [cell])]


class Journals:
    def __init__(self, store: Store, row: Row, cell: Cell) -> None:
        self._store, self._row, self._cell = store, row, cell
        self._is_external = cell.problem.is_external

    def read(self, start: int) -> Journal:
        problem, run = self._cell.problem, (self._row.id, start)
        with self._store.transaction() as db:
            count, since = db.execute(f"SELECT count(*), max(since) {_OF_RUN}", run).fetchone()
            ending = db.execute(
                "SELECT * FROM finished WHERE (cell, start) = (?, ?)", run
            ).fetchone()
            out = f"""SELECT number, point FROM asked WHERE cell = ?1
                      AND number NOT IN (SELECT number {_OF_RUN}) ORDER BY id"""
            asked = db.execute(out, (run[0], *run)).fetchall() if self._is_external else []
        pending = tuple((k, x) for k, point in asked if (x := loaded_point(problem, point)))
        is_finished = ending and ending[3] <= count and self._still_holds(ending[2], ending[4])
        own = SavedEntries(self._store, problem, run[:1], start, self._transform(start))
        earlier = replace(own, cells=self._row.setup["earlier"])
        return Journal(own, since or 0, pending, ending[2] if is_finished else None, earlier)

    def extent(self, starts: Iterable[int]) -> tuple[int, float]:
        """How many calls the runs have, and how long those took."""
        query = f"SELECT count(*), total(ifnull(seconds, 1)) {_OF_RUN}"
        with self._store.transaction() as db:
            rows = [db.execute(query, (self._row.id, start)).fetchone() for start in starts]
        return sum(row[0] for row in rows), sum(row[1] for row in rows)

    def add(self, start: int, entries: list[Entry]) -> None:
        space, transform, rows = self._cell.problem.space, self._transform(start), []
        for number, (point, outputs, *call), asked, *place in entries:
            if transform:
                point, asked = transform(np.frombuffer(point)).tobytes(), point
            told = stored_point(space, point), stored_outputs(outputs), *call
            asked_for = asked and stored_point(space, asked)
            rows.append((self._row.id, start, number, *told, asked_for, *place))
        is_costly = sum(entry.observation.seconds or 0 for entry in entries) > 1
        with self._store.transaction(durable=is_costly or self._is_external) as db:
            put(db, "calls", rows)
        self._store.count_calls(len(rows))

    def note_endings(self, records: list[Record]) -> None:
        """Mark the runs as finished, unless one failed: then the whole batch is tried again."""
        id, settings = self._row.id, ending_settings(self._row.setup["settings"])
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

    def _still_holds(self, status: str, settings: str) -> bool:
        then, now = json.loads(settings), json.loads(ending_settings(self._row.setup["settings"]))
        if status != "budget" and (self._cell.algorithms()[0].converges or self._cell.patience):
            then[BUDGET] = now[BUDGET]
        return bool(then == now)

    def _transform(self, start: int) -> Transform | None:
        return Instance(self._cell, start).transform if self._cell.transform else None
