"""Compares a filled-in sheet with what has been told: which rows are new, known or corrections."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.told import WITHDRAWN, ToldRow
from zoopt_cli.config.variables import misfit
from zoopt_cli.ledger.asked import AskedPoints
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.told import Measurement, ToldCall, ToldCalls
from zoopt_cli.study.twins import Pool, T, agree, at_one_point
from zoopt_cli.text import joined


class Row(NamedTuple):
    line: int
    id: int | None
    measurement: Measurement
    is_withdrawn: bool


@dataclass
class Changes:
    """What a sheet does to the saved calls."""

    new: list[Row] = field(default_factory=list)
    completed: list[tuple[Row, ToldCall]] = field(default_factory=list)  # an empty cell is filled
    corrected: list[tuple[Row, ToldCall]] = field(default_factory=list)  # or withdrawn
    outdated: list[Row] = field(default_factory=list)  # as they were before a correction
    hidden: list[int] = field(default_factory=list)  # lines of ids in `ToldCalls.hidden_ids`
    known: int = 0
    faults: dict[int, str] = field(default_factory=dict)  # by line


class SheetComparison:
    def __init__(
        self, reader: CallReader, asked: AskedPoints, told: ToldCalls, correct: bool
    ) -> None:
        self._reader, self._asked, self._told, self._correct = reader, asked, told, correct
        self._by_id: dict[int | None, list[ToldCall]] = defaultdict(list)
        for call in told.calls:
            self._by_id[call.stored.told_id].append(call)
        self._changes = Changes()
        self._matched: set[int] = set()  # rowids
        self._as_they_were = self._pool(told.corrected)

    def changes(self, told_rows: list[ToldRow]) -> Changes:
        rows: dict[int | None, list[Row]] = defaultdict(list)
        for told_row in told_rows:
            if told_row.id in self._told.hidden_ids:
                self._changes.hidden.append(told_row.line)
                continue
            try:
                row = self._with_its_point(told_row)
            except ValueError as error:
                self._changes.faults[told_row.line] = str(error)
                continue
            if self._correct or not row.is_withdrawn:
                rows[row.id].append(row)
            elif self._was_withdrawn(row):
                self._changes.known += 1
            else:
                self._changes.faults[row.line] = (
                    f"`{WITHDRAWN}` takes a row back, which needs --correct"
                )
        without_ids = rows.pop(None, [])
        # Where no sheet is on record, a call may have been told with any id or none.
        unsure = self._pool(x for x in self._by_id[None] if x.stored.sheet is None)
        for id, replicates in rows.items():
            self._compare_replicates(replicates, self._by_id[id], unsure)
        self._compare_extras(without_ids, set(rows))
        for row in (*self._changes.new, *(row for row, _ in self._changes.corrected)):
            self._check_bounds(row)
        self._changes.new.sort(key=lambda row: (row.id is None, row.line))
        return self._changes

    def _with_its_point(self, row: ToldRow) -> Row:
        """Raises ValueError, which says what is wrong with the row."""
        space, numbers = self._reader.problem.space, np.array(row.numbers, float)
        if row.id is not None:
            numbers = self._filled_in(row.id, numbers)
        outputs = {name: value for name, value in row.outputs.items() if not math.isnan(value)}
        point = space.settled(numbers[None])[0].tobytes()
        return Row(row.line, row.id, Measurement(point, outputs), row.word == WITHDRAWN)

    def _filled_in(self, id: int, numbers: Array) -> Array:
        """What is left empty is as it was told before, or else as it was asked for."""
        asked, is_empty = self._asked.by_id.get(id), np.isnan(numbers)
        if asked is None:
            raise ValueError(f"no point has the id {id}; leave it out for an extra one")
        if not is_empty.any():
            return numbers
        space, told = self._reader.problem.space, self._by_id[id]
        names = space.names(len(numbers))
        point = (
            told[0].measurement.point
            if told
            else self._reader.point(asked.version, asked.point, bounded=False)
        )
        if point is None:
            raise ValueError(
                f"id {id} was asked for with other variables; fill in "
                f"{joined(list(compress(names, is_empty)))}, or give them `was` or `formerly`"
            )
        filled = np.where(is_empty, np.frombuffer(point), numbers)
        was_off, is_off = space.off(np.array([np.frombuffer(point), filled]))
        for name in compress(names, was_off & ~is_off & is_empty):
            raise ValueError(f"{name} is empty, but this row switches it on")
        return filled

    def _compare_replicates(
        self, rows: list[Row], saved: list[ToldCall], unsure: Pool[ToldCall]
    ) -> None:
        """The rows and the saved calls of one id."""
        rows = self._not_known(rows, self._pool(saved))
        rows = self._not_outdated(rows if saved else self._not_known(rows, unsure))
        left = [call for call in saved if call.rowid not in self._matched]
        if not left:
            self._add(rows)
        elif self._correct and len(rows) >= len(left):
            self._changes.corrected += zip(rows, left, strict=False)
            self._add(rows[len(left) :])
        elif rows and self._correct:
            self._changes.faults[rows[0].line] = (
                f"id {rows[0].id} has been told {len(saved)} times; give a row for each"
            )
        elif rows:
            self._changes.faults[rows[0].line] = (
                f"id {rows[0].id} has been told with other values; pass --correct to replace "
                "those, or leave out the id to add this as another experiment"
            )

    def _compare_extras(self, rows: list[Row], ids: set[int | None]) -> None:
        """A row without an id is known only if the sheet that brought it is being told again.

        Otherwise it is a repeat that reads the same.
        """
        extras = [x for x in self._told.calls if x.stored.told_id is None or x.stored.sheet is None]
        extras = [call for call in extras if call.rowid not in self._matched]
        again = self._sheets_told_again(rows, ids)
        rows = self._not_known(rows, self._pool(x for x in extras if x.stored.sheet in again))
        rows = self._not_outdated(rows)
        at_points = Pool(
            (x for x in extras if x.rowid not in self._matched and x.stored.told_id is None), ()
        )
        for row in rows:
            found = at_points.near(row.measurement, at_one_point) if self._correct else []
            found = [call for call in found if call.rowid not in self._matched]
            same = [call for call in found if agree(call.measurement, row.measurement)]
            if same and not row.is_withdrawn:
                self._match(row, same[0])
            elif len(found) == 1:
                self._matched.add(found[0].rowid)
                self._changes.corrected.append((row, found[0]))
            elif found:
                self._changes.faults[row.line] = (
                    f"{len(found)} rows without an id have been told at this point; "
                    "list those that stay as they are too"
                )
            else:
                self._add([row])

    def _sheets_told_again(self, rows: list[Row], ids: set[int | None]) -> set[int | None]:
        """The earlier sheets of whose saved rows this one has at least half."""
        here = self._pool(rows)
        sizes, present = Counter[int | None](), Counter[int | None]()
        for call in self._told.calls:
            stored = call.stored
            sizes[stored.sheet] += 1
            if stored.told_id is None:
                present[stored.sheet] += bool(here.near(call.measurement, agree, most=1))
            else:
                present[stored.sheet] += stored.told_id in ids
        return {None} | {sheet for sheet, size in sizes.items() if 2 * present[sheet] >= size}

    def _not_known(self, rows: list[Row], pool: Pool[ToldCall]) -> list[Row]:
        """Match each row to a saved call that agrees with it. Return those that have none."""
        unknown = []
        for row in rows:
            call = None if row.is_withdrawn else pool.take(row.measurement)
            if call:
                self._match(row, call)
            else:
                unknown.append(row)
        return unknown

    def _not_outdated(self, rows: list[Row]) -> list[Row]:
        """An old sheet must not bring back what has been corrected, unless the user says so."""
        if self._correct:
            return rows
        rest: list[Row] = []
        for row in rows:
            found = self._as_they_were.near(row.measurement, agree)
            is_outdated = any(call.stored.told_id == row.id for call in found)
            (self._changes.outdated if is_outdated else rest).append(row)
        return rest

    def _match(self, row: Row, call: ToldCall) -> None:
        self._matched.add(call.rowid)
        if row.measurement.outputs.keys() <= call.measurement.outputs.keys():
            self._changes.known += 1
        else:
            self._changes.completed.append((row, call))

    def _add(self, rows: list[Row]) -> None:
        for row in rows:
            if not row.is_withdrawn:
                self._changes.new.append(row)
            elif self._was_withdrawn(row):
                self._changes.known += 1
            else:
                self._changes.faults[row.line] = "no such row has been told, so none is withdrawn"

    def _was_withdrawn(self, row: Row) -> bool:
        """Whether such a row has been taken back."""
        return any(
            call.stored.told_id == row.id
            and (row.id is not None or at_one_point(call.measurement, row.measurement))
            for call in self._told.withdrawn
        )

    def _check_bounds(self, row: Row) -> None:
        numbers = np.frombuffer(row.measurement.point).tolist()
        for variable, number in zip(self._reader.problem.variables, numbers, strict=True):
            reason = misfit(variable, number, is_measured=True)
            if reason and not row.is_withdrawn:
                self._changes.faults.setdefault(row.line, reason)

    def _pool(self, calls: Iterable[T]) -> Pool[T]:
        return Pool(calls, self._reader.problem.needed_outputs)
