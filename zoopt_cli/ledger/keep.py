"""`--keep-calls`: which version it keeps, and how two journals become one."""

import sqlite3
from collections.abc import Collection

from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.digests import digest
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, put, update
from zoopt_cli.ledger.versions import Versions


def versions_before(
    new: dict[str, Row],
    previous: list[Row],
    versions: Versions,
    called: Collection[str],
    keep_calls: bool,
) -> dict[str, str]:
    """For each cell that has one, the version from before the latest edit of its program.

    `new` has the plan's cells, `previous` the last plan's, and `called` the versions with calls.
    The user's word is about one edit. So if the flag comes with another edit of the problem, it
    does not reach back to an earlier one, which may have been real.
    """
    paid = {id for id, version in versions.by_id.items() if version.is_paid}
    previous = [row for row in previous if row.version in paid]
    unedited = {(row.version, _problem_digest(row)): row for row in previous}
    before = {}
    for label, row in new.items():
        if row.version not in paid:
            continue
        old = unedited.get((row.version, _problem_digest(row)))
        if old:
            before[label] = old.before
        elif old := _predecessor(row, previous, new.values()):
            if _gives_the_same(versions, row.version, old.version):
                before[label] = None if keep_calls else old.before
            else:
                has_calls = any(id in called for id in versions.translations(old.version))
                before[label] = old.version if has_calls else old.before
    return {label: id for label, id in before.items() if id is not None and id in paid}


def _problem_digest(row: Row) -> str:
    return digest(row.description and row.description["problem"])


def _name(row: Row) -> str | None:
    return row.description["problem"]["name"] if row.description else None


def _predecessor(row: Row, previous: list[Row], new: Collection[Row]) -> Row | None:
    """The last plan's cell that this one is an edit of, if the problems' names leave no doubt."""
    in_use = {other.version for other in new} - {row.version}
    edited = [old for old in previous if old.version not in in_use]
    old_names, new_names = set(map(_name, previous)), set(map(_name, new))
    is_the_only_new_name = new_names - old_names == {_name(row)}
    for rows in (
        [old for old in edited if old.version == row.version],
        [old for old in edited if old.case == row.case],
        [old for old in edited if _name(old) == _name(row)],
        [old for old in edited if _name(old) not in new_names and is_the_only_new_name],
    ):
        if rows:
            return rows[0] if len({old.version for old in rows}) == 1 else None
    return None


def _gives_the_same(versions: Versions, now: str, old: str) -> bool:
    """Whether they are one program, and each output whose name both have is read in both."""
    translation = versions.translations(now).get(old)
    if translation is None:
        return False
    shared = versions.by_id[now].outputs.keys() & versions.by_id[old].outputs.keys()
    return all(translation.output(name) is not None for name in shared)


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
