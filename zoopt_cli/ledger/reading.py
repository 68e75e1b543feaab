"""The ledger as reports and exports read it."""

import json
import math
import sqlite3
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.ledger.changes import Row, rows_of
from zoopt_cli.ledger.schema import loaded_outputs, point_values
from zoopt_cli.space import Value

_USES = "FROM uses WHERE uses.cell = :id AND version = :version"


class SavedCall(NamedTuple):
    cell: str
    start: int
    number: int
    values: dict[str, Value]
    f: float | None  # in the user's sign
    outputs: dict[str, float]
    feasible: bool | None  # like f, None if the goal has changed since
    error: str | None
    seconds: float | None  # format 1 did not keep it


def planned(db: sqlite3.Connection) -> dict[str, Row]:
    """The cells of the latest plan, by label."""
    ids = {id for (id,) in db.execute("SELECT id FROM cells WHERE starts")}
    return {row.label: row for row in rows_of(db) if row.id in ids}


def description(db: sqlite3.Connection) -> Any:
    found = db.execute("SELECT description FROM plan").fetchone()
    return found and json.loads(found[0])


def calls_of(db: sqlite3.Connection, row: Row, label: str) -> Iterator[SavedCall]:
    """Each call that the cell paid for."""
    query = """SELECT start, evaluation, point, f, outputs, feasible, error, seconds
               FROM calls WHERE cell = ? ORDER BY start, evaluation, id"""
    return (_evaluation(label, *found) for found in db.execute(query, [row.id]))


def evaluations_of(db: sqlite3.Connection, row: Row) -> Iterator[SavedCall]:
    """Each evaluation of the cell's runs as they now are, whoever paid for it."""
    query = """SELECT uses.start, uses.evaluation, point, uses.f, outputs, NOT violation, error,
                   seconds FROM uses JOIN calls ON call = id
               WHERE uses.cell = :id AND version = :version ORDER BY uses.start, uses.evaluation"""
    return (_evaluation(row.label, *found) for found in db.execute(query, row._asdict()))


def count_saved(db: sqlite3.Connection, row: Row) -> tuple[int, int]:
    """Of the evaluations of the cell's finished runs: how many are saved, and all of them."""
    runs = "FROM runs WHERE key = :key AND start < (SELECT starts FROM cells WHERE id = :id)"
    query = f"""SELECT (SELECT count(*) {_USES} AND start IN (SELECT start {runs})),
                       (SELECT ifnull(sum(evaluations), 0) {runs})"""
    saved, made = db.execute(query, row._asdict()).fetchone()
    return saved, made


def values_so_far(db: sqlite3.Connection, row: Row, start: int) -> tuple[Array, Array]:
    """A run's evaluation numbers, and its f at each: NaN unless the point is feasible."""
    query = f"SELECT evaluation, CASE WHEN NOT violation THEN f END {_USES} AND start = :start"
    found = db.execute(query, row._asdict() | {"start": start})
    columns = np.fromiter(found, [("number", float), ("f", float)])
    return columns["number"], columns["f"]


def best_so_far(
    db: sqlite3.Connection, row: Row, start: int, sign: float
) -> tuple[SavedCall, list[float]] | None:
    """The best feasible evaluation, else the least infeasible; and its constraints' excesses."""
    query = f"""SELECT evaluation, call, f, violation, excesses {_USES} AND start = :start
                AND abs(f) < :infinity ORDER BY violation, :sign * f, evaluation LIMIT 1"""
    names = row._asdict() | {"start": start, "sign": sign, "infinity": math.inf}
    if not (found := db.execute(query, names).fetchone()):
        return None
    number, call, f, violation, excesses = found
    query = "SELECT point, outputs, seconds FROM calls WHERE id = ?"
    point, outputs, seconds = db.execute(query, [call]).fetchone()
    best = _evaluation(row.label, start, number, point, f, outputs, not violation, None, seconds)
    return best, json.loads(excesses or "[]")


def named_outputs(stored: float | str | None) -> dict[str, float]:
    if not isinstance(stored, str):
        return {}
    return {name: value for name, value in loaded_outputs(stored).items() if name}


def _evaluation(label: str, start: int, number: int, *stored: Any) -> SavedCall:
    point, f, outputs, feasible, error, seconds = stored
    values, named = point_values(point), named_outputs(outputs)
    is_met = None if feasible is None else bool(feasible)
    return SavedCall(label, start, number, values, f, named, is_met, error, seconds)
