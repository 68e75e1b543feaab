"""Enters a plan's cells in the store, and finds which saved calls each may have."""

import hashlib
import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from itertools import count
from typing import Any

from zoopt_cli.config.labels import algorithm_label
from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.engine.incumbent import best_of, incumbent_of
from zoopt_cli.engine.journal import Journal
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.cache import Cache
from zoopt_cli.ledger.cells import LOST, UNCLAIMED, Row, rows_of
from zoopt_cli.ledger.format1 import claim_format1
from zoopt_cli.ledger.identity import METHOD, OF_THE_GOAL, OF_THE_METHOD, Identity, identify
from zoopt_cli.ledger.journal import Journals, SavedEntries, starts_of
from zoopt_cli.ledger.notes import reuse_notes
from zoopt_cli.ledger.records import saved_records
from zoopt_cli.ledger.schema import put, update
from zoopt_cli.ledger.store import Store
from zoopt_cli.ledger.watch import Watch


@dataclass
class SavedCell:
    """A cell of the plan, with what the store has for it."""

    cell: Cell
    row: Row
    journals: Journals
    changes: list[str]  # since its own calls were made
    others: list[Row]  # the runs on its objective that are no longer in the plan
    cache: Cache | None


class Ledger:
    def __init__(
        self, store: Store, plan: Plan, description: Any, say: Callable[[str], None]
    ) -> None:
        self.store, self.say, self.watch = store, say, Watch(store, say)
        inputs = {label: self.watch.add(label, cell) for label, cell in plan.cells.items()}
        now = {label: identify(cell, inputs[label]) for label, cell in plan.cells.items()}
        described = {cell["cell"]: cell["problem"] for cell in description["config"]["cells"]}
        setups = {x: _setup(x, cell, now[x], described[x]) for x, cell in plan.cells.items()}
        with store.transaction() as db:
            old = [row for row in rows_of(db) if row.objective != LOST]
            ids = {row.id for row in old}
            own = _own_rows(old, now)
            for label, cell in plan.cells.items():
                if label not in own:
                    id = _new_id(now[label], ids)
                    own[label] = Row(id, label, now[label].objective_key, "", setups[label], 0)
                if any(row.objective == UNCLAIMED for row in old):
                    own[label] = claim_format1(db, own[label], cell, inputs[label])
            calls = dict(db.execute("SELECT cell, count(*) FROM calls GROUP BY cell").fetchall())
            taken = {row.id for row in own.values()}
            gone = [row for row in rows_of(db) if row.id not in taken and row.id in calls]
            self.notes = reuse_notes(db, own, now, gone, calls)
            self._caches: dict[tuple[str, bool], Cache] = {}
            self.cells: dict[str, SavedCell] = {}
            for label, cell in plan.cells.items():
                is_paid = now[label].is_paid
                others = [row for row in gone if is_paid and row.objective == own[label].objective]
                earlier = [row.id for row in others if row.relation(now[label]) == "warm start"]
                key = now[label].run_key + "".join(f" {calls[id]}" for id in earlier)
                setup = setups[label] | {"earlier": earlier}
                row = own[label]._replace(label=label, key=key, setup=setup, starts=cell.starts)
                cache = self._cache(cell, row.objective, others, own) if is_paid else None
                changes = own[label].changes(now[label])
                self.cells[label] = SavedCell(
                    cell, row, Journals(store, row, cell), changes, others, cache
                )
            self._write(db, own, calls, description)

    def records(self, label: str) -> Iterator[Record]:
        row = self.cells[label].row
        return saved_records(self.store, row.key, row.starts)

    def other_runs(self, saved: SavedCell) -> list[tuple[Record, str]]:
        """The runs of other methods or seeds on the objective, judged by this goal, with labels."""
        problem, found = saved.cell.problem, []
        for row in (row for row in saved.others if row.id not in saved.row.setup["earlier"]):
            for start in starts_of(self.store, row.id):
                journal = Journal(SavedEntries(self.store, problem, [row.id], start))
                incumbent = incumbent_of(problem, saved.cell.success, journal)
                found.append((incumbent.record(start, "unfinished"), row.label))
        return found

    def _cache(
        self, cell: Cell, objective: str, others: list[Row], own: dict[str, Row]
    ) -> Cache | None:
        """The cache for a cell, if any. Only with `noisy: false` do a plan's runs share calls."""
        is_shared = cell.problem.noisy is False
        if cell.problem.noisy or not (others or is_shared):
            return None
        rows = [*others, *(x for x in own.values() if is_shared and x.objective == objective)]
        cache = Cache(self.store, [row.id for row in rows], is_shared)
        return self._caches.setdefault((objective, is_shared), cache)

    def _write(
        self, db: sqlite3.Connection, own: dict[str, Row], calls: dict[int, int], description: Any
    ) -> None:
        rows = [saved.row for saved in self.cells.values()]
        wanted = {row.key for row in rows}
        # A journal may outgrow the records that were made from it under other settings.
        stale = [[x.key] for x in own.values() if x.id in calls and x.key not in wanted]
        db.executemany("DELETE FROM runs WHERE key = ?", stale)
        update(db, "cells", "starts = 0", "starts")
        put(db, "cells", [(*row[:4], json.dumps(row.setup), row.starts) for row in rows])
        db.execute("DELETE FROM plan")
        put(db, "plan", [[json.dumps(description)]])


def _own_rows(old: list[Row], now: dict[str, Identity]) -> dict[str, Row]:
    """The stored row that each cell goes on from. If several cells could, the most alike does."""
    alike, labelled = defaultdict(list), {(row.label, row.objective): row for row in old}
    for row in old:
        alike[row.objective, row.setup.get("settings", {}).get(METHOD)].append(row)
    own, pairs = {}, []
    for label, identity in now.items():
        if identity.is_paid:
            rows = alike[identity.objective_key, identity.settings[METHOD]]
            pairs += [
                (row.label != label, len(row.changes(identity)), not row.starts, label, row)
                for row in rows
                if row.relation(identity) == "own"
            ]
        elif namesake := labelled.get((label, identity.objective_key)):
            own[label] = namesake  # its calls are only listed, and are made afresh
    taken = set()
    for *_, label, row in sorted(pairs, key=lambda pair: pair[:3]):
        if label not in own and row.id not in taken:
            own[label] = row
            taken.add(row.id)
    return own


def _new_id(identity: Identity, ids: set[int]) -> int:
    """An id derived from the cell's identity, so that it finds its calls if its row is lost."""
    parts = (
        identity.objective_key,
        [identity.settings[x] for x in sorted(OF_THE_METHOD | OF_THE_GOAL)],
    )
    first = int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:6])
    ids.add(id := next(x for x in count(first) if x not in ids))
    return id


def _setup(label: str, cell: Cell, identity: Identity, problem: Any) -> dict[str, Any]:
    return {
        "objective": identity.objective,
        "settings": identity.settings,
        "algorithm": algorithm_label(label, cell),
        "case": f"{cell.problem.name} n={cell.problem.dimension}",
        "variables": [variable.name for variable in cell.problem.space.variables],
        "problem": problem,
        "warm": [astuple(row) for row in best_of(cell.problem, cell.warm_start)],
    }
