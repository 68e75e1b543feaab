"""A result folder's saved calls, read while a run may still be adding to them."""

import csv
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from zoopt_cli.ledger import reading
from zoopt_cli.ledger.changes import Row, rows_of
from zoopt_cli.ledger.database import copy_of
from zoopt_cli.ledger.reading import SavedCall as SavedCall
from zoopt_cli.ledger.schema import UNCLAIMED, point_values
from zoopt_cli.results import formats

SUPERSEDED = " (earlier version)"  # after the label, for calls of an objective since edited


@contextmanager
def store_of(folder: Path) -> Iterator[sqlite3.Connection]:
    with copy_of(folder / formats.STORE) as database, database.transaction() as db:
        yield db


class Calls:
    """Every call in a store."""

    def __init__(self, db: sqlite3.Connection, folder: Path) -> None:
        self._db = db
        db.execute("CREATE INDEX calls_in_order ON calls (cell, start, evaluation)")  # in our copy
        self._planned = reading.planned(db)
        self.variables: dict[str, None] = {}
        self.labels: list[tuple[Row, str]] = []
        for row in rows_of(db):
            if found := db.execute("SELECT point FROM calls WHERE cell = ?", [row.id]).fetchone():
                self.variables |= dict.fromkeys(row.setup.get("variables") or point_values(*found))
                self.labels.append((row, self._label(row, folder)))
        named = db.execute("SELECT outputs FROM calls WHERE typeof(outputs) = 'text'")
        self.outputs = {name: None for (text,) in named for name in reading.named_outputs(text)}
        query = "SELECT 1 FROM uses WHERE excesses IS NOT NULL"
        self.has_constraints = bool(db.execute(query).fetchone())

    def __iter__(self) -> Iterator[SavedCall]:
        for row, label in self.labels:
            yield from reading.calls_of(self._db, row, label)

    def unsaved(self) -> int:
        """How many evaluations of finished runs were too quick to be saved."""
        counts = (reading.count_saved(self._db, row) for row in self._planned.values())
        return sum(max(0, made - saved) for saved, made in counts)

    def _label(self, row: Row, folder: Path) -> str:
        if row.objective == UNCLAIMED:
            return self._format1_label(row, folder) or f"{UNCLAIMED} {row.label[:8]}"
        case = row.setup["case"]
        cases = {other.setup["case"]: other.objective for other in self._planned.values()}
        if case in cases:
            return row.label + SUPERSEDED * (cases[case] != row.objective)
        # A renamed problem's calls take its new name, or a warm start would think them foreign.
        size = case.rpartition(" ")[2]
        renamed = [x for x, key in cases.items() if key == row.objective and x.endswith(size)]
        return row.label.replace(case, renamed[0]) if renamed else row.label

    def _format1_label(self, row: Row, folder: Path) -> str | None:
        """That store had no labels, but runs.csv has: find the run whose best call is here."""
        query = """SELECT max(point = :x AND f = :f), abs(count(*) - :count) FROM calls
                   WHERE cell = :cell AND start = :start"""
        matches: dict[str, list[int]] = {}
        with (
            suppress(OSError, ValueError, KeyError, csv.Error),
            (folder / formats.RUNS).open(encoding="utf-8-sig", newline="") as file,
        ):
            for run in csv.DictReader(file):
                x, f = np.array(run["x"].split(), float).tobytes(), float(run["f"] or "nan")
                names = {"x": x, "f": f, "count": int(run["evaluations"]), "cell": row.id}
                is_here, gap = self._db.execute(
                    query, names | {"start": int(run["start"])}
                ).fetchone()
                if is_here:
                    matches.setdefault(run["cell"], []).append(gap)
        return min(matches, key=lambda x: (-len(matches[x]), sum(matches[x])), default=None)
