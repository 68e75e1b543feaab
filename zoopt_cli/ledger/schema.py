"""The store's tables, and how rows, points and outputs are written in them."""

import json
import math
import sqlite3
from array import array
from collections.abc import Iterable, Sequence
from operator import le
from typing import Any
from zlib import crc32

import numpy as np

from zoopt_cli.problems.problem import Problem
from zoopt_cli.space import Space, Value, plain

STORE_FORMAT = 3

# Each table also ends in a `checksum`. No column has a type, so values come back as they went in.
TABLES = {
    # The runs of one method on one objective and goal. `key` names their present settings, which
    # `setup` spells out. `starts` is 0 unless the cell is in the latest plan.
    "cells": "id, label, objective, key, setup, starts",
    # The journals: an Entry a row, in the order in which they were told.
    "calls": "cell, start, number, point, outputs, error, seconds, kind, asked, proposed, since, "
    "purpose",
    # How each run ended, after how many evaluations, and under which of the settings that end runs.
    "finished": "cell, start, status, evaluations, settings",
    # The points that `zoopt ask` has given out.
    "asked": "id, cell, number, point",
    # A cache of Records, under their cell's key.
    "runs": "key, start, status, f, optimum, evaluations, evaluations_to_success, x, history, "
    "notes, seconds",
    # Files named in a command that proved to be its outputs, with the digest that each first had;
    # and a mark for each that proved to be an input.
    "outputs": "argument, digest",
    # The latest plan, as result.json describes it.
    "plan": "description",
}
_UNIQUE = {"cells": "id", "finished": "cell, start", "runs": "key, start", "outputs": "argument"}


def checksum(*table_and_row: object) -> int:
    return crc32(ascii(table_and_row).encode())


def create_tables(db: sqlite3.Connection) -> None:
    for table, columns in TABLES.items():
        unique = f", UNIQUE ({_UNIQUE[table]})" if table in _UNIQUE else ""
        db.execute(f"CREATE TABLE {table} ({columns}, checksum{unique})")
    db.execute("CREATE INDEX calls_of_runs ON calls (cell, start)")


def put(db: sqlite3.Connection, table: str, rows: Iterable[Sequence[object]]) -> None:
    marks = ", ".join(f"?{k + 1}" for k in range(TABLES[table].count(",") + 1))
    values = f"{marks}, checksum('{table}', {marks})"
    db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({values})", rows)


def update(db: sqlite3.Connection, table: str, change: str, where: str, *values: object) -> None:
    changed = db.execute(f"UPDATE {table} SET {change} WHERE {where} RETURNING rowid", values)
    signed = f"checksum = checksum('{table}', {TABLES[table]})"
    db.executemany(f"UPDATE {table} SET {signed} WHERE rowid = ?", changed.fetchall())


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


def loaded_point(problem: Problem, stored: bytes | str, bounded: bool = True) -> bytes | None:
    """A stored point's numbers, or None if it is no point of this problem."""
    variables = problem.space.variables
    if isinstance(stored, bytes):
        numbers = array("d", stored)
        if variables or len(numbers) != problem.dimension:
            return None
        is_inside = all(map(le, problem.lower, numbers)) and all(map(le, numbers, problem.upper))
        return stored if is_inside or not bounded else None
    values = json.loads(stored)
    try:
        found = problem.space.read(lambda v: v.number(values[v.name]))
    except (KeyError, TypeError, ValueError):
        return None
    fits = not bounded or all(v.allows(x) for v, x in zip(variables, found, strict=True))
    has_names = values.keys() == {v.name for v in variables}
    return array("d", found).tobytes() if fits and has_names else None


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
