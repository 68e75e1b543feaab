"""Notices a damaged store, and reads its sound rows straight from SQLite's pages.

The layout is that of SQLite's "Database File Format", sections 1.6, 2.1 and 4.1.
"""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from zoopt_cli.ledger.schema import Schema

PAGE = 4096  # bytes
_TABLE_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def is_cut_short(path: Path) -> bool:
    """Whether the file lacks its end. This is tested before SQLite opens it.

    SQLite would read zeros in place of the rest; and beside an empty file, delete the log.
    """
    size, log = path.stat().st_size if path.exists() else 0, log_of(path)
    return bool(size % PAGE or (not size and log.exists() and log.stat().st_size > PAGE))


def fault_in(db: sqlite3.Connection, schema: Schema | None) -> str | None:
    """`schema` is None if the store has no checksums."""
    if db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
        return "its pages do not fit together"
    table = schema.altered_table(db) if schema else None
    return f"a row of its {table} has changed" if table else None


def rows_in(path: Path) -> Iterator[tuple[int, list[Any]]]:
    """Every row that can be read whole, with its rowid, from whichever table."""
    data = memoryview(path.read_bytes() if path.exists() else b"")
    pages = {k // PAGE + 1: data[k : k + PAGE] for k in range(0, len(data), PAGE)}
    log = memoryview(log_of(path).read_bytes() if log_of(path).exists() else b"")
    for k in range(32, len(log) - PAGE - 23, 24 + PAGE):
        if log[k + 8 : k + 16] == log[16:24]:  # else the frame is left from an earlier log
            pages[int.from_bytes(log[k : k + 4])] = log[k + 24 : k + 24 + PAGE]
    for page in pages.values():
        for k in range(int.from_bytes(page[3:5]) if page[0] == _TABLE_LEAF else 0):
            with suppress(LookupError, ValueError, struct.error):
                yield _row(pages, page, int.from_bytes(page[8 + 2 * k : 10 + 2 * k]))


def _row(pages: dict[int, memoryview], page: memoryview, at: int) -> tuple[int, list[Any]]:
    size, at = _varint(page, at)
    rowid, at = _varint(page, at)
    least, most = (PAGE - 12) * 32 // 255 - 23, PAGE - 35
    local = size if size <= most else least + (size - least) % (PAGE - 4)
    local = local if local <= most else least
    record, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
    for _ in range(min(len(pages), -((local - size) // (PAGE - 4)))):
        overflow = pages[int.from_bytes(link)]
        record, link = record + overflow[4:], overflow[:4]
    end, at = _varint(record, 0)
    values, body = list[Any](), end
    while at < end:
        kind, at = _varint(record, at)
        length = (kind - 12) // 2 if kind > 11 else 8 if kind == 7 else _INTEGER_SIZES.get(kind, 0)
        field, body = bytes(record[body : body + length]), body + length
        if kind > 11:
            values.append(field.decode() if kind % 2 else field)
        elif kind == 7:
            values.append(struct.unpack(">d", field)[0])
        else:
            values.append({0: None, 8: 0, 9: 1}.get(kind, int.from_bytes(field, signed=True)))
    if not body == size <= len(record):
        raise ValueError("the row is cut short")
    return rowid, values


def _varint(data: memoryview | bytearray, at: int) -> tuple[int, int]:
    value = 0
    while data[at] > 127:
        value, at = (value << 7) | (data[at] & 127), at + 1
    return (value << 7) | data[at], at + 1
