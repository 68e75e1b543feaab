"""A result folder's saved calls, read while a run may still be adding to them."""

import math
import sqlite3
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.compat.format1 import unclaimed_label
from zoopt_cli.engine.journal import in_chunks
from zoopt_cli.engine.observation import Observation, Sample, judge_each, named
from zoopt_cli.ledger.cells import Row, planned, rows_of
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.reuse import Comparison
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, loaded_outputs, point_values
from zoopt_cli.ledger.versions import Versions
from zoopt_cli.results import formats
from zoopt_cli.space import Value

SUPERSEDED = " (earlier version)"  # after the label, for calls of an objective since edited


class SavedCall(NamedTuple):
    cell: str
    start: int
    number: int
    values: dict[str, Value]
    f: float | None  # in the user's sign
    outputs: dict[str, Any]
    feasible: bool | None  # like f, None if the goal has changed since
    error: str | None
    seconds: float | None  # None if it is not known
    off: frozenset[str] = frozenset()  # the variables that were switched off


class _View(NamedTuple):
    """How a cell's calls are shown: under which label, and as calls of which problem."""

    label: str
    reader: CallReader | None  # None if nothing is known of them but their values
    is_judged: bool = True  # false if they were made for a goal that has since been given up


def evaluations_of(db: sqlite3.Connection, row: Row) -> Iterator[SavedCall]:
    """Each evaluation of a planned cell's runs, whoever paid for it."""
    view = _own_view(row, row.label, Versions(db))
    calls = _stored_calls(db, row, f"start < {row.starts} AND purpose != 'check'")
    return _shown(view, (call for call in calls if _applies(view, call)))


class Calls:
    """Every call in a store that was paid for. One that still applies has today's names."""

    def __init__(self, db: sqlite3.Connection, folder: Path) -> None:
        self._db, self._planned, self._versions = db, planned(db), Versions(db)
        self._comparisons = {
            row: Comparison(
                row.label,
                row.cell,
                row.settings,
                CallReader(self._versions, row.version, row.cell.problem),
            )
            for row in self._planned.values()
            if row.cell
        }
        called = {id for (id,) in db.execute("SELECT DISTINCT cell FROM calls")}
        rows = sorted(
            (row for row in rows_of(db) if row.id in called), key=lambda x: bool(x.starts)
        )
        self._views = {row: self._views_of(row, folder) for row in rows}
        self.labels: set[str] = set()
        self.variables: dict[str, None] = {}
        self.outputs: dict[str, None] = {}
        for row in rows:
            self._gather_columns(row)
        problems = [row.cell.problem for row in (*rows, *self._planned.values()) if row.cell]
        self.has_constraints = any(problem.goal.constraints for problem in problems)
        self.outputs |= {name: None for problem in problems for name, _ in problem.goal.derived}

    def __iter__(self) -> Iterator[SavedCall]:
        for row in self._views:
            calls = _stored_calls(self._db, row, "kind != 'cached'")
            for view, some in groupby(calls, partial(self._view_of, row)):
                yield from _shown(view, some)

    def unsaved(self) -> int:
        """How many evaluations of finished runs were too quick to be saved."""
        query = """SELECT total(max(0, evaluations
                - (SELECT count(*) FROM calls WHERE cell = ? AND start = runs.start)))
            FROM runs WHERE key = ? AND start < ?"""
        rows = self._planned.values()
        return int(
            sum(self._db.execute(query, (x.id, x.key, x.starts)).fetchone()[0] for x in rows)
        )

    def _views_of(self, row: Row, folder: Path) -> tuple[_View | None, _View]:
        """One for its calls that apply to a cell of the plan, if any; and one for the others."""
        heirs = [x for x in self._comparisons if x.id == row.id or row.id in x.earlier]
        heirs.sort(key=lambda x: x.id != row.id)
        is_judged = bool(heirs)
        if not heirs:
            related = [
                x for x, y in self._comparisons.items() if y.relation(row) != "another objective"
            ]
            alike = [x for x in related if self._comparisons[x].has_its_goal(row)]
            heirs, is_judged = alike or related, bool(alike)
        label = unclaimed_label(self._db, row, folder / formats.RUNS) or row.label
        cases = {x.case for x in self._comparisons}
        names = {x.cell.problem.name for x in self._comparisons if x.cell}
        is_of_an_edit = row.cell and row.cell.problem.name in names and self._is_edited(row)
        is_superseded = heirs or row.case in cases or is_of_an_edit
        otherwise = _own_view(row, label + SUPERSEDED if is_superseded else label, self._versions)
        if not heirs:
            return None, otherwise
        # A renamed problem's calls take its new name, or a warm start would think them foreign.
        if row.case and row.case not in cases:
            label = label.replace(row.case, heirs[0].case or row.case)
        return _View(label, self._comparisons[heirs[0]].reader, is_judged), otherwise

    def _is_edited(self, row: Row) -> bool:
        return not any(row.version in x.reader.translations for x in self._comparisons.values())

    def _view_of(self, row: Row, call: StoredCall) -> _View:
        present, otherwise = self._views[row]
        is_own = row.starts and call.version == row.version
        return present if present and (is_own or _applies(present, call)) else otherwise

    def _gather_columns(self, row: Row) -> None:
        """One call stands for all those of its version that gave a bare number."""
        kinds = "version, error IS NULL, iif(typeof(outputs) IN ('text', 'blob'), rowid, 0)"
        query = (
            f"SELECT {CALL_COLUMNS} FROM calls WHERE cell = ? GROUP BY {kinds} ORDER BY min(rowid)"
        )
        seen = set()
        for call in map(StoredCall._make, self._db.execute(query, [row.id])):
            view = self._view_of(row, call)
            if (view, call.version) not in seen:
                seen.add((view, call.version))
                self.labels.add(view.label)
                self.variables |= dict.fromkeys(_values(view, call)[0])
            self.outputs |= dict.fromkeys(named(_outputs(view, call)) | _other_outputs(view, call))


def _own_view(row: Row, label: str, versions: Versions) -> _View:
    return _View(label, CallReader(versions, row.version, row.cell.problem) if row.cell else None)


def _stored_calls(db: sqlite3.Connection, row: Row, where: str) -> Iterator[StoredCall]:
    query = (
        f"SELECT {CALL_COLUMNS} FROM calls WHERE cell = ? AND {where} ORDER BY start, number, rowid"
    )
    return map(StoredCall._make, db.execute(query, [row.id]))


def _applies(view: _View, call: StoredCall) -> bool:
    """Whether the call has the problem's variables and the outputs that its goal needs."""
    reader = view.reader
    if not (reader and reader.translates(call.version)):
        return False
    return call.version == reader.version or not reader.lacking(call, reader.outputs(call))


def _shown(view: _View, calls: Iterable[StoredCall]) -> Iterator[SavedCall]:
    reader = view.reader
    for some in in_chunks(calls):
        points = [reader.point(x.version, x.point, bounded=False) if reader else None for x in some]
        outputs = [_outputs(view, call) for call in some]
        samples: Iterator[Sample] = iter(())
        if reader and view.is_judged and any(points):
            observations = [Observation(x, y) for x, y in zip(points, outputs, strict=True) if x]
            samples = iter(judge_each(reader.problem, observations))
        for call, point, own in zip(some, points, outputs, strict=True):
            f, given, feasible = _verdict(view, next(samples, None) if point else None, own)
            values, off = _values(view, call, point)
            yield SavedCall(
                view.label,
                call.start,
                call.number,
                values,
                f,
                given | _other_outputs(view, call),
                feasible,
                call.error,
                call.seconds,
                off,
            )


def _verdict(
    view: _View, sample: Sample | None, outputs: Any
) -> tuple[float | None, dict[str, float], bool | None]:
    """A call's f, outputs and feasibility. With no goal to judge by, a bare number is f."""
    bare = outputs if isinstance(outputs, float) and not math.isnan(outputs) else None
    if not (sample and view.reader):
        return bare, named(outputs), None
    goal = view.reader.problem.goal
    if sample.score < math.inf:
        return goal.sign * sample.score, sample.outputs, not sample.violation
    return None if goal.objective else bare, sample.outputs or named(outputs), False


def _values(
    view: _View, call: StoredCall, point: bytes | None = None
) -> tuple[dict[str, Value], frozenset[str]]:
    """A call's variables, and which of them were switched off."""
    reader = view.reader
    if not (reader and reader.translates(call.version)):
        return point_values(call.point), frozenset()
    space = reader.problem.space
    off = space.names_off(np.frombuffer(point)) if point and space.is_conditional else frozenset()
    return reader.values(call.version, call.point), off


def _outputs(view: _View, call: StoredCall) -> Any:
    if view.reader and view.reader.translates(call.version):
        return view.reader.outputs(call)
    return loaded_outputs(call.outputs)


def _other_outputs(view: _View, call: StoredCall) -> dict[str, float]:
    """Outputs that are no longer read. They were paid for, so they are still shown."""
    reader = view.reader
    if not reader or call.error or not reader.translates(call.version):
        return {}
    if call.version == reader.version and not reader.problem.is_external:
        return {}
    return named(reader.unread_outputs(call))
