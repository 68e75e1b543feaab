"""Enters a plan's cells in the store, and finds which saved calls they may have."""

import json
import math
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from zoopt_cli.config.labels import algorithm_label
from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.ledger.changes import Row, changes, predecessor, reuse_notes, rows_of
from zoopt_cli.ledger.database import Database
from zoopt_cli.ledger.format1 import format1_keys
from zoopt_cli.ledger.identity import GOAL, OUR_CODE, Identity, error_terms, identify
from zoopt_cli.ledger.schema import UNCLAIMED
from zoopt_cli.ledger.watch import Watch
from zoopt_cli.problems.user_objective import UserObjective

_MISREADS_ALLOWED = 5  # before any call has given a value


@dataclass
class Book:
    """What all the cells on one objective share."""

    number: int
    is_shared: bool = False  # some cell has `noisy: false`
    has_earlier_calls: bool = False
    has_a_value: bool = False
    misreads: int = 0
    _busy: set[object] = field(default_factory=set)
    _freed: threading.Condition = field(default_factory=threading.Condition)

    def is_set_up_wrongly(self) -> bool:
        return not self.has_a_value and self.misreads >= _MISREADS_ALLOWED

    @contextmanager
    def claiming(self, points: Collection[object]) -> Iterator[None]:
        """Waits for whoever is paying for any of the points, and keeps others from them."""
        with self._freed:
            self._freed.wait_for(lambda: self._busy.isdisjoint(points))
            self._busy.update(points)
        try:
            yield
        finally:
            with self._freed:
                self._busy.difference_update(points)
                self._freed.notify_all()


@dataclass
class Page:
    """A cell's place in the ledger."""

    label: str
    cell: Cell
    row: Row
    book: Book
    earlier: Row | None  # itself as it last ran, or else the most alike of the cells now gone
    has_warned: bool = False


class Ledger:
    def __init__(
        self, database: Database, plan: Plan, description: Any, say: Callable[[str], None]
    ) -> None:
        self.database, self.say = database, say
        self.watch = Watch(database, say)
        self.pages: dict[str, Page] = {}
        self._books: dict[str, Book] = {}
        self._has_spares = False
        inputs = {label: self.watch.add(label, cell) for label, cell in plan.cells.items()}
        identities = {label: identify(cell, inputs[label]) for label, cell in plan.cells.items()}
        with database.transaction() as db:
            db.execute("UPDATE cells SET starts = 0")
            for label, cell in plan.cells.items():
                _claim_format1(db, label, cell, identities[label], inputs[label])
            before = rows_of(db)
            gone = [row for row in before if row.label not in plan.cells]
            labelled: dict[str, list[Row]] = {}
            for row in before:
                labelled.setdefault(row.label, []).append(row)
            for label, cell in plan.cells.items():
                self._enter(db, label, cell, identities[label], labelled.get(label, []), gone)
            db.execute("DELETE FROM plan")
            db.execute("INSERT INTO plan VALUES (?)", [json.dumps(description)])
            (self.last_earlier_call,) = db.execute(
                "SELECT ifnull(max(id), 0) FROM calls"
            ).fetchone()
            self._is_reused = bytearray(self.last_earlier_call + 1)  # for each of those calls
            pairs = [(page.earlier, page.row) for page in self.pages.values()]
            self.notes = reuse_notes(db, pairs, before)
            self._forget_replaced_runs(db)

    @property
    def reused_calls(self) -> int:
        """Of those that earlier commands saved, apart from the calls of reused runs."""
        return self._is_reused.count(1)

    def note_reuse(self, call: int) -> None:
        if call <= self.last_earlier_call:
            self._is_reused[call] = 1

    def lowest_so_far(self, page: Page) -> float:
        """The best feasible value that is saved for the cell, in the minimising sign."""
        goal = page.cell.problem.goal
        query = """SELECT min(f) FROM (
            SELECT :sign * f AS f FROM uses
            WHERE cell = :id AND version = :version AND NOT violation
            UNION ALL SELECT f FROM runs WHERE key = :key AND :all_are_feasible)"""
        names = page.row._asdict() | {"sign": goal.sign, "all_are_feasible": not goal.constraints}
        with self.database.transaction() as db:
            (lowest,) = db.execute(query, names).fetchone()
        return math.inf if lowest is None else float(lowest)

    def gather_spares(self) -> None:
        """Index the saved calls that a run may be given outside the order in which it made them."""
        with self.database.transaction() as db:
            if self._has_spares:
                return
            self._has_spares = True
            db.execute("CREATE TEMP TABLE spares (book, point, call, is_free)")
            for key, book in self._books.items():
                of_book = "cell IN (SELECT id FROM cells WHERE objective = :key)"
                in_use = """SELECT call FROM uses JOIN cells ON cell = cells.id
                            WHERE objective = :key AND start < starts"""
                names = {"key": key, "book": book.number, "all": book.is_shared}
                (count, values) = db.execute(
                    f"SELECT count(*), sum(error IS NULL) FROM calls WHERE {of_book}", names
                ).fetchone()
                book.has_earlier_calls, book.has_a_value = bool(count), bool(values)
                db.execute(
                    f"""INSERT INTO spares SELECT :book, point, id, id NOT IN ({in_use}) AS is_free
                        FROM calls WHERE {of_book} AND (is_free OR :all)""",
                    names,
                )
            db.execute("CREATE INDEX temp.spares_by_point ON spares (book, point)")

    def _enter(
        self,
        db: sqlite3.Connection,
        label: str,
        cell: Cell,
        identity: Identity,
        namesakes: list[Row],
        gone: list[Row],
    ) -> None:
        objective, key = identity.objective_key, identity.run_key
        new = Row(0, label, objective, key, _setup(label, cell, identity), 1)
        own = next((row for row in namesakes if row.objective == objective), None)
        if own is None and (own := next((row for row in gone if row.key == key), None)):
            gone.remove(own)  # only its label has changed
        if own:
            new = new._replace(id=own.id, version=own.version + (own.key != key))
        if own and GOAL in changes(own, new):  # each call is judged again when it is replayed
            db.execute(
                """UPDATE calls SET feasible = NULL,
                   f = CASE WHEN typeof(outputs) != 'text' AND ? THEN outputs END WHERE cell = ?""",
                (cell.problem.goal.objective is None, own.id),
            )
        cursor = db.execute(
            "INSERT OR REPLACE INTO cells VALUES (?, ?, ?, ?, ?, ?, ?)",
            (
                new.id or None,
                label,
                objective,
                key,
                json.dumps(new.setup),
                new.version,
                cell.starts,
            ),
        )
        book = Book(0)
        if isinstance(cell.problem.objective, UserObjective):
            book = self._books.setdefault(objective, Book(len(self._books) + 1))
            book.is_shared |= cell.problem.noisy is False
        row = new._replace(id=cursor.lastrowid or 0)
        earlier = own or predecessor(row, namesakes, gone if book.number else [])
        self.pages[label] = Page(label, cell, row, book, earlier)

    def _forget_replaced_runs(self, db: sqlite3.Connection) -> None:
        """Their uses will be overwritten, so going back to the old settings must replay them."""
        wanted = {page.row.key for page in self.pages.values()}
        for page in self.pages.values():
            old = page.earlier
            if old and old.id == page.row.id and old.key not in wanted:
                db.execute(
                    "DELETE FROM runs WHERE key = ? AND EXISTS (SELECT * FROM uses WHERE cell = ?)",
                    (old.key, old.id),
                )


def _setup(label: str, cell: Cell, identity: Identity) -> dict[str, Any]:
    names = [variable.name for variable in cell.problem.space.variables]
    case = f"{cell.problem.name} n={cell.problem.dimension}"
    shown = {"algorithm": algorithm_label(label, cell), "case": case, "variables": names}
    return identity._asdict() | shown


def _claim_format1(
    db: sqlite3.Connection, label: str, cell: Cell, identity: Identity, inputs: dict[str, str]
) -> None:
    keys = list(format1_keys(cell, inputs))
    marks = ", ".join("?" * len(keys))
    query = f"SELECT id FROM cells WHERE objective = ? AND label IN ({marks})"
    if not keys or not (found := [id for (id,) in db.execute(query, [UNCLAIMED, *keys])]):
        return
    setup = _setup(label, cell, identity)
    setup["settings"] = identity.settings | {OUR_CODE: UNCLAIMED}
    names = label, identity.objective_key
    db.execute(
        "INSERT OR IGNORE INTO cells VALUES (NULL, ?, ?, '', ?, 0, 0)", (*names, json.dumps(setup))
    )
    (own,) = db.execute("SELECT id FROM cells WHERE label = ? AND objective = ?", names).fetchone()
    # Errors had a key of their own, so a run's calls can be numbered only now.
    old = ", ".join(map(str, found))
    numbered = f"""SELECT row_number() OVER (PARTITION BY start ORDER BY id), id
                   FROM calls WHERE cell IN ({old})"""
    db.executemany(
        f"UPDATE calls SET cell = {own}, evaluation = ?, terms = ? WHERE id = ?",
        ((k, error_terms(cell.problem.objective), id) for k, id in db.execute(numbered).fetchall()),
    )
    db.execute(f"DELETE FROM cells WHERE id IN ({old})")
