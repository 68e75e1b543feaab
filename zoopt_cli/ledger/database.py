"""The resume store: finished runs, and each call of a slow objective, in one SQLite file."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from zoopt_cli.engine.black_box import Answer
from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.record import Record
from zoopt_cli.errors import InfrastructureError, InputError

STORE_FORMAT = 1
_SCHEMA = (
    """CREATE TABLE IF NOT EXISTS runs (
        key TEXT, start INTEGER, status TEXT, f, optimum, evaluations INTEGER,
        evaluations_to_success INTEGER, x BLOB, history BLOB, notes TEXT, seconds REAL,
        PRIMARY KEY (key, start))""",
    """CREATE TABLE IF NOT EXISTS calls (
        key TEXT, start INTEGER, argument BLOB, value BLOB, error TEXT)""",
    "CREATE INDEX IF NOT EXISTS calls_of_run ON calls (key, start)",
    "CREATE TABLE IF NOT EXISTS outputs (argument TEXT PRIMARY KEY, digest TEXT)",
    f"PRAGMA user_version = {STORE_FORMAT}",
)


class Store:
    """Holds its file's lock while open, and the system lets go of it however we die."""

    def __init__(self, path: Path, fresh: bool) -> None:
        self._path = path
        self._lock = threading.Lock()
        try:
            self._open(fresh)
        except _Damaged:
            if not fresh:
                raise
            self.close()
            for file in path.parent.glob(f"{path.name}*"):
                file.unlink()
            self._open(fresh)

    def _open(self, fresh: bool) -> None:
        with self._explained():
            self._db = sqlite3.connect(self._path, timeout=1, check_same_thread=False)
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._db.execute("BEGIN EXCLUSIVE").execute("COMMIT")
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if version > STORE_FORMAT:
                raise InputError(
                    f"{self._path} has store format {version}, from a newer zoopt; "
                    "upgrade, or choose another folder with --out"
                )
            self._db.execute("PRAGMA journal_mode = WAL")
        with self._transaction(durable=False) as db:
            for statement in _SCHEMA:
                db.execute(statement)
            for table in ("runs", "calls", "outputs") if fresh else ():
                db.execute(f"DELETE FROM {table}")
            (self._last_old_call,) = db.execute("SELECT max(rowid) FROM calls").fetchone()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def starts(self, key: str, below: int, failed: bool) -> set[int]:
        query = "SELECT start FROM runs WHERE key = ? AND start < ? AND (status = 'failed') = ?"
        with self._transaction() as db:
            return {start for (start,) in db.execute(query, (key, below, failed))}

    def records(self, key: str, starts: int) -> Iterator[Record]:
        query = "SELECT * FROM runs WHERE key = ? AND start < ? ORDER BY start"
        with self._explained():
            for row in self._db.execute(query, (key, starts)):
                yield Record(*row[1:])

    def add_records(self, key: str, records: list[Record]) -> None:
        with self._transaction() as db:
            db.executemany(
                "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(key, *record) for record in records],
            )

    def journal(self, keys: tuple[str, str], starts: tuple[int, ...]) -> list[Entry]:
        """The calls that earlier commands made for some runs."""
        query = """SELECT argument, value, error FROM calls
                   WHERE key IN (?, ?) AND start BETWEEN ? AND ? AND rowid <= ? ORDER BY rowid"""
        with self._transaction() as db:
            rows = db.execute(query, (*keys, starts[0], starts[-1], self._last_old_call)).fetchall()
        return [(argument, Answer(np.frombuffer(x), error)) for argument, x, error in rows]

    def add_calls(self, keys: tuple[str, str], start: int, entries: list[Entry]) -> None:
        rows = [
            (keys[bool(error)], start, argument, np.asarray(value, float).tobytes(), error)
            for argument, (value, error, _) in entries
        ]
        # Waiting for the disk guards against a power cut too, and is nothing beside a second.
        with self._transaction(durable=sum(answer.seconds for _, answer in entries) > 1) as db:
            db.executemany("INSERT INTO calls VALUES (?, ?, ?, ?, ?)", rows)

    def outputs(self) -> dict[str, str]:
        with self._transaction() as db:
            return dict(db.execute("SELECT * FROM outputs"))

    def add_output(self, argument: str, digest: str) -> None:
        with self._transaction() as db:
            db.execute("INSERT OR IGNORE INTO outputs VALUES (?, ?)", (argument, digest))

    @contextmanager
    def _transaction(self, durable: bool = False) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained():
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            with self._db:
                yield self._db

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith("SQLITE_BUSY"):
                raise InputError(
                    f"another zoopt run is using {self._path.parent.parent}; "
                    "wait for it, or choose another folder with --out"
                ) from None
            if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                raise _Damaged(
                    f"the resume store {self._path} is damaged ({error}); --fresh starts anew"
                ) from None
            raise InfrastructureError(
                f"cannot write to {self._path}: {error}. Is the disk full? "
                "Saved work is kept, and the same command carries on."
            ) from None


class _Damaged(InputError):
    pass
