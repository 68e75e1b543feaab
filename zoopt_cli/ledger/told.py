"""What a laboratory has told, and the correction of it."""

import math
import sqlite3
import time
from typing import NamedTuple

from zoopt_cli.engine.journal import UNASKED
from zoopt_cli.engine.observation import Observation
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


class Measurement(NamedTuple):
    point: bytes
    outputs: dict[str, float]  # without those that were left empty; none if it failed

    @property
    def has_failed(self) -> bool:
        return not self.outputs


class ToldCall(NamedTuple):
    rowid: int
    stored: StoredCall
    measurement: Measurement  # in today's names


class ToldCalls:
    """The told calls of every run that have today's variables, whatever their bounds and goal."""

    def __init__(self, store: Store, reader: CallReader) -> None:
        self._store, self._reader = store, reader
        with store.transaction() as db:
            self.calls = self._read(db, "calls", "kind != 'cached'")
            self.corrected = self._read(db, "corrected", "true")  # as they were before
            query = """SELECT ifnull(max(sheet), 0)
                       FROM (SELECT sheet FROM calls UNION SELECT sheet FROM corrected)"""
            self.sheet: int = db.execute(query).fetchone()[0] + 1  # the number of the next one

    def observation(self, measurement: Measurement) -> Observation:
        if measurement.has_failed:
            return Observation(measurement.point, math.nan, "marked as failed", None)
        outputs = self._reader.problem.as_measured(measurement.outputs)
        return Observation(measurement.point, outputs, None, None)

    def replace(self, old: ToldCall, new: Measurement | None, reopens: bool) -> None:
        """Put the new measurement in the call's place in its journal; with None, withdraw the call.

        If it `reopens` the run, that is no longer finished, as it may have ended on the old value.
        """
        with self._store.transaction() as db:
            put(db, "corrected", [(*old.stored, time.time())])
            # Other runs that asked for the same point have a copy.
            copies = [
                x
                for x in self._read(db, "calls", "kind = 'cached'")
                if x.measurement == old.measurement
            ]
            for call in (old, *copies):
                if new is None or (call is not old and new.point != old.measurement.point):
                    self._store.count_calls(-1)
                    db.execute("DELETE FROM calls WHERE rowid = ?", [call.rowid])
                else:
                    self._rewrite(db, call, new)
                if reopens:
                    db.execute("DELETE FROM finished WHERE cell = ?", [call.stored.cell])

    def _rewrite(self, db: sqlite3.Connection, call: ToldCall, new: Measurement) -> None:
        reader, stored = self._reader, call.stored
        if new.outputs and not stored.error:  # what the config no longer lists is not lost
            new = new._replace(outputs=reader.unread_outputs(stored) | new.outputs)
        observation, space = self.observation(new), reader.problem.space
        asked = stored.asked
        if asked != UNASKED:
            point = reader.point(stored.version, asked or stored.point, bounded=False)
            asked = None if point in (None, new.point) else stored_point(space, point or b"")
        values = (
            stored_point(space, new.point),
            stored_outputs(observation.outputs),
            observation.error,
        )
        change = "(point, outputs, error, asked, version, sheet) = (?, ?, ?, ?, ?, ?)"
        update(
            db, "calls", change, "rowid = ?", *values, asked, reader.version, self.sheet, call.rowid
        )

    def _read(self, db: sqlite3.Connection, table: str, where: str) -> list[ToldCall]:
        reader, found = self._reader, []
        for rowid, *row in db.execute(f"SELECT rowid, {CALL_COLUMNS} FROM {table} WHERE {where}"):
            call = StoredCall(*row)
            if point := reader.point(call.version, call.point, bounded=False):
                outputs = (
                    {}
                    if call.error
                    else reader.unread_outputs(call)
                    | reader.by_name(reader.version, reader.outputs(call))
                )
                given = {name: value for name, value in outputs.items() if not math.isnan(value)}
                found.append(ToldCall(rowid, call, Measurement(point, given)))
        return found
