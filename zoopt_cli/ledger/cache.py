"""Answers a point from the calls of other runs on the same objective."""

import sqlite3
import threading
from collections.abc import Collection

from zoopt_cli.engine.observation import Observation
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, stored_point
from zoopt_cli.ledger.store import Store
from zoopt_cli.space import Space


class Cache:
    """The calls of the given cells, by point. A shared one also waits for calls under way."""

    def __init__(self, store: Store, cells: Collection[int], is_shared: bool) -> None:
        self._store, self._cells, self.is_shared = store, cells, is_shared
        self._table, self._indexed_to = f"temp.cache{id(self)}", -1
        self._stands = "kind NOT IN ('fatal', 'discarded')" if is_shared else "error IS NULL"
        self._claimed: set[bytes | str] = set()
        self._freed = threading.Condition()

    def take(self, reader: CallReader, points: list[bytes]) -> dict[bytes, Observation]:
        """The saved observations at the points.

        If the cache is shared, the other points are claimed: the caller pays for them, and then
        calls `free`.
        """
        keys = {point: stored_point(reader.problem.space, point) for point in points}
        with self._freed:
            self._freed.wait_for(lambda: self._claimed.isdisjoint(keys.values()))
            known = self.look_up(reader, points)
            if self.is_shared:
                self._claimed.update(keys[point] for point in keys.keys() - known.keys())
        return known

    def free(self, space: Space, points: list[bytes]) -> None:
        """Release claimed points, once their calls are saved or will not be made."""
        with self._freed:
            self._claimed.difference_update(stored_point(space, point) for point in points)
            self._freed.notify_all()

    def look_up(self, reader: CallReader, points: list[bytes]) -> dict[bytes, Observation]:
        """As `take`, but it claims nothing."""
        query = f"""SELECT {CALL_COLUMNS} FROM {self._table} JOIN calls ON call = calls.rowid
                    WHERE at = ? AND {self._stands} ORDER BY call DESC"""
        found = {}
        with self._store.transaction() as db:
            if self._indexed_to < 0 or self.is_shared:
                self._index_new_calls(db, reader)
            for point in points:
                key = stored_point(reader.problem.space, point)
                for row in db.execute(query, [key]).fetchall():
                    observation = reader.observation(StoredCall(*row))
                    if isinstance(observation, Observation):
                        found[point] = observation._replace(point=point).cached()
                        break
        return found

    def _index_new_calls(self, db: sqlite3.Connection, reader: CallReader) -> None:
        """List them in a temporary table, by their points as today's version would store them."""

        def key(version: str, stored: bytes | str) -> bytes | str | None:
            if version == reader.version:
                return stored
            point = reader.point(version, stored, bounded=False)
            return point and stored_point(reader.problem.space, point)

        db.execute(f"CREATE TABLE IF NOT EXISTS {self._table} (at, call, UNIQUE (at, call))")
        query = f"""SELECT rowid, version, point FROM calls NOT INDEXED WHERE rowid > ?
                    AND cell IN ({", ".join(map(str, self._cells))}) AND {self._stands}"""
        calls = db.execute(query, [self._indexed_to])
        rows = ((key(version, point), rowid) for rowid, version, point in calls)
        db.executemany(f"REPLACE INTO {self._table} VALUES (?, ?)", rows)
        (self._indexed_to,) = db.execute("SELECT ifnull(max(rowid), 0) FROM calls").fetchone()
