"""Finished runs: a cache, which any change of settings or of zoopt's code sets aside."""

import sqlite3
from collections.abc import Iterator

from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.database import Database

WARM = " warm"  # after a key: the record of the warm start alone, for a live report
_AT_ONCE = 200


def ended_starts(database: Database, key: str, below: int, failed: bool) -> set[int]:
    query = "SELECT start FROM runs WHERE key = ? AND start < ? AND (status = 'failed') = ?"
    with database.transaction() as db:
        return {start for (start,) in db.execute(query, (key, below, failed))}


def records_in(db: sqlite3.Connection, key: str, starts: range) -> Iterator[Record]:
    query = "SELECT * FROM runs WHERE key = ? AND start >= ? AND start < ? ORDER BY start"
    return (Record(*row[1:]) for row in db.execute(query, (key, starts.start, starts.stop)))


def saved_records(database: Database, key: str, below: int) -> Iterator[Record]:
    """Some at a time, so that a reader who stops halfway is not holding the store."""
    for first in range(0, below, _AT_ONCE):
        with database.transaction() as db:
            some = list(records_in(db, key, range(first, min(first + _AT_ONCE, below))))
        yield from some


def save_records(database: Database, key: str, records: list[Record]) -> None:
    with database.transaction() as db:
        db.executemany(
            "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [(key, *record) for record in records],
        )
