"""The cells that the store holds."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import cached_property

from zoopt_cli.config.description import Json, cell_from_json
from zoopt_cli.config.plan import Cell, Earlier
from zoopt_cli.ledger.identity import Settings
from zoopt_cli.ledger.schema import put


@dataclass(frozen=True, eq=False)
class Row:
    """A cell as it was last planned. Its calls may be from several versions of its objective."""

    id: int
    label: str
    version: str  # the id of its objective's
    key: str  # of its records: it changes with anything that could change them
    starts: int  # 0 unless it is in the latest plan
    settings: Settings
    description: Json | None  # None if it is lost
    warm_start: tuple[Earlier, ...] = ()  # those of its rows that could be the answer
    earlier: tuple[int, ...] = ()  # the cells whose calls are a warm start for it
    before: str | None = None  # the version whose calls `--keep-calls` would keep

    @cached_property
    def cell(self) -> Cell | None:
        return cell_from_json(self.description) if self.description else None

    @property
    def case(self) -> str | None:
        """Its problem, as its label has it."""
        problem = self.description["problem"] if self.description else None
        return f"{problem['name']} n={problem['dimension']}" if problem else None


def rows_of(db: sqlite3.Connection) -> list[Row]:
    """Every cell, and a stand-in for each whose calls have outlived it in a damaged store."""
    rows = []
    for id, label, version, key, text, starts, _ in db.execute("SELECT * FROM cells"):
        details = json.loads(text)
        row = Row(
            id,
            label,
            version,
            key,
            starts,
            settings=details["settings"],
            description=details["description"],
            warm_start=tuple(Earlier(*earlier) for earlier in details["warm_start"]),
            earlier=tuple(details["earlier"]),
            before=details["before"],
        )
        rows.append(row)
    lost = db.execute("SELECT DISTINCT cell FROM calls EXCEPT SELECT id FROM cells")
    return rows + [Row(id, f"unknown {id}", "", "", 0, {}, None) for (id,) in lost]


def planned(db: sqlite3.Connection) -> dict[str, Row]:
    """The cells of the latest plan, by label."""
    return {row.label: row for row in rows_of(db) if row.starts}


def save_rows(db: sqlite3.Connection, rows: Iterable[Row]) -> None:
    def details(row: Row) -> str:
        return json.dumps(
            {
                "settings": row.settings,
                "description": row.description,
                "warm_start": [astuple(earlier) for earlier in row.warm_start],
                "earlier": row.earlier,
                "before": row.before,
            }
        )

    put(db, "cells", [(x.id, x.label, x.version, x.key, details(x), x.starts) for x in rows])
