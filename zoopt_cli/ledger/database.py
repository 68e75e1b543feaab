"""The store: one SQLite file, which one run holds and writes, and others read from a copy."""

import shutil
import sqlite3
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.ledger.locks import busy_message, has_file_locks, marked_as_in_use
from zoopt_cli.ledger.schema import STORE_FORMAT, TABLES, bring_up_to_date

_WITHOUT_LOCKS = "win32-none" if sys.platform == "win32" else "unix-none"
_LOG_PAGES = 4000  # between checkpoints: 16 MB, which leaves a reader time to make its copy
_COPY_TRIES = 100


class Database:
    def __init__(self, path: Path, locks: bool, shown_as: Path | None = None) -> None:
        self._shown_as = shown_as or path
        self._lock = threading.RLock()
        self._is_durable = False
        address = path.resolve().as_uri() + ("" if locks else f"?vfs={_WITHOUT_LOCKS}")
        with self._explained():
            self._db = db = sqlite3.connect(address, timeout=1, check_same_thread=False, uri=True)
        with self._explained(), ExitStack() as on_failure:
            on_failure.callback(db.close)
            # Held until we end, however we end. It also spares the log its shared memory,
            # which a network disk cannot give.
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute("BEGIN EXCLUSIVE").execute("COMMIT")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > STORE_FORMAT:
                raise InputError(
                    f"{self._shown_as} has store format {version}, from a newer zoopt; "
                    "upgrade, or choose another folder with --out"
                )
            db.execute("PRAGMA journal_mode = WAL")
            db.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
            db.execute("PRAGMA synchronous = NORMAL")
            db.execute("PRAGMA temp.journal_mode = MEMORY")
            bring_up_to_date(db, version)
            on_failure.pop_all()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def transaction(self, durable: bool = False) -> Iterator[sqlite3.Connection]:
        """One at a time. A durable one waits for the disk, and so survives a power cut too."""
        with self._lock, self._explained():
            if durable != self._is_durable:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                self._is_durable = durable
            with self._db:
                yield self._db

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name, path = getattr(error, "sqlite_errorname", ""), self._shown_as
            if name.startswith("SQLITE_BUSY"):
                raise InputError(busy_message(path)) from None
            if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                raise _Damaged(
                    f"the resume store {path} is damaged ({error}); --fresh starts anew"
                ) from None
            raise InfrastructureError(
                f"cannot write to {path}: {error}. Is the disk full? "
                "Saved work is kept, and the same command carries on."
            ) from None


class _Damaged(InputError):
    pass


@contextmanager
def held(path: Path, fresh: bool) -> Iterator[Database]:
    """The store, for this process alone."""
    with ExitStack() as stack:
        if not (locks := has_file_locks(path.parent)):
            stack.enter_context(marked_as_in_use(path))
        try:
            database = Database(path, locks)
        except _Damaged:
            if not fresh:
                raise
            for file in path.parent.glob(f"{path.name}*"):
                file.unlink()
            database = Database(path, locks)
        stack.callback(database.close)
        with database.transaction() as db:
            for table in TABLES if fresh else ():
                db.execute(f"DELETE FROM {table}")
        yield database


@contextmanager
def copy_of(path: Path) -> Iterator[Database]:
    """The store as of now. Reading a copy takes no lock, so it is safe from any machine."""
    with tempfile.TemporaryDirectory(prefix="zoopt-") as folder:
        copy = Path(folder, path.name)
        if not any(_copied_whole(path, copy) for _ in range(_COPY_TRIES)):
            raise InfrastructureError(f"{path} is changing too fast to be read; try again")
        with closing(Database(copy, locks=False, shown_as=path)) as database:
            yield database


def _copied_whole(path: Path, copy: Path) -> bool:
    """The log holds every page that a checkpoint may have changed, unless it was begun anew."""
    before = _generation(path)
    _log(copy).unlink(missing_ok=True)
    shutil.copyfile(path, copy)
    with suppress(FileNotFoundError):
        shutil.copyfile(_log(path), _log(copy))
    return _generation(path) == before


def _generation(path: Path) -> object:
    with suppress(FileNotFoundError), _log(path).open("rb") as log:
        if header := log.read(32):  # it has new random salts each time that the log is begun
            return header
    return path.stat().st_mtime_ns


def _log(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")
