"""The records of finished runs: a cache, which any change of settings or of our code sets aside."""

from collections.abc import Iterator

from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.schema import put
from zoopt_cli.ledger.store import Store

_AT_ONCE = 200


def ended_starts(store: Store, key: str, below: int, failed: bool) -> set[int]:
    query = "SELECT start FROM runs WHERE key = ? AND start < ? AND (status = 'failed') = ?"
    with store.transaction() as db:
        return {start for (start,) in db.execute(query, (key, below, failed))}


def saved_records(store: Store, key: str, below: int) -> Iterator[Record]:
    """The records of the starts under `below`, read in chunks so as not to hold the store."""
    query = "SELECT * FROM runs WHERE key = ? AND start >= ? AND start < ? ORDER BY start"
    for first in range(0, below, _AT_ONCE):
        with store.transaction() as db:
            rows = db.execute(query, (key, first, min(first + _AT_ONCE, below))).fetchall()
        yield from (Record(*row[1:-1]) for row in rows)


def save_records(store: Store, key: str, records: list[Record]) -> None:
    with store.transaction() as db:
        put(db, "runs", [(key, *record) for record in records])
