"""What a laboratory has told, and the correction of it."""

import math
import sqlite3
import time
from typing import Any, NamedTuple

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
            self.withdrawn = self._read(db, "corrected", "is_withdrawn")
            told = db.execute("SELECT told_id, version FROM calls WHERE told_id NOT NULL")
            # The ids of calls that lack one of today's variables, or have another.
            self.hidden_ids = {id for id, version in told if not reader.translates(version)}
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
            put(db, "corrected", [(*old.stored, new is None, time.time())])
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
        """The call keeps its version if that can state the point, so an edit can be undone."""
        reader, stored = self._reader, call.stored
        version = stored.version
        point = reader.as_stored_in(version, new.point, like=stored.point)
        asked = stored.point if stored.asked is None else stored.asked
        if point is None:
            version, point = reader.version, stored_point(reader.problem.space, new.point)
            if asked != UNASKED:
                as_asked = reader.point(stored.version, asked, bounded=False)
                asked = stored_point(reader.problem.space, as_asked or new.point)
        outputs: Any = math.nan
        if not new.has_failed:
            source = reader.translations[version].output
            outputs = {} if stored.error else reader.unread_outputs(stored)  # no longer listed
            outputs |= {source(name) or name: value for name, value in new.outputs.items()}
        change = "(point, outputs, error, asked, version, sheet) = (?, ?, ?, ?, ?, ?)"
        values = point, stored_outputs(outputs), self.observation(new).error
        values_of_place = None if asked == point else asked, version, self.sheet
        update(db, "calls", change, "rowid = ?", *values, *values_of_place, call.rowid)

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
