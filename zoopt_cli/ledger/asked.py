"""The ids under which `zoopt ask` gives out points, and what a filled-in sheet adds to a run."""

import math
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from zoopt_cli.config.told import ToldRow
from zoopt_cli.engine.observation import Observation, unpacked
from zoopt_cli.engine.proposals import Proposal
from zoopt_cli.ledger.journal import SavedEntries
from zoopt_cli.ledger.ledger import SavedCell
from zoopt_cli.ledger.schema import loaded_point, put, stored_point
from zoopt_cli.ledger.store import Store
from zoopt_cli.space import Space

_RESAVED = 1e-6  # relative: what a spreadsheet may do to a number that it saves again


class AskedPoints:
    """The points given out, by id. No id is used twice, so an old sheet answers no new point."""

    def __init__(self, store: Store, saved: SavedCell) -> None:
        self._store, self._saved, self._problem = store, saved, saved.cell.problem
        with store.transaction() as db:
            rows = db.execute("SELECT id, cell, number, point FROM asked").fetchall()
        self._asked: dict[int, list[Any]] = {id: rest for id, *rest in rows}
        self._last_id = store.path.with_name("last-id")  # it outlives the loss of the store
        self.ids = {number: id for id, cell, number, _ in rows if cell == saved.row.id}

    def give_out(self, proposals: list[Proposal]) -> None:
        last = max(self._asked, default=0)
        with suppress(OSError, ValueError):
            last = max(last, int(self._last_id.read_text()))
        self._last_id.write_text(f"{last + len(proposals)}\n")
        rows = [
            (id, self._saved.row.id, x.number, stored_point(self._problem.space, x.point))
            for id, x in enumerate(proposals, last + 1)
        ]
        with self._store.transaction(durable=True) as db:
            put(db, "asked", rows)
        self.ids |= {number: id for id, _, number, _ in rows}

    def new_in(
        self, rows: list[ToldRow], pending: dict[int, bytes]
    ) -> tuple[list[tuple[int | None, Observation]], dict[int, str]]:
        """A sheet's rows that are not saved yet, ready to be told; and its faults by line."""
        own = self._saved.row.id
        unmatched = {
            (cell, entry.number): entry.observation
            for cell in (own, *(row.id for row in self._saved.others))
            for entry in SavedEntries(self._store, self._problem, [cell], 0)
        }
        new: list[tuple[int | None, Observation]] = []
        faults, by_id, pending = {}, dict[int, Observation](), dict(pending)
        for row in sorted(rows, key=lambda row: row.id is None):
            cell, number, stored = self._asked.get(row.id or 0, [0, 0, b""])
            asked = loaded_point(self._problem, stored, bounded=False)
            if row.id is not None and not (cell and (asked or not np.isnan(row.numbers).any())):
                faults[row.line] = f"no point has the id {row.id}; leave it out for an extra one"
                continue
            told = _observation(self._problem.space, row, asked)
            if empty := _switched_on_and_empty(self._problem.space, row, asked, told.point):
                faults[row.line] = f"{empty[0]} is empty, but this row switches it on"
            elif not loaded_point(self._problem, stored_point(self._problem.space, told.point)):
                faults[row.line] = f"the point with id {row.id} is outside the present bounds"
            elif before := by_id.get(row.id or 0) or unmatched.pop((cell, number), None):
                if not _is_same(before, told):
                    faults[row.line] = (
                        f"id {row.id} has been told with other values; "
                        "leave out the id to add this as another experiment"
                    )
            elif cell == own and pending.pop(number, None):
                new.append((number, told))
            elif twin := next((k for k, x in unmatched.items() if _is_same(x, told)), None):
                del unmatched[twin]
            else:
                number = next((k for k, x in pending.items() if _is_near(x, told.point)), 0)
                new.append((number if pending.pop(number, None) else None, told))
            if row.id is not None:
                by_id.setdefault(row.id, told)
        return new, faults


def _switched_on_and_empty(
    space: Space, row: ToldRow, asked: bytes | None, told: bytes
) -> list[str]:
    if not (asked and space.is_conditional):
        return []
    was_off, is_off = space.off(unpacked([asked, told]))
    return list(compress(space.names(len(is_off)), was_off & ~is_off & np.isnan(row.numbers)))


def _observation(space: Space, row: ToldRow, asked: bytes | None) -> Observation:
    numbers = np.array(row.numbers, float)  # NaN where they are left as they were asked for
    point = np.where(np.isnan(numbers), np.frombuffer(asked), numbers) if asked else numbers
    point = space.settled(point[None])[0]
    if row.outputs is None:
        return Observation(point.tobytes(), math.nan, "marked as failed", None)
    outputs = row.outputs["f"] if list(row.outputs) == ["f"] else row.outputs
    return Observation(point.tobytes(), outputs, None, None)


def _is_near(one: bytes, other: bytes) -> bool:
    return np.allclose(np.frombuffer(one), np.frombuffer(other), _RESAVED, 0)


def _is_resaved(one: float, other: float) -> bool:
    """Whether one is the other, with at most its seventh and later digits rounded off."""
    roundings = [{f"{x:.{digits}g}" for digits in range(6, 18)} for x in (one, other)]
    return f"{one:.15g}" in roundings[1] or f"{other:.15g}" in roundings[0]


def _is_same(one: Observation, other: Observation) -> bool:
    a, b = (x if isinstance(x, dict) else {"f": x} for x in (one.outputs, other.outputs))
    is_alike = all(_is_resaved(a[name], b[name]) for name in a.keys() & b.keys())
    return is_alike and one.error == other.error and _is_near(one.point, other.point)
