"""`--keep-calls`: which version it keeps, and how two journals become one."""

import sqlite3
from collections.abc import Collection

from zoopt_cli.config.plan import Cell
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, put, update
from zoopt_cli.ledger.versions import Versions


def versions_before(
    cells: dict[str, Cell],
    now: dict[str, str],
    previous: list[Row],
    versions: Versions,
    called: Collection[str],
) -> dict[str, str | None]:
    """For each cell, the version from before the latest edit of its objective.

    `now` has each cell's version, `previous` the last plan's cells, and `called` the versions that
    have calls. Only one edit is looked back on, as the user's word is about that one.
    """
    unedited = {row.version: row for row in previous}
    in_use = set(now.values())
    edited = [
        row
        for row in previous
        if row.version not in in_use
        and row.version in versions.by_id
        and versions.by_id[row.version].is_paid
    ]
    found: dict[str, str | None] = {}
    for label, cell in cells.items():
        if not cell.problem.is_paid:
            found[label] = None
        elif now[label] in unedited:
            found[label] = unedited[now[label]].before
        elif row := _predecessor(cell, edited):
            has_calls = any(id in called for id in versions.translations(row.version))
            found[label] = row.version if has_calls else row.before
        else:
            found[label] = None
    return found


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
