"""What becomes of each saved call under a plan, by the same rule as the run then uses."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from zoopt_cli.engine.observation import Observation
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.journal import starts_of, stored_calls
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.ledger.reader import CallReader, Obstacle
from zoopt_cli.ledger.schema import StoredCall

# "starts": its start is beyond `starts`. "no cell": its run is no longer in the config.
Kind = Literal["own", "warm start", "another run", "starts", "no cell"] | Obstacle


class Fate(NamedTuple):
    kind: Kind
    heir: str | None  # the label of the cell that it is judged for
    row: Row
    version: str
    lacking: tuple[str, ...] = ()  # outputs
    is_from_before: bool = False  # whether an earlier edit set the call aside

    @property
    def is_used(self) -> bool:
        return self.kind in ("own", "warm start")


@dataclass
class Fates:
    calls: Counter[Fate] = field(default_factory=Counter)
    seconds_set_aside: float = 0.0  # of the calls that the last plan used, and this one does not

    def count(self, kind: Kind) -> int:
        return sum(count for fate, count in self.calls.items() if fate.kind == kind)

    @property
    def unused(self) -> int:
        return sum(count for fate, count in self.calls.items() if not fate.is_used)


class _Claimant(NamedTuple):
    """A cell that has a row's calls as its own, or as a warm start."""

    label: str
    reader: CallReader
    starts: int
    is_own: bool

    def uses(self, call: StoredCall) -> bool:
        observation = self.reader.observation(call, self.is_own)
        return call.start < self.starts and isinstance(observation, Observation)


def fates_of(ledger: Ledger, in_full: bool) -> Fates:
    """The fates of the calls that this plan or the last one uses; or `in_full`, of all.

    Unless `in_full`, the cells that have not been edited are passed over.
    """
    fates, now, before = Fates(), _claimants_now(ledger), _claimants_before(ledger)
    cells = [saved for saved in ledger.cells.values() if saved.cell.problem.is_paid]
    edited = {saved.row.label: saved for saved in cells if _is_edited(saved)}
    for row in ledger.old_rows:
        version = ledger.versions.by_id.get(row.version)
        claimants, former_claimants = now.get(row.id, []), before.get(row.id, [])
        is_affected = (
            any(claimant.label in edited for claimant in claimants)
            if claimants
            else bool(former_claimants and edited)
        )
        if not (version and version.is_paid and (in_full or is_affected)):
            continue
        if count := _count_if_all_own(ledger, row, claimants):
            fates.calls[Fate("own", claimants[0].label, row, row.version)] += count
            continue
        successor = None if claimants else _successor(row, list(edited.values()) or cells)
        for call in _calls(ledger, row):
            fate = _fate(ledger, call, row, claimants, successor)
            if call.kind == "cached" and fate.kind != "own":
                continue  # it is a copy of another call, and matters only to its own run's budget
            is_set_aside = not fate.is_used and any(
                claimant.uses(call) for claimant in former_claimants
            )
            if is_set_aside:
                fates.seconds_set_aside += call.seconds or 0
            if fate.is_used or is_set_aside or (claimants and not former_claimants):
                fates.calls[fate] += 1
            elif in_full:
                fates.calls[fate._replace(is_from_before=True)] += 1
    return fates


def _is_edited(saved: SavedCell) -> bool:
    """Whether anything has changed that could decide which calls the cell uses."""
    old, new = saved.old_row, saved.row
    return not (old and old.starts and old.key == new.key and old.starts <= new.starts)


def _claimants_now(ledger: Ledger) -> dict[int, list[_Claimant]]:
    claimants: dict[int, list[_Claimant]] = {}
    for label, saved in ledger.cells.items():
        for id in (saved.row.id, *saved.row.earlier):
            claimants.setdefault(id, []).append(
                _Claimant(label, saved.reader, saved.row.starts, id == saved.row.id)
            )
    return claimants


def _claimants_before(ledger: Ledger) -> dict[int, list[_Claimant]]:
    claimants: dict[int, list[_Claimant]] = {}
    for row in ledger.old_rows:
        version = ledger.old_versions.by_id.get(row.version)
        if row.starts and version and version.is_paid and row.cell:
            reader = CallReader(ledger.old_versions, row.version, row.cell.problem)
            for id in (row.id, *row.earlier):
                claimants.setdefault(id, []).append(
                    _Claimant(row.label, reader, row.starts, id == row.id)
                )
    return claimants


def _count_if_all_own(ledger: Ledger, row: Row, claimants: list[_Claimant]) -> int:
    """The quick way for the usual case: a cell's own calls, all of its present version. Else 0."""
    if not (claimants and claimants[0].is_own):
        return 0
    query = """SELECT count(*), total(version != ? OR start >= ?) FROM calls
               WHERE cell = ? AND kind NOT IN ('fatal', 'discarded')"""
    with ledger.store.transaction() as db:
        values = claimants[0].reader.version, claimants[0].starts, row.id
        count, others = db.execute(query, values).fetchone()
    return 0 if others else int(count)


def _calls(ledger: Ledger, row: Row) -> Iterator[StoredCall]:
    for start in starts_of(ledger.store, row.id):
        yield from stored_calls(ledger.store, row.id, start)


def _successor(row: Row, cells: list[SavedCell]) -> SavedCell | None:
    """The cell that is most likely an edit of the row's."""

    def likeness(saved: SavedCell) -> tuple[object, ...]:
        is_related = saved.comparison.relation(row) != "another objective"
        is_kept_by_flag = saved.row.before == row.version
        return (
            is_related,
            is_kept_by_flag,
            row.label == saved.row.label,
            -len(saved.comparison.changes(row)),
        )

    return max(cells, key=likeness, default=None)


def _fate(
    ledger: Ledger,
    call: StoredCall,
    row: Row,
    claimants: list[_Claimant],
    successor: SavedCell | None,
) -> Fate:
    for claimant in claimants:
        if claimant.uses(call):
            return Fate(
                "own" if claimant.is_own else "warm start", claimant.label, row, call.version
            )
    heir = ledger.cells[claimants[0].label] if claimants else successor
    if heir is None:
        return Fate("no cell", None, row, call.version)
    label, obstacle = heir.row.label, heir.reader.observation(call)
    if obstacle == "program" or obstacle == "variables":
        return Fate(obstacle, label, row, call.version)
    if not claimants:
        is_another_run = heir.comparison.relation(row) == "another run"
        return Fate("another run" if is_another_run else "no cell", label, row, call.version)
    if isinstance(obstacle, Observation):
        return Fate("starts", label, row, call.version)
    lacking = heir.reader.lacking(call, heir.reader.outputs(call))
    return Fate(obstacle, label, row, call.version, tuple(lacking))
