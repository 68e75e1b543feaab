"""Store formats 1 and 2 to format 3. They kept calls as answers to points, and had no journals."""

import json
import sqlite3
from array import array
from collections.abc import Iterator
from typing import Any

from zoopt_cli.compat.format3 import FORMAT3, METHOD, UNCLAIMED, ending_settings

TABLES = {
    1: {"calls": "key, start, argument, value, error", "runs": FORMAT3.tables["runs"]},
    2: {
        "cells": "id, label, objective, key, setup, version, starts",
        "calls": "id, cell, start, evaluation, point, outputs, error, terms, seconds, f, feasible",
        "uses": "cell, start, evaluation, call, version, f, violation, excesses",
    }
    | {table: FORMAT3.tables[table] for table in ("runs", "outputs", "plan")},
}
_AS_ASKED = "NULL, 0, 0, 'search'"
_KIND = "iif(error IS NOT NULL AND terms IS NULL, 'fatal', {})"
put, update = FORMAT3.put, FORMAT3.update


def to_format3(db: sqlite3.Connection, version: int, tables: list[str]) -> None:
    """Fill format 3's tables from the given ones, whose names now begin with `old_`."""
    for table in {"runs", "outputs", "plan"}.intersection(tables):
        put(db, table, db.execute(f"SELECT * FROM old_{table}"))
    if "calls" in tables:
        (_from_format2 if version == 2 else _from_format1)(db)


def table_of(row: list[Any]) -> tuple[int, str] | None:
    """The format and the table of a row from a damaged store, as far as its shape tells."""
    shape = len(row), *(type(x) for x in row[:3])
    return {
        (5, str, int, bytes): (1, "calls"),
        (7, type(None), str, str): (2, "cells"),
        (11, type(None), int, int): (2, "calls"),
        (2, str, str): (2, "outputs"),
        (1, str): (2, "plan"),
    }.get(shape)


def _from_format1(db: sqlite3.Connection) -> None:
    """Copy format 1's calls. It kept a vectorised call as one row, and no times or order."""
    ids: dict[str, int] = {}

    def calls() -> Iterator[tuple[object, ...]]:
        number = 0  # in the store, until a cell claims them
        for key, start, points, packed, error in db.execute("SELECT * FROM old_calls"):
            cell, values = ids.setdefault(key, len(ids) + 1), array("d", packed)
            size = len(points) // len(values)
            for k, value in enumerate(values):
                number += 1
                told = points[k * size : (k + 1) * size], None if error else value, error, None
                yield cell, start, number, *told, "paid", None, 0, 0, "search"

    put(db, "calls", calls())
    put(db, "cells", ((id, key, UNCLAIMED, key, "{}", 0) for key, id in ids.items()))


def _from_format2(db: sqlite3.Connection) -> None:
    """Copy format 2's calls: those that a run last used become its journal.

    Its others become another run's. But those that it took over from format 1, which have no time,
    are a warm start for it.
    """
    kind = (
        "iif((c.cell, c.start, c.evaluation) = (u.cell, u.start, u.evaluation), 'paid', 'cached')"
    )
    used = f"""SELECT u.cell, u.start, u.evaluation, point, outputs, error, seconds,
            {_KIND.format(kind)}, {_AS_ASKED}
        FROM old_uses u JOIN old_calls c ON call = c.id ORDER BY 1, 2, 3"""
    others = f"""SELECT iif(EXISTS (SELECT 1 FROM old_uses WHERE (cell, start) = (c.cell, c.start)),
            -2 * cell - (seconds IS NULL), cell), start, evaluation, point, outputs, error, seconds,
            {_KIND.format("'paid'")}, {_AS_ASKED}
        FROM old_calls c WHERE NOT EXISTS (SELECT 1 FROM old_uses
            WHERE (cell, start, evaluation, call) = (c.cell, c.start, c.evaluation, c.id))
        ORDER BY id"""
    put(db, "calls", db.execute(used))
    put(db, "calls", db.execute(others))
    plans = (
        json.loads(text)["config"]["cells"] for (text,) in db.execute("SELECT * FROM old_plan")
    )
    problems = {cell["cell"]: cell["problem"] for cells in plans for cell in cells}
    for id, label, objective, key, text, _, starts in db.execute("SELECT * FROM old_cells"):
        setup = json.loads(text) | ({"problem": problems.get(label)} if starts else {})
        put(db, "cells", [(id, label, objective, key, json.dumps(setup), starts)])
        if objective == UNCLAIMED:
            continue
        for other, setting in ((-2 * id, METHOD), (-2 * id - 1, "`warm_start`")):
            if db.execute("SELECT 1 FROM calls WHERE cell = ?", [other]).fetchone():
                changed = setup | {"settings": setup["settings"] | {setting: "unknown"}}
                put(db, "cells", [(other, label, objective, "", json.dumps(changed), 0)])
        query = "SELECT start, status, evaluations, notes FROM runs WHERE key = ? AND status != ?"
        for start, status, count, notes in db.execute(query, (key, "failed")).fetchall():
            put(db, "finished", [(id, start, status, count, ending_settings(setup["settings"]))])
            if (repeats := json.loads(notes or "{}").get("best", {}).get("measurements", 1)) > 1:
                last = "cell = ? AND start = ? AND number > ?"
                update(db, "calls", "purpose = 'confirm'", last, id, start, count - repeats)
