"""The store's tables, and how rows, points and outputs are written in them."""

import json
import math
import sqlite3
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from zoopt_cli.engine.journal import Purpose
from zoopt_cli.engine.observation import Kind
from zoopt_cli.space import Space, Value, plain

_UNIQUE = {
    "cells": "id",
    "versions": "id",
    "finished": "cell, start",
    "runs": "key, start",
    "outputs": "argument",
}


def checksum(*salt_and_row: object) -> int:
    return crc32(ascii(salt_and_row).encode())


@dataclass(frozen=True)
class Schema:
    """Each table also ends in a `checksum`. No column has a type, so values come back unchanged."""

    format: int
    tables: dict[str, str]  # each with its columns
    salt: str  # before a table's name in its checksums, so that a stray row shows its format

    def create(self, db: sqlite3.Connection) -> None:
        for table, columns in self.tables.items():
            unique = f", UNIQUE ({_UNIQUE[table]})" if table in _UNIQUE else ""
            db.execute(f"CREATE TABLE {table} ({columns}, checksum{unique})")
        db.execute("CREATE INDEX calls_of_runs ON calls (cell, start)")

    def put(self, db: sqlite3.Connection, table: str, rows: Iterable[Sequence[object]]) -> None:
        marks = ", ".join(f"?{k + 1}" for k in range(self.tables[table].count(",") + 1))
        values = f"{marks}, {self._checksum(table, marks)}"
        db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({values})", rows)

    def update(
        self, db: sqlite3.Connection, table: str, change: str, where: str, *values: object
    ) -> None:
        changed = db.execute(f"UPDATE {table} SET {change} WHERE {where} RETURNING rowid", values)
        signed = f"checksum = {self._checksum(table, self.tables[table])}"
        db.executemany(f"UPDATE {table} SET {signed} WHERE rowid = ?", changed.fetchall())

    def altered_table(self, db: sqlite3.Connection) -> str | None:
        """The first table in which a row does not match its checksum."""
        for table, columns in self.tables.items():
            query = f"SELECT 1 FROM {table} WHERE checksum IS NOT {self._checksum(table, columns)}"
            if db.execute(query).fetchone():
                return table
        return None

    def table_of(self, row: Sequence[object]) -> str | None:
        """The table of which this is a sound row, if any."""
        for table, columns in self.tables.items():
            has_its_width = len(row) == columns.count(",") + 2
            if has_its_width and checksum(self.salt + table, *row[:-1]) == row[-1]:
                return table
        return None

    def _checksum(self, table: str, values: str) -> str:
        return f"checksum('{self.salt}{table}', {values})"


CALL_COLUMNS = (
    "cell, start, number, point, outputs, error, seconds, kind, asked, proposed, since, purpose, "
    "version, told_id, sheet"
)
SCHEMA = Schema(
    format=4,
    salt="4 ",
    tables={
        # The runs of one method on one objective and goal, as a `Row`.
        "cells": "id, label, version, key, details, starts",
        # Each `Version` of an objective that has been run.
        "versions": "id, description",
        # Pairs of versions that give the same values, on the word of `--keep-calls`.
        "kept": "version, before",
        # The journals, in the order in which they were told: a `StoredCall` a row.
        "calls": CALL_COLUMNS,
        # Calls as they were before they were corrected or withdrawn, and when that was.
        "corrected": f"{CALL_COLUMNS}, is_withdrawn, time",
        # How each run ended, after how many evaluations, and under which settings.
        "finished": "cell, start, status, evaluations, settings",
        # The points that `zoopt ask` has given out.
        "asked": "id, cell, number, point, version",
        # A cache of Records, under their cell's key.
        "runs": "key, start, status, f, optimum, evaluations, evaluations_to_success, x, history, "
        "notes, seconds",
        # Files named in a command that proved to be its outputs, with the digest that each first
        # had; and a mark for each that proved to be an input.
        "outputs": "argument, digest",
        # The latest plan, as result.json describes it.
        "plan": "description",
    },
)
put, update = SCHEMA.put, SCHEMA.update


class StoredCall(NamedTuple):
    """A journal's entry, in the names that its variables and outputs had when it was made."""

    cell: int
    start: int
    number: int
    point: bytes | str
    outputs: float | str | bytes | None
    error: str | None
    seconds: float | None
    kind: Kind
    asked: bytes | str | None
    proposed: int
    since: int
    purpose: Purpose
    version: str
    told_id: int | None = None  # under which a laboratory's sheet had it
    sheet: int | None = None  # which of the told sheets that was, from 1


def stored_point(space: Space, point: bytes) -> bytes | str:
    """A point as it is stored. Variables go by name, so their bounds and order may change."""
    if not (space.variables and point):
        return point
    values = space.values(np.frombuffer(point))
    return json.dumps({name: plain(x) for name, x in values.items()}, sort_keys=True)


def point_values(stored: bytes | str) -> dict[str, Value]:
    if isinstance(stored, str):
        return dict(json.loads(stored))
    return {f"x{k}": x for k, x in enumerate(array("d", stored), 1)}


def stored_outputs(outputs: Any) -> float | str | bytes:
    """Outputs as they are stored: a number, or JSON.

    With vectors, a line of JSON gives their lengths, and their doubles follow it.
    """
    if not isinstance(outputs, dict):
        return float(outputs)
    vectors = {name: x for name, x in outputs.items() if isinstance(x, np.ndarray)}
    text = json.dumps(outputs | {name: [len(x)] for name, x in vectors.items()})
    return b"".join([text.encode(), b"\n", *map(bytes, vectors.values())]) if vectors else text


def loaded_outputs(stored: float | str | bytes | None) -> Any:
    if isinstance(stored, str):
        return json.loads(stored)
    if not isinstance(stored, bytes):
        return math.nan if stored is None else stored  # SQLite stores NaN as NULL
    text, _, data = stored.partition(b"\n")
    outputs, rest = json.loads(text), np.frombuffer(data)
    for name, value in outputs.items():
        if isinstance(value, list):
            outputs[name], rest = rest[: value[0]], rest[value[0] :]
    return outputs
