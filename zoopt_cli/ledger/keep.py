"""`--keep-calls`: which version it keeps, and how two journals become one."""

import sqlite3
from collections.abc import Collection

from zoopt_cli.config.plan import Cell
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, put, update
from zoopt_cli.ledger.versions import Versions


def version_before(
    cell: Cell,
    now: str,
    previous: list[Row],
    versions: Versions,
    called: Collection[str],
    keeps_calls: bool,
) -> str | None:
    """The version from before the latest edit that set the cell's calls aside.

    `now` is its present version, `previous` has the last plan's cells that it may be an edit of,
    and `called` the versions that have calls. The user's word is about one edit, so if the flag
    comes with a harmless one, it does not reach back to an earlier.
    """
    row = _predecessor(cell, previous)
    if row is None:
        return None
    translation = versions.translations(now).get(row.version)
    shared = versions.by_id[now].outputs.keys() & versions.by_id[row.version].outputs.keys()
    if translation and all(translation.output(name) is not None for name in shared):
        return None if keeps_calls else row.before
    has_calls = any(id in called for id in versions.translations(row.version))
    return row.version if has_calls else row.before


def _predecessor(cell: Cell, edited: list[Row]) -> Row | None:
    """The cell that this one is an edit of, if its problem's name leaves no doubt."""
    name, n = cell.problem.name, cell.problem.dimension
    namesakes = [row for row in edited if row.cell and row.cell.problem.name == name]
    for rows in ([row for row in namesakes if row.case == f"{name} n={n}"], namesakes, edited):
        if rows:
            return rows[0] if len({row.version for row in rows}) == 1 else None
    return None


def join_journals(db: sqlite3.Connection, own: int, kept: int) -> None:
    """Make the calls of the cell `kept` those of the cell `own`.

    For each start the longer journal goes last, with its ending. A noisy run's last calls decide
    its answer, so those of a run that was only begun must not follow them.
    """
    count = "SELECT count(*) FROM calls WHERE cell = ? AND start = ?"
    starts = db.execute("SELECT DISTINCT start FROM calls WHERE cell = ?", [kept]).fetchall()
    for (start,) in starts:
        shorter, longer = sorted(
            (kept, own), key=lambda cell: db.execute(count, (cell, start)).fetchone()
        )
        run = "cell = ? AND start = ?"
        query = f"SELECT ifnull(max(number), 0), ifnull(max(since), 0) FROM calls WHERE {run}"
        last, since = db.execute(query, (shorter, start)).fetchone()
        rows = db.execute(
            f"SELECT {CALL_COLUMNS} FROM calls WHERE {run} ORDER BY rowid", (longer, start)
        )
        calls = [
            call._replace(
                cell=own,
                number=last + call.number,
                proposed=call.proposed and last + call.proposed,
                since=since if last else call.since,
            )
            for call in map(StoredCall._make, rows)
        ]
        db.execute(f"DELETE FROM calls WHERE {run}", (longer, start))
        update(db, "calls", "cell = ?", run, own, shorter, start)
        put(db, "calls", calls)
        db.execute(f"DELETE FROM finished WHERE {run}", (shorter, start))
        update(db, "finished", "cell = ?", run, own, longer, start)
    db.execute("DELETE FROM finished WHERE cell = ?", [kept])
    db.execute("DELETE FROM cells WHERE id = ?", [kept])
