"""A cell's failed calls, as far as they bear on whether its objective has stopped working."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.observation import Observation
from zoopt_cli.ledger.journal import stored_call
from zoopt_cli.ledger.ledger import SavedCell
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, put, update
from zoopt_cli.ledger.store import Store

_STANDS = "kind NOT IN ('fatal', 'discarded')"
_FAILED = "(error IS NOT NULL OR outputs IS NULL)"
_MOST_POINTS = 20


class Past(NamedTuple):
    """What a run's saved calls show."""

    calls: int
    failures: int
    streak: list[int]  # the numbers of the failures at its end, unless it had finished
    last_point: bytes | None  # of those


class Failures:
    def __init__(self, store: Store, saved: SavedCell) -> None:
        self._store, self._saved, self._row = store, saved, saved.row

    def past(self, start: int) -> Past:
        run, ids = f"cell = ?1 AND start = ?2 AND {_STANDS}", (self._row.id, start)
        with self._store.transaction() as db:
            calls, failures, last_value = db.execute(
                f"SELECT count(*), total({_FAILED}), max(iif({_FAILED}, 0, number)) FROM calls "
                f"WHERE {run}",
                ids,
            ).fetchone()
            finished = (
                "SELECT ifnull(max(evaluations), 0) FROM finished WHERE cell = ?1 AND start = ?2"
            )
            (ended_at,) = db.execute(finished, ids).fetchone()
            query = f"SELECT {CALL_COLUMNS} FROM calls WHERE {run} AND number > ?3 ORDER BY number"
            rows = db.execute(query, (*ids, max(last_value or 0, ended_at))).fetchall()
        streak = list(map(StoredCall._make, rows))
        last = self._saved.reader.point(streak[-1].version, streak[-1].point) if streak else None
        return Past(calls, int(failures), [call.number for call in streak], last)

    def points_that_worked(self) -> list[bytes]:
        """The latest first. If the cell has none of its own, the best of its warm start."""
        cells = ", ".join(map(str, (self._row.id, *self._row.earlier)))
        query = f"""SELECT version, point FROM calls WHERE cell IN ({cells}) AND {_STANDS}
                    AND NOT {_FAILED} ORDER BY rowid DESC LIMIT {_MOST_POINTS}"""
        with self._store.transaction() as db:
            points = [self._saved.reader.point(*row) for row in db.execute(query).fetchall()]
        warm = [array("d", row.numbers).tobytes() for row in self._row.warm_start[:_MOST_POINTS]]
        return list(dict.fromkeys(filter(None, points))) or warm

    def take_back(self, start: int, numbers: Iterable[int]) -> None:
        """Have these failed calls made again. They stay in the store, as they were paid for."""
        run = self._row.id, start
        with self._store.transaction(durable=True) as db:
            for number in numbers:
                where = f"cell = ? AND start = ? AND number = ? AND {_STANDS} AND {_FAILED}"
                update(db, "calls", "kind = 'fatal'", where, *run, number)
            db.execute("DELETE FROM finished WHERE cell = ? AND start = ?", run)
            db.execute("DELETE FROM runs WHERE key = ? AND start = ?", (self._row.key, start))

    def add_check(self, start: int, observation: Observation) -> None:
        entry = Entry(0, observation._replace(kind="discarded"), purpose="check")
        with self._store.transaction() as db:
            put(db, "calls", [stored_call(self._row, self._saved.cell.problem, start, entry)])
        self._store.count_calls(1)

    def checks(self) -> int:
        query = "SELECT count(*) FROM calls WHERE cell = ? AND purpose = 'check'"
        with self._store.transaction() as db:
            return int(db.execute(query, [self._row.id]).fetchone()[0])
