"""The cells saved in the store, and the rule by which a planned cell may reuse their calls."""

import json
import sqlite3
from typing import Any, Literal, NamedTuple

from zoopt_cli.ledger.identity import OF_THE_GOAL, OF_THE_METHOD, Identity

UNCLAIMED = "format 1"  # the objective of migrated calls, until a cell proves that they are its own
LOST = "lost"  # that of calls whose cell was in a damaged part of the store

Relation = Literal["own", "warm start", "another run", "another objective"]


class Row(NamedTuple):
    id: int
    label: str
    objective: str
    key: str
    setup: dict[str, Any]
    starts: int

    def changes(self, now: Identity) -> list[str]:
        """The names of what has changed in the objective, or else in the settings."""
        if self.objective != now.objective_key:
            was = self.setup["objective"]
            return [
                name for name in was | now.objective if was.get(name) != now.objective.get(name)
            ]
        was = self.setup["settings"]
        return [
            name
            for name in was | now.settings
            if was.get(name) not in (now.settings.get(name), now.in_format2.get(name, ""))
        ]

    def relation(self, now: Identity) -> Relation:
        """What this cell's calls are to a cell of the present plan. This is the rule for reuse."""
        if self.objective != now.objective_key:
            return "another objective"
        changes = set(self.changes(now))
        if changes & OF_THE_METHOD:
            return "another run"
        return "warm start" if changes & OF_THE_GOAL else "own"


def rows_of(db: sqlite3.Connection) -> list[Row]:
    rows = [Row(*x[:4], json.loads(x[4]), x[5]) for x in db.execute("SELECT * FROM cells")]  # type: ignore[call-arg]
    lost = db.execute("SELECT DISTINCT cell FROM calls EXCEPT SELECT id FROM cells")
    return rows + [Row(id, f"unknown {id}", LOST, "", {}, 0) for (id,) in lost]


def planned(db: sqlite3.Connection) -> dict[str, Row]:
    """The cells of the latest plan, by label."""
    return {row.label: row for row in rows_of(db) if row.starts}
