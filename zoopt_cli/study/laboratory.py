"""The run of an external problem: gives out its points, and takes in the filled-in sheets."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoopt_cli.config.told import ToldSheet, has_entries, names_with_columns, read_told, refuse
from zoopt_cli.engine.journal import UNASKED, Entry
from zoopt_cli.engine.matching import OpenPoints
from zoopt_cli.engine.proposals import Proposal
from zoopt_cli.engine.run import Run
from zoopt_cli.errors import InputError
from zoopt_cli.ledger.asked import AskedPoints, last_number
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.journal import stored_call
from zoopt_cli.ledger.ledger import Ledger
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.schema import StoredCall, put
from zoopt_cli.ledger.told import Measurement, ToldCalls
from zoopt_cli.study.sheet_notes import notes_on
from zoopt_cli.study.sheets import Changes, SheetComparison
from zoopt_cli.tables.table import listed


class _Reading(NamedTuple):
    """A sheet, as the cell `row` reads it."""

    row: Row
    reader: CallReader
    sheet: ToldSheet
    told: ToldCalls
    changes: Changes


class Laboratory:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._store = ledger, ledger.store
        (self._saved,) = ledger.cells.values()
        self._asked = AskedPoints(self._store, self._saved)
        self._asked.carry_over()
        self.run = self._replayed()

    def close(self) -> None:
        self.run.close()

    @property
    def open_points(self) -> dict[int, Proposal]:
        """Those that have been given out and not told, by their ids."""
        ids = self._asked.ids
        return dict(sorted((ids[x.number], x) for x in self.run.open_points if x.number in ids))

    def ask(self, count: int) -> dict[int, Proposal]:
        """Up to so many points by their ids, with those that are still open first."""
        self._asked.give_out(self._new_points(count - len(self.open_points)))
        return dict(list(self.open_points.items())[:count])

    def tell(self, path: Path, correct: bool) -> tuple[Changes, list[str]]:
        """Save the sheet whole, or raise InputError. Returns what it changed, and notes."""
        reading = self._read(path, correct)
        changes, told = reading.changes, reading.told
        notes = [*reading.sheet.notes, *_notes_on_changes(reading)]
        with self._store.transaction(durable=True) as db:
            for row, call in changes.completed:
                outputs = row.measurement.outputs | call.measurement.outputs
                told.replace(call, call.measurement._replace(outputs=outputs), reopens=False)
            for row, call in changes.corrected:
                told.replace(call, None if row.is_withdrawn else row.measurement, reopens=True)
            if reading.row is self._saved.row:
                if changes.completed or changes.corrected:
                    self._start_again()
                calls = self._tell_the_run(reading, notes)
            else:
                calls = self._for_an_earlier_cell(reading)
                notes.append(
                    "the sheet suits only the config from before it was edited, so its rows are "
                    "kept with the calls from then. `zoopt run --dry-run` says which are used."
                )
            put(db, "calls", calls)
        self._store.count_calls(len(calls))
        if reading.row is not self._saved.row:
            self._start_again()
        if not self.open_points:
            self._new_points(1)  # to learn whether the run is over
        return changes, notes

    def has_news(self, path: Path) -> bool:
        """Whether the file may hold anything that is not saved."""
        try:
            reading = self._read(path, correct=False)
        except InputError:
            return True
        asked = {id: x.point for id, x in self.open_points.items()}
        changes, problem = reading.changes, reading.reader.problem
        return bool(changes.new or changes.completed) or has_entries(
            path, problem, asked, reading.sheet
        )

    def _replayed(self) -> Run:
        return Run(self._saved.cell, 0, self._saved.journals.read(0))

    def _start_again(self) -> None:
        self.run.close()
        self._asked.carry_over()
        self.run = self._replayed()

    def _new_points(self, count: int) -> list[Proposal]:
        """A point that another run has measured is answered at once, and is not among them."""
        new: list[Proposal] = []
        cache, reader = self._saved.cache, self._saved.reader
        while len(new) < count and (asked := self.run.ask(count - len(new))):
            points = [proposal.point for proposal in asked]
            known = cache.look_up(reader, points) if cache else {}
            self.run.tell([(x.number, known[x.point]) for x in asked if x.point in known])
            new += [proposal for proposal in asked if proposal.point not in known]
        self._saved.journals.add(0, self.run.take_entries())
        return new

    def _read(self, path: Path, correct: bool) -> _Reading:
        """A sheet that no longer fits the config is read by the config that it was asked under."""
        try:
            return self._read_for(self._saved.row, self._saved.reader, path, correct)
        except InputError:
            for row in self._earlier_cells():
                assert row.cell
                reader = CallReader(self._ledger.versions, row.version, row.cell.problem)
                with suppress(InputError):
                    reading = self._read_for(row, reader, path, correct)
                    if self._is_from_before(path, reading):
                        return reading
            raise

    def _is_from_before(self, path: Path, reading: _Reading) -> bool:
        """Whether it is an edit that keeps the sheet from fitting, and not a fault of its own."""
        now = self._saved.reader
        todays = names_with_columns(path, now.problem)
        then = names_with_columns(path, reading.reader.problem)
        changed = [*reading.changes.new, *(row for row, _ in reading.changes.corrected)]
        ids = [row.id for row in changed or reading.sheet.rows if row.id is not None]
        asked = [self._asked.by_id[id] for id in ids]
        formerly = {v.name for v in now.problem.space.variables if v.formerly in then}
        if not asked or todays - then - formerly:  # a column that only today's config would read
            return False
        if not now.problem.needed_outputs <= todays:
            return all(point.version != now.version for point in asked)
        return any(now.point(point.version, point.point) is None for point in asked)

    def _read_for(self, row: Row, reader: CallReader, path: Path, correct: bool) -> _Reading:
        sheet, told = read_told(path, reader.problem), ToldCalls(self._store, reader)
        changes = SheetComparison(reader, self._asked, told, correct).changes(sheet.rows)
        refuse(path, changes.faults)
        return _Reading(row, reader, sheet, told, changes)

    def _earlier_cells(self) -> list[Row]:
        """Those under which points may have been asked for, latest first."""
        rows = [row for row in self._ledger.old_rows if row.cell and row.id != self._saved.row.id]
        latest: dict[object, int] = {}
        for id, asked in self._asked.by_id.items():
            latest[asked.cell] = latest[asked.version] = id
        rows = [row for row in rows if row.version in latest]
        return sorted(rows, key=lambda row: (-latest[row.version], -latest.get(row.id, 0)))

    def _tell_the_run(self, reading: _Reading, notes: list[str]) -> list[StoredCall]:
        problem, new = reading.reader.problem, reading.changes.new
        open_points = self.open_points
        numbers = [open_points.pop(row.id).number if row.id in open_points else None for row in new]
        unlisted = {
            id: x.point for id, x in open_points.items() if id not in reading.sheet.open_ids
        }
        nearby, taken_for = OpenPoints(problem, unlisted), {}
        for k, row in enumerate(new):
            id = nearby.take(row.measurement.point) if row.id is None else None
            if id is not None:
                numbers[k] = open_points[id].number
                taken_for[row.line] = f"id {id}"
        if taken_for:
            notes.append(
                f"rows without an id answer the open points that they are near:{listed(taken_for)}"
            )
        observations = [reading.told.observation(row.measurement) for row in new]
        self.run.tell(zip(numbers, observations, strict=True))
        return _stored(reading, self.run.take_entries())

    def _for_an_earlier_cell(self, reading: _Reading) -> list[StoredCall]:
        last = last_number(self._store, reading.row.id)
        entries = [
            Entry(number, reading.told.observation(row.measurement), UNASKED)
            for number, row in enumerate(reading.changes.new, last + 1)
        ]
        return _stored(reading, entries)


def _stored(reading: _Reading, entries: list[Entry]) -> list[StoredCall]:
    """The first entries are those of the sheet's new rows."""
    calls = [stored_call(reading.row, reading.reader.problem, 0, entry) for entry in entries]
    for k, row in enumerate(reading.changes.new):
        calls[k] = calls[k]._replace(told_id=row.id, sheet=reading.told.sheet)
    return calls


def _notes_on_changes(reading: _Reading) -> Iterator[str]:
    changes, problem = reading.changes, reading.reader.problem

    def shown(measurement: Measurement) -> str:
        values = ", ".join(f"{name} = {x:.10g}" for name, x in measurement.outputs.items())
        return f"{values or 'failed'} at {problem.space.text(np.frombuffer(measurement.point))}"

    if changes.corrected:
        before = {row.line: f"it was {shown(call.measurement)}" for row, call in changes.corrected}
        yield f"the store keeps what was corrected or withdrawn:{listed(before)}"
    if changes.outdated:
        lines = dict.fromkeys(
            (row.line for row in changes.outdated), "it has since been corrected or withdrawn"
        )
        yield f"these rows are passed over, unless you tell them with --correct:{listed(lines)}"
    if changes.hidden:
        lines = dict.fromkeys(changes.hidden, "its id was told with other variables")
        yield f"these rows are passed over; `was` or `formerly` brings them back:{listed(lines)}"
    replaced = {call.rowid for _, call in changes.corrected}
    others = [call.measurement for call in reading.told.calls if call.rowid not in replaced]
    rows = [*changes.new, *(row for row, _ in changes.corrected if not row.is_withdrawn)]
    yield from notes_on(problem, rows, others)
