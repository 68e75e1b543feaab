"""Answers a point from the calls of other runs on the same objective."""

import threading
from collections.abc import Collection

from zoopt_cli.engine.observation import Observation
from zoopt_cli.ledger.schema import loaded_outputs, stored_point
from zoopt_cli.ledger.store import Store
from zoopt_cli.space import Space


class Cache:
    """The calls of the given cells, by point. A shared one also waits for calls under way."""

    def __init__(self, store: Store, cells: Collection[int], is_shared: bool) -> None:
        self._store, self._cells, self.is_shared = store, cells, is_shared
        self._table, self._indexed_to = f"temp.cache{id(self)}", -1
        self._claimed: set[bytes | str] = set()
        self._freed = threading.Condition()

    def take(self, space: Space, points: list[bytes]) -> dict[bytes, Observation]:
        """The saved observations at the points.

        If the cache is shared, the other points are claimed: the caller pays for them, and then
        calls `free`.
        """
        keys = {point: stored_point(space, point) for point in points}
        with self._freed:
            self._freed.wait_for(lambda: self._claimed.isdisjoint(keys.values()))
            known = self._look_up(keys)
            if self.is_shared:
                self._claimed.update(keys[point] for point in keys.keys() - known.keys())
        return known

    def free(self, space: Space, points: list[bytes]) -> None:
        """Release claimed points, once their calls are saved or will not be made."""
        with self._freed:
            self._claimed.difference_update(stored_point(space, point) for point in points)
            self._freed.notify_all()

    def _look_up(self, keys: dict[bytes, bytes | str]) -> dict[bytes, Observation]:
        table, cells = self._table, ", ".join(map(str, self._cells))
        stands = "kind NOT IN ('fatal', 'discarded')" if self.is_shared else "error IS NULL"
        with self._store.transaction() as db:
            if self._indexed_to < 0 or self.is_shared:
                db.execute(f"CREATE TABLE IF NOT EXISTS {table} (at PRIMARY KEY, call)")
                new = f"FROM calls NOT INDEXED WHERE rowid > ? AND cell IN ({cells}) AND {stands}"
                db.execute(f"REPLACE INTO {table} SELECT point, rowid {new}", [self._indexed_to])
                (self._indexed_to,) = db.execute(
                    "SELECT ifnull(max(rowid), 0) FROM calls"
                ).fetchone()
            query = f"""SELECT outputs, error FROM {table} JOIN calls ON call = calls.rowid
                        WHERE at = ? AND {stands}"""
            found = {point: db.execute(query, [key]).fetchone() for point, key in keys.items()}
        return {
            point: Observation(point, loaded_outputs(row[0]), row[1]).cached()
            for point, row in found.items()
            if row
        }
