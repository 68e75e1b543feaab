"""Recognises a store of any released format, and brings it up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from zoopt_cli.compat import format2
from zoopt_cli.compat.format3 import FORMAT3, to_format4
from zoopt_cli.ledger.schema import SCHEMA, Schema

SCHEMAS = {schema.format: schema for schema in (SCHEMA, FORMAT3)}  # the formats with checksums


def bring_up_to_date(db: sqlite3.Connection, version: int) -> None:
    """Migrate in one transaction, so that a kill or a full disk changes nothing."""
    with db:
        db.execute("BEGIN")
        if not _tables(db):
            SCHEMA.create(db)
        else:
            if version < FORMAT3.format:
                with _migrating(db, FORMAT3) as tables:
                    format2.to_format3(db, version, tables)
            with _migrating(db, SCHEMA):
                to_format4(db)
        db.execute(f"PRAGMA user_version = {SCHEMA.format}")


def place_of(row: list[Any]) -> tuple[int, str] | None:
    """The format and the table of a row from a damaged store, unless it is unsound."""
    for schema in SCHEMAS.values():
        if table := schema.table_of(row):
            return schema.format, table
    return format2.table_of(row)


def create_tables(db: sqlite3.Connection, version: int) -> None:
    if version in SCHEMAS:
        SCHEMAS[version].create(db)
    for table, columns in format2.TABLES.get(version, {}).items():
        db.execute(f"CREATE TABLE {table} ({columns})")


@contextmanager
def _migrating(db: sqlite3.Connection, schema: Schema) -> Iterator[list[str]]:
    """Create the schema's tables. Meanwhile the names of those before begin with `old_`."""
    tables = _tables(db)
    db.execute("DROP INDEX IF EXISTS calls_of_runs")
    for table in tables:
        db.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    schema.create(db)
    yield tables
    for table in tables:
        db.execute(f"DROP TABLE old_{table}")


def _tables(db: sqlite3.Connection) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
