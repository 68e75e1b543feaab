"""The store's tables, how points and outputs are written in them, and the way up from format 1."""

import json
import math
import sqlite3
from array import array
from collections import Counter
from collections.abc import Iterator
from typing import Any

from zoopt_cli.arrays import Array
from zoopt_cli.space import Space, Value

STORE_FORMAT = 2
UNCLAIMED = "format 1"  # the objective of migrated calls, until a cell proves that they are its own

TABLES = {
    # A label's runs on one objective. `key` names their present settings, which `setup` spells out
    # and `version` counts. `starts` is 0 unless the cell is in the latest plan.
    "cells": """(id INTEGER PRIMARY KEY, label TEXT, objective TEXT, key TEXT, setup TEXT,
        version INTEGER, starts INTEGER, UNIQUE (label, objective))""",
    # What was paid for, and by which evaluation. An error answers its point again only under the
    # same `terms`. `f` and `feasible` are NULL where they would hold only for an earlier goal.
    "calls": """(id INTEGER PRIMARY KEY, cell INTEGER, start INTEGER, evaluation INTEGER,
        point, outputs, error TEXT, terms TEXT, seconds REAL, f, feasible INTEGER)""",
    # The call that answered each evaluation of a run, as judged by that version of the cell.
    "uses": """(cell INTEGER, start INTEGER, evaluation INTEGER, call INTEGER, version INTEGER,
        f, violation REAL, excesses TEXT, PRIMARY KEY (cell, start, evaluation)) WITHOUT ROWID""",
    # A cache of finished runs, under their cell's key.
    "runs": """(key TEXT, start INTEGER, status TEXT, f, optimum, evaluations INTEGER,
        evaluations_to_success INTEGER, x BLOB, history BLOB, notes TEXT, seconds REAL,
        PRIMARY KEY (key, start))""",
    # Files named in a command that proved to be its outputs, with the digest that each first had;
    # and a mark for each that proved to be an input.
    "outputs": "(argument TEXT PRIMARY KEY, digest TEXT)",
    # The latest plan, as result.json describes it.
    "plan": "(description TEXT)",
}


def stored_point(space: Space, numbers: Array) -> bytes | str:
    """Named values are stored by name, so that bounds, choices and order are free to change."""
    if not space.variables:
        return numbers.tobytes()
    return json.dumps(space.values(numbers), sort_keys=True)


def point_values(point: bytes | str) -> dict[str, Value]:
    if isinstance(point, str):
        return dict(json.loads(point))
    return {f"x{k}": x for k, x in enumerate(array("d", point), 1)}


def stored_outputs(outputs: float | dict[str, float]) -> float | str:
    return json.dumps(outputs) if isinstance(outputs, dict) else outputs


def loaded_outputs(stored: float | str | None) -> Any:
    """SQLite stores NaN as NULL."""
    return json.loads(stored) if isinstance(stored, str) else math.nan if stored is None else stored


def bring_up_to_date(db: sqlite3.Connection, version: int) -> None:
    """In one transaction, so that a kill or a full disk leaves the old store as it was."""
    if version == STORE_FORMAT:
        return
    with db:
        db.execute("BEGIN")
        has_calls = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'calls'").fetchone()
        if has_calls:
            db.execute("ALTER TABLE calls RENAME TO old_calls")
        for name, columns in TABLES.items():
            db.execute(f"CREATE TABLE IF NOT EXISTS {name} {columns}")
        if has_calls:
            db.execute(
                """INSERT INTO cells SELECT NULL, key, ?, key, '{}', 0, 0
                   FROM old_calls GROUP BY key ORDER BY min(rowid)""",
                [UNCLAIMED],
            )
            db.executemany(
                "INSERT INTO calls VALUES (NULL, ?, ?, ?, ?, ?, ?, NULL, NULL, ?, ?)",
                _format1_calls(db),
            )
            db.execute("DROP TABLE old_calls")
        db.execute(f"PRAGMA user_version = {STORE_FORMAT}")


def _format1_calls(db: sqlite3.Connection) -> Iterator[tuple[object, ...]]:
    """It kept a vectorised call as one row, and no call's time or place in its run."""
    cells = dict(db.execute("SELECT key, id FROM cells").fetchall())
    counts: Counter[tuple[str, int]] = Counter()
    for key, start, points, packed, error in db.execute("SELECT * FROM old_calls ORDER BY rowid"):
        values = array("d", packed)
        size = len(points) // len(values)
        for k, value in enumerate(values):
            counts[key, start] += 1
            point, f = points[k * size : (k + 1) * size], None if error else value
            is_feasible = f is not None and math.isfinite(f)
            yield cells[key], start, counts[key, start], point, f, error, f, is_feasible
