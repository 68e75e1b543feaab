"""The store: one SQLite file, which one command holds and writes, and others read from a copy."""

import random
import shutil
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from zoopt_cli.compat.stores import SCHEMAS, bring_up_to_date, create_tables, place_of
from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.ledger.damage import PAGE, fault_in, is_cut_short, log_of, rows_in
from zoopt_cli.ledger.locks import Busy, Mark, busy_message, has_file_locks
from zoopt_cli.ledger.schema import SCHEMA, checksum
from zoopt_cli.text import counted

_WITHOUT_LOCKS = "win32-none" if sys.platform == "win32" else "unix-none"
_LOG_PAGES = 4000  # between checkpoints: 16 MB, which leaves a reader time to make its copy
_COPY_TRIES = 100
_COUNT = "calls-saved"  # a file beside the store, by which a loss of calls is noticed


class _Damaged(InputError):
    pass


class Store:
    def __init__(self, path: Path, locks: bool, shown_as: Path | None = None) -> None:
        self.path, self._shown_as = path, shown_as or path
        self._lock = threading.RLock()
        self._is_durable = self._is_in_transaction = False
        self.notes: list[str] = []  # of damage and loss
        self.mark: Mark | None = None
        if is_cut_short(path):
            raise _Damaged(f"the store {self._shown_as} is damaged (it is cut short)")
        address = path.resolve().as_uri() + ("" if locks else f"?vfs={_WITHOUT_LOCKS}")
        with self._explained():
            self._db = db = sqlite3.connect(address, timeout=0, check_same_thread=False, uri=True)
        with self._explained(), ExitStack() as on_failure:
            on_failure.callback(db.close)
            db.create_function("checksum", -1, checksum, deterministic=True)
            # Held until we end, however we end. It also spares the log its shared memory,
            # which a network disk cannot give.
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute(f"PRAGMA page_size = {PAGE}")
            db.execute("BEGIN EXCLUSIVE").execute("COMMIT")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            self.is_new = not db.execute("SELECT 1 FROM sqlite_master").fetchone()
            if version > SCHEMA.format:
                raise InputError(
                    f"{self._shown_as} has store format {version}, from a newer zoopt; "
                    "upgrade, or choose another folder with --out"
                )
            try:
                fault = fault_in(db, SCHEMAS.get(version))
            except (sqlite3.OperationalError, UnicodeError):
                fault = "its tables cannot be read"
            if fault:
                raise _Damaged(f"the store {self._shown_as} is damaged ({fault})")
            db.execute("PRAGMA journal_mode = WAL")
            db.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
            db.execute("PRAGMA synchronous = NORMAL")
            db.execute("PRAGMA fullfsync = ON")  # or macOS leaves a write in the disk's cache
            db.execute("PRAGMA secure_delete = ON")  # or a recovery would bring deleted rows back
            db.execute("PRAGMA temp.journal_mode = MEMORY")
            if version < SCHEMA.format:
                bring_up_to_date(db, version)
            (self.calls,) = db.execute("SELECT count(*) FROM calls").fetchone()
            on_failure.pop_all()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def count_calls(self, more: int) -> None:
        """Update the count beside the store: after adding calls, or before deleting them."""
        with self._lock, suppress(OSError):
            self.calls += more
            (file := self.path.with_name(_COUNT)).touch()
            with file.open("r+") as stream:
                stream.write(f"{self.calls:15}\n")

    @contextmanager
    def transaction(self, durable: bool = False) -> Iterator[sqlite3.Connection]:
        """A transaction, for one thread at a time. A durable one survives a power cut too.

        One that is begun within another is a part of that.
        """
        with self._lock, self._explained():
            if self._is_in_transaction:
                yield self._db
                return
            if self.mark:
                self.mark.confirm()
            if durable != self._is_durable:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                self._is_durable = durable
            self._is_in_transaction = True
            try:
                with self._db:
                    yield self._db
            finally:
                self._is_in_transaction = False

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            name, path = getattr(error, "sqlite_errorname", ""), self._shown_as
            is_garbled = isinstance(error, UnicodeDecodeError) or "file format" in str(error)
            if name.startswith("SQLITE_BUSY"):
                raise Busy(busy_message(path)) from None
            if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) or is_garbled:
                raise _Damaged(f"the store {path} is damaged ({error})") from None
            guess = "" if "READONLY" in name else "Is the disk full? "
            raise InfrastructureError(
                f"cannot write to {path}: {error}. {guess}"
                "Saved work is kept, and the same command carries on."
            ) from None


@contextmanager
def held(
    path: Path, fresh: bool = False, wait: float = 1, say: Callable[[str], object] = id
) -> Iterator[Store]:
    """The store, for this process alone. It waits so many seconds for another to let it go."""
    deadline, locks = time.monotonic() + wait, has_file_locks(path.parent)
    mark = None
    with ExitStack() as stack:
        while True:
            try:
                if not mark and sys.platform != "win32":  # whose locks hold across machines
                    mark = stack.enter_context(closing(Mark(path, locks, say)))
                store = stack.enter_context(closing(_opened(path, locks, path, fresh)))
                break
            except Busy:
                if time.monotonic() > deadline:
                    raise
                say = id  # once is enough
                time.sleep(random.uniform(0.01, 0.1))
        store.mark = mark
        if fresh:
            store.notes.clear()
            store.calls, store.is_new = 0, False
        store.count_calls(0)
        with store.transaction() as db:
            for table in SCHEMA.tables if fresh else ():
                db.execute(f"DELETE FROM {table}")
        yield store


@contextmanager
def copy_of(path: Path) -> Iterator[Store]:
    """The store as of now. Reading a copy takes no lock, so it is safe from any machine.

    If there is no store, the copy is an empty one.
    """
    with tempfile.TemporaryDirectory(prefix="zoopt-") as folder:
        copy = Path(folder, path.name)
        with suppress(OSError):
            shutil.copyfile(path.with_name(_COUNT), copy.with_name(_COUNT))
        if path.exists() and not any(_copied_whole(path, copy) for _ in range(_COPY_TRIES)):
            raise InfrastructureError(f"{path} is changing too fast to be read; try again")
        with closing(_opened(copy, False, path)) as store:
            yield store


def _opened(path: Path, locks: bool, shown_as: Path, fresh: bool = False) -> Store:
    try:
        store = Store(path, locks, shown_as)
    except _Damaged as damage:
        recovered = path.with_name("recovered.sqlite")
        if not (_recover(path, recovered) or fresh):
            recovered.unlink()
            raise InputError(
                f"{damage}, and nothing in it can be read. Put back a copy if you have one; "
                "or --fresh starts anew, and keeps this file beside the new one"
            ) from None
        kept = next(x for k in count(1) if not (x := Path(f"{path}.damaged-{k}")).exists())
        with suppress(FileNotFoundError):
            shutil.copyfile(path, kept)
        with suppress(FileNotFoundError):
            log_of(path).replace(log_of(kept))
        recovered.replace(path)
        store = Store(path, locks, shown_as)
        store.notes.append(
            f"{damage}. {counted(store.calls, 'sound call')} recovered, and the file is "
            + (f"kept as {kept}." if path == shown_as else "left as it is.")
        )
    with suppress(OSError, ValueError):
        if (lost := int(path.with_name(_COUNT).read_text()) - store.calls) > 0:
            advice = " If the folder is a copy, copy all of it, with the store's -wal file."
            store.is_new = False
            store.notes.append(
                f"{counted(lost, 'saved call')} missing from {shown_as}, to be paid for again "
                f"if needed.{'' if store.notes else advice}"
            )
    return store


def _recover(path: Path, new: Path) -> bool:
    """Write the sound rows to a new store, in the format that they have. Whether there were any."""
    found: dict[tuple[int, str], dict[int, list[object]]] = {}
    for rowid, row in rows_in(path):
        if place := place_of(row):  # an INTEGER PRIMARY KEY is stored as the rowid
            found.setdefault(place, {})[rowid] = [rowid if row[0] is None else row[0], *row[1:]]
    version = max((version for version, _ in found), default=SCHEMA.format)
    new.unlink(missing_ok=True)
    with closing(sqlite3.connect(new)) as db, db:
        db.execute(f"PRAGMA page_size = {PAGE}").execute(f"PRAGMA user_version = {version}")
        create_tables(db, version)
        for table in (table for of_format, table in found if of_format == version):
            for _, row in sorted(found[version, table].items()):
                marks = ", ".join("?" * len(row))
                db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", row)
    return bool(found)


def _copied_whole(path: Path, copy: Path) -> bool:
    """Copy the store and its log, and return whether the copy is consistent.

    The log holds every page that a checkpoint may have changed, unless it was begun anew.
    """
    before = _generation(path)
    log_of(copy).unlink(missing_ok=True)
    shutil.copyfile(path, copy)
    with suppress(FileNotFoundError):
        shutil.copyfile(log_of(path), log_of(copy))
    return _generation(path) == before


def _generation(path: Path) -> object:
    with suppress(FileNotFoundError), log_of(path).open("rb") as log:
        if header := log.read(32):  # it has new random salts each time that the log is begun
            return header
    return path.stat().st_mtime_ns
