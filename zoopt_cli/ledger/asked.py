"""The points that `zoopt ask` has given out, and their ids."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from zoopt_cli.engine.proposals import Proposal
from zoopt_cli.ledger.journal import SavedEntries
from zoopt_cli.ledger.ledger import SavedCell
from zoopt_cli.ledger.schema import put, stored_point, update
from zoopt_cli.ledger.store import Store


class AskedPoint(NamedTuple):
    cell: int
    number: int  # in the cell's run
    point: bytes | str  # as it is stored
    version: str


class AskedPoints:
    """No id is used twice, so an old sheet answers no new point."""

    def __init__(self, store: Store, saved: SavedCell) -> None:
        self._store, self._saved = store, saved
        self._last_id = store.path.with_name("last-id")  # it outlives the loss of the store
        with store.transaction() as db:
            rows = db.execute("SELECT id, cell, number, point, version FROM asked ORDER BY id")
            self.by_id = {row[0]: AskedPoint(*row[1:]) for row in rows}

    @property
    def ids(self) -> dict[int, int]:
        """Those of the present run's points, by their numbers."""
        return {x.number: id for id, x in self.by_id.items() if x.cell == self._saved.row.id}

    def give_out(self, proposals: list[Proposal]) -> None:
        last = max(self.by_id, default=0)
        with suppress(OSError, ValueError):
            last = max(last, int(self._last_id.read_text()))
        self._last_id.write_text(f"{last + len(proposals)}\n")
        row, space = self._saved.row, self._saved.cell.problem.space
        new = {
            id: AskedPoint(
                row.id, proposal.number, stored_point(space, proposal.point), row.version
            )
            for id, proposal in enumerate(proposals, last + 1)
        }
        with self._store.transaction(durable=True) as db:
            put(db, "asked", [(id, *asked) for id, asked in new.items()])
        self.by_id |= new

    def carry_over(self) -> None:
        """Make the present run's own the points that were open when the config was edited.

        One that the run could not ask for now stays where it is, and can still be told.
        """
        saved, own = self._saved, self._saved.row.id
        unanswered = """SELECT id FROM asked WHERE cell != ?
            AND (cell, number) NOT IN (SELECT cell, number FROM calls)
            AND id NOT IN (SELECT told_id FROM calls WHERE told_id NOT NULL) ORDER BY id"""
        with self._store.transaction() as db:
            ids = [id for (id,) in db.execute(unanswered, [own])]
            journal = saved.journals.read(0)
            if not ids or journal.status:
                return
            cells = [own, *(row.id for row in saved.others)]
            taken = {x.observation.point for x in SavedEntries(self._store, saved.reader, cells, 0)}
            taken.update(point for _, point in journal.pending)
            room = saved.cell.limit - saved.journals.extent([0])[0] - len(journal.pending)
            number = last_number(self._store, own)
            for id in ids:
                asked = self.by_id[id]
                point = saved.reader.point(asked.version, asked.point)
                if room > 0 and point and point not in taken and self._could_be_asked_for(point):
                    number += 1
                    room -= 1
                    taken.add(point)
                    update(db, "asked", "(cell, number) = (?, ?)", "id = ?", own, number, id)
                    self.by_id[id] = asked._replace(cell=own, number=number)

    def _could_be_asked_for(self, point: bytes) -> bool:
        problem, numbers = self._saved.cell.problem, np.frombuffer(point)
        with np.errstate(all="ignore"):
            is_refused = (problem.precheck(numbers[None]) > 0).any()
        return not (is_refused or problem.space.between_steps(numbers.tolist()))


def last_number(store: Store, cell: int) -> int:
    """The highest that any of the cell's points has, whether it is told or open."""
    query = """SELECT ifnull(max(number), 0) FROM
        (SELECT number FROM calls WHERE cell = ?1 UNION SELECT number FROM asked WHERE cell = ?1)"""
    with store.transaction() as db:
        return int(db.execute(query, [cell]).fetchone()[0])
