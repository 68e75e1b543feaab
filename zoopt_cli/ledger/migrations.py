"""Migrates store formats 1 and 2, which kept calls as answers to points and had no journals."""

import json
import sqlite3
from array import array
from collections.abc import Iterator
from typing import Any

from zoopt_cli.ledger.cells import UNCLAIMED
from zoopt_cli.ledger.identity import METHOD, ending_settings
from zoopt_cli.ledger.schema import STORE_FORMAT, TABLES, create_tables, put, update

OLD_TABLES = {
    1: {"calls": "key, start, argument, value, error", "runs": TABLES["runs"]},
    2: {
        "cells": "id, label, objective, key, setup, version, starts",
        "calls": "id, cell, start, evaluation, point, outputs, error, terms, seconds, f, feasible",
        "uses": "cell, start, evaluation, call, version, f, violation, excesses",
    }
    | {table: TABLES[table] for table in ("runs", "outputs", "plan")},
}
_AS_ASKED = "NULL, 0, 0, 'search'"
_KIND = "iif(error IS NOT NULL AND terms IS NULL, 'fatal', {})"


def bring_up_to_date(db: sqlite3.Connection, version: int) -> None:
    """Migrate in one transaction, so that a kill or a full disk changes nothing."""
    with db:
        db.execute("BEGIN")
        query = "SELECT name FROM sqlite_master WHERE type = 'table'"
        for table in (old := [name for (name,) in db.execute(query)]):
            db.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
        create_tables(db)
        for table in {"runs", "outputs", "plan"}.intersection(old):
            put(db, table, db.execute(f"SELECT * FROM old_{table}"))
        if "calls" in old:
            (_from_format2 if version == 2 else _from_format1)(db)
        for table in old:
            db.execute(f"DROP TABLE old_{table}")
        db.execute(f"PRAGMA user_version = {STORE_FORMAT}")


def old_table_of(row: list[Any]) -> tuple[int, str] | None:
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
