"""A batch's dealings with the ledger: which saved call answers an evaluation, and saving new ones.

A run is resumed by starting it again. Its *trail*, the calls that answered it last time, is
followed for as long as it asks for the same points. Otherwise it may take a *spare* call at the
same point: one that no run of the plan has a claim on, or with `noisy: false`, any.
"""

import json
import math
import sqlite3
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.batch import Batch, is_vectorized
from zoopt_cli.engine.black_box import Answer, Share, stacked
from zoopt_cli.ledger.changes import divergence_note
from zoopt_cli.ledger.identity import error_terms
from zoopt_cli.ledger.ledger import Ledger, Page
from zoopt_cli.ledger.schema import loaded_outputs, stored_outputs, stored_point

_AT_ONCE = 2000  # rows read ahead, or written late

# Told of progress: how many calls were new, how many reused, and their lowest feasible value.
OnSaved = Callable[[int, int, float], None]


@dataclass(slots=True, eq=False)
class Posting:
    """One evaluation of one run."""

    start: int
    evaluation: int
    numbers: Array
    point: bytes | str
    answer: Answer | None = None
    call: int | None = None  # None until it is saved
    takes_over: bool = False  # a spare call, which now belongs to this evaluation


class Account:
    def __init__(
        self, ledger: Ledger, page: Page, batch: Batch, is_retry: bool, on_saved: OnSaved
    ) -> None:
        self._ledger, self._database, self._page = ledger, ledger.database, page
        self._batch, self._is_retry, self._on_saved = batch, is_retry, on_saved
        self.book, self.problem = page.book, page.cell.problem
        self.shares_calls = self.problem.noisy is False
        self._terms = error_terms(self.problem.objective)
        self._ahead: dict[int, tuple[float, dict[int, Any]]] = {}  # by start: to where, and rows
        self._unwritten: list[Posting] = []
        self._writing = threading.Lock()
        self._had_trail = self._left_trail = self._has_paid = False
        self._recalled = 0

    def postings(self, points: Array, shares: list[Share]) -> list[Posting]:
        places = ((start, first + k) for start, first, size in shares for k in range(size))
        return [
            Posting(start, evaluation, numbers, stored_point(self.problem.space, numbers))
            for (start, evaluation), numbers in zip(places, points, strict=True)
        ]

    def recall(self, posting: Posting) -> bool:
        """Give the posting its saved answer, if it has one."""
        if not (self._follow_trail(posting) or self.take_spare(posting)):
            return False
        self._recalled += 1
        self._ledger.note_reuse(posting.call or 0)
        return True

    def take_spare(self, posting: Posting) -> bool:
        if not (self.shares_calls or self.book.has_earlier_calls):
            return False
        row, earlier = self._page.row, self._page.earlier
        names = {
            "book": self.book.number,
            "point": posting.point,
            "any": self.shares_calls,
            "cell": row.id,
            "start": posting.start,
            "merged": is_vectorized(self._page.cell),
            "earlier": earlier and earlier.id,
        }
        with self._database.transaction() as db:
            spares = db.execute(
                """SELECT spares.rowid, call, outputs, error, terms
                   FROM spares JOIN calls ON call = calls.id JOIN cells ON cell = cells.id
                   WHERE book = :book AND spares.point = :point AND (:any OR is_free
                       AND (start >= starts OR cell = :cell AND (start = :start OR :merged)))
                   ORDER BY cell != :cell, cell IS NOT :earlier, start != :start, call""",
                names,
            )
            found = next((row for row in spares if self._answer(posting, *row[1:])), None)
            if found and not self.shares_calls:
                db.execute("DELETE FROM spares WHERE rowid = ?", found[:1])
                posting.takes_over = True
        if found:
            self._write_later(posting)
        return bool(found)

    def before_paying(self, posting: Posting) -> None:
        """If saved calls are being left behind, say so while nothing has been spent."""
        if self._has_paid and not self._left_trail:
            return
        if not self._has_paid:
            self._on_saved(0, self._recalled, math.inf)
        self._has_paid, page = True, self._page
        if not (page.has_warned or self._is_retry) and (self._left_trail or self._leaves_spares()):
            page.has_warned = True
            self._ledger.say(divergence_note(page.earlier, page.row, posting.evaluation))
        self._left_trail = False

    def save(self, paid: list[Posting]) -> None:
        """New calls, and any uses of old ones that are still to be written."""
        if paid:
            self._ledger.watch.before_saving(self._page.label)
        with self._writing:
            reused, self._unwritten = self._unwritten, []
        if not (postings := [*reused, *paid]):
            return
        f, violations, excesses = self._judged(postings)
        seconds = sum(posting.answer.seconds for posting in paid if posting.answer)
        with self._database.transaction(durable=seconds > 1) as db:
            self._write(db, postings, f, violations, excesses)
        sign = self.problem.goal.sign
        feasible = (sign * x for x, v in zip(f, violations, strict=True) if not v)
        self._on_saved(len(paid), 0, min(feasible, default=math.inf))

    def forget(self) -> None:
        places = [(self._page.row.id, start) for start in self._batch.starts]
        with self._database.transaction() as db:
            db.executemany(
                """DELETE FROM calls
                   WHERE id IN (SELECT call FROM uses WHERE cell = ? AND start = ?)""",
                places,
            )
            db.executemany("DELETE FROM uses WHERE cell = ? AND start = ?", places)

    def trail(self, start: int) -> Iterator[tuple[int, bytes | str, Answer]]:
        """What the run has been answered under its present settings."""
        self.save([])
        self._ahead.clear()  # whoever takes the trail will add to it
        query = """SELECT uses.evaluation, point, call, outputs, error, terms
                   FROM uses JOIN calls ON call = id
                   WHERE uses.cell = ? AND uses.start = ? AND version = ?"""
        row, posting = self._page.row, Posting(start, 0, np.empty(0), b"")
        with self._database.transaction() as db:
            for evaluation, point, *call in db.execute(query, (row.id, start, row.version)):
                if self._answer(posting, *call) and posting.answer:
                    yield evaluation, point, posting.answer

    def _follow_trail(self, posting: Posting) -> bool:
        end, rows = self._ahead.get(posting.start, (0, {}))
        if posting.evaluation > end:
            end, rows = self._ahead[posting.start] = self._read_ahead(posting)
        if not (found := rows.get(posting.evaluation)):
            return False
        self._had_trail = True
        version, point, *call = found
        if point != posting.point:
            self._leave_trail(posting)
            return False
        if self._answer(posting, *call) and version != self._page.row.version:
            self._write_later(posting)
        return posting.answer is not None

    def _read_ahead(self, posting: Posting) -> tuple[float, dict[int, Any]]:
        with self._database.transaction() as db:
            rows = db.execute(
                """SELECT uses.evaluation, version, point, call, outputs, error, terms
                   FROM uses JOIN calls ON call = id
                   WHERE uses.cell = ? AND uses.start = ? AND uses.evaluation >= ?
                   ORDER BY uses.evaluation LIMIT ?""",
                (self._page.row.id, posting.start, posting.evaluation, _AT_ONCE),
            ).fetchall()
        return rows[-1][0] if len(rows) == _AT_ONCE else math.inf, {x[0]: x[1:] for x in rows}

    def _leave_trail(self, posting: Posting) -> None:
        """The rest of it becomes spare."""
        rest = "uses.cell = ? AND uses.start = ? AND uses.evaluation >= ?"
        place = self._page.row.id, posting.start, posting.evaluation
        with self._database.transaction() as db:
            db.execute(
                f"""INSERT INTO spares SELECT ?, point, call, 1 FROM uses JOIN calls ON call = id
                    WHERE {rest}""",
                (self.book.number, *place),
            )
            db.execute(f"DELETE FROM uses WHERE {rest}", place)
        self._ahead[posting.start], self._left_trail = (math.inf, {}), True

    def _leaves_spares(self) -> bool:
        """Whether a run with no trail has not used up the calls of the one that it replaces."""
        earlier, starts = self._page.earlier, self._batch.starts
        if self._had_trail or not earlier or not self.book.has_earlier_calls:
            return False
        self.save([])
        with self._database.transaction() as db:
            query = """SELECT 1 FROM spares JOIN calls ON call = id
                       WHERE book = ? AND is_free AND error IS NULL
                           AND cell = ? AND start BETWEEN ? AND ?
                           AND call NOT IN (SELECT call FROM uses WHERE cell = ?)"""
            values = self.book.number, earlier.id, starts[0], starts[-1], self._page.row.id
            return bool(db.execute(query, values).fetchone())

    def _answer(
        self, posting: Posting, call: int, outputs: Any, error: str | None, terms: str | None
    ) -> bool:
        if error is not None:
            is_retried = self._is_retry and call <= self._ledger.last_earlier_call
            if is_retried or terms is None or terms != self._terms:
                return False
        posting.answer, posting.call = Answer(loaded_outputs(outputs), error), call
        return True

    def _write_later(self, posting: Posting) -> None:
        """A kill before it is written costs nothing: the call would be found again."""
        with self._writing:
            self._unwritten.append(posting)
        if len(self._unwritten) >= _AT_ONCE:
            self.save([])

    def _judged(self, postings: list[Posting]) -> tuple[list[float], list[float], list[str | None]]:
        """For readers, who have no goal to judge by. Without a value, the violation is +inf."""
        numbers = np.array([posting.numbers for posting in postings])
        outputs = stacked([posting.answer.outputs for posting in postings if posting.answer])
        f, excesses = self.problem.judge_if_possible(numbers, outputs)
        violations = np.where(np.isfinite(f), excesses.clip(min=0).sum(axis=1), math.inf)
        texts = [json.dumps(row) if row else None for row in excesses.tolist()]
        return f.tolist(), violations.tolist(), texts

    def _write(
        self,
        db: sqlite3.Connection,
        postings: list[Posting],
        f: list[float],
        violations: list[float],
        excesses: list[str | None],
    ) -> None:
        cell, version = self._page.row.id, self._page.row.version
        (last,) = db.execute("SELECT ifnull(max(id), 0) FROM calls").fetchone()
        calls, moves, uses = [], [], []
        for posting, value, violation, excess in zip(
            postings, f, violations, excesses, strict=True
        ):
            assert posting.answer
            place, judged = (cell, posting.start, posting.evaluation), (value, not violation)
            if posting.call is None:
                posting.call = last = last + 1
                outputs, error, seconds, ends_run, _ = posting.answer
                terms = self._terms if error and not ends_run else None
                told = stored_outputs(outputs), error, terms, seconds
                calls.append((last, *place, posting.point, *told, *judged))
            else:
                moves.append((*place, *judged, posting.call, posting.takes_over))
            uses.append((*place, posting.call, version, value, violation, excess))
        db.executemany("INSERT INTO calls VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", calls)
        db.executemany("INSERT OR REPLACE INTO uses VALUES (?, ?, ?, ?, ?, ?, ?, ?)", uses)
        db.executemany(
            """UPDATE calls SET cell = ?1, start = ?2, evaluation = ?3, f = ?4, feasible = ?5
               WHERE id = ?6 AND (?7 OR cell = ?1 AND start = ?2 AND evaluation = ?3)""",
            moves,
        )
        if self.book.is_shared:
            spares = [(self.book.number, call[4], call[0]) for call in calls]
            db.executemany("INSERT INTO spares VALUES (?, ?, ?, 0)", spares)
