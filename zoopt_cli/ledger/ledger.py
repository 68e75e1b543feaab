"""Enters a plan's cells in the store, and finds which saved calls each may have."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from zoopt_cli.compat.claims import claim_old_work
from zoopt_cli.config.description import cell_to_json
from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.engine.incumbent import incumbent_of
from zoopt_cli.engine.journal import Journal
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.warm_start import best_of
from zoopt_cli.ledger.cache import Cache
from zoopt_cli.ledger.cells import Row, rows_of, save_rows
from zoopt_cli.ledger.digests import digest
from zoopt_cli.ledger.identity import OF_THE_GOAL, OF_THE_METHOD, settings_of, spelling
from zoopt_cli.ledger.journal import Journals, SavedEntries, starts_of
from zoopt_cli.ledger.keep import join_journals, versions_before
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.records import saved_records
from zoopt_cli.ledger.reuse import Comparison, own_rows
from zoopt_cli.ledger.schema import put, update
from zoopt_cli.ledger.store import Store
from zoopt_cli.ledger.versions import Version, Versions
from zoopt_cli.ledger.watch import Watch
from zoopt_cli.text import joined


@dataclass
class SavedCell:
    """A cell of the plan, with what the store has for it."""

    cell: Cell
    row: Row
    old_row: Row | None  # the same, as it was last planned
    comparison: Comparison
    journals: Journals
    others: list[Row]  # the runs on its objective that are no longer in the plan
    cache: Cache | None = None

    @property
    def reader(self) -> CallReader:
        return self.comparison.reader

    @property
    def changes(self) -> list[str]:
        """The settings that have changed since its own calls were made."""
        return self.comparison.changes(self.old_row) if self.old_row else []


class Ledger:
    def __init__(
        self,
        store: Store,
        plan: Plan,
        description: Any,
        say: Callable[[str], None],
        keep_calls: bool = False,
    ) -> None:
        self.store, self.say = store, say
        self.watch = Watch(store, say)
        self.notes: list[str] = []
        self.cells: dict[str, SavedCell] = {}
        self.outdated_runs: dict[str, int] = {}  # how many records were deleted, by their key
        inputs = {label: self.watch.add(label, cell) for label, cell in plan.cells.items()}
        with store.transaction() as db:
            self.versions = Versions(db)
            self.old_versions = Versions(db)  # as the last plan left them
            now = {
                label: Version.of(cell.problem, inputs[label]) for label, cell in plan.cells.items()
            }
            for version in {version.id: version for version in now.values()}.values():
                self.versions.add(db, version)
            new = {label: _new_row(label, cell, now[label]) for label, cell in plan.cells.items()}
            self.notes += claim_old_work(db, plan, new, inputs)
            self.old_rows = rows_of(db)  # as they were before this plan
            self._enter(db, plan, new, keep_calls)
            self._write(db, description)
        self._add_caches()

    def records(self, label: str) -> Iterator[Record]:
        row = self.cells[label].row
        return saved_records(self.store, row.key, row.starts)

    def other_runs(self, saved: SavedCell) -> list[tuple[Record, str]]:
        """The runs of other methods or seeds on the objective, judged by this goal, with labels."""
        found = []
        for row in (row for row in saved.others if row.id not in saved.row.earlier):
            for start in starts_of(self.store, row.id):
                journal = Journal(SavedEntries(self.store, saved.reader, [row.id], start))
                incumbent = incumbent_of(saved.cell.problem, saved.cell.success, journal)
                found.append((incumbent.record(start, "unfinished"), row.label))
        return found

    def _enter(
        self, db: sqlite3.Connection, plan: Plan, new: dict[str, Row], keep_calls: bool
    ) -> None:
        """Give each cell its stored row, and the rows whose calls it may use besides."""
        query = "SELECT DISTINCT version FROM calls WHERE kind != 'fatal'"
        called = {version for (version,) in db.execute(query)}
        previous = [row for row in self.old_rows if row.starts]
        before = versions_before(new, previous, self.versions, called, keep_calls)
        comparisons = self._comparisons(plan, new)
        own = own_rows(self.old_rows, comparisons.values())
        if keep_calls:
            kept = self._keep_versions(
                db, {(new[label].version, id) for label, id in before.items()}
            )
            comparisons = self._comparisons(plan, new)
            self._take_over_rows(db, own, [comparisons[label] for label in before], kept)
            before = {}

        calls = dict(db.execute("SELECT cell, count(*) FROM calls GROUP BY cell").fetchall())
        ids = {row.id for row in self.old_rows if row.version}
        own_ids = {
            label: own[label].id if label in own else _new_id(new[label], ids) for label in new
        }
        taken = set(own_ids.values())
        gone = [row for row in self.old_rows if row.id in calls and row.id not in taken]
        for label, cell in plan.cells.items():
            comparison, old_row = comparisons[label], own.get(label)
            relations = {row: comparison.relation(row) for row in gone if cell.problem.is_paid}
            others = [row for row, relation in relations.items() if relation != "another objective"]
            still_earlier = old_row.earlier if old_row else ()
            earlier = tuple(
                row.id
                for row in others
                if relations[row] == "warm start" or row.id in still_earlier
            )
            # Its records also depend on how many earlier calls there are, and how they are read.
            readings = {
                id: translation.variables
                for id, translation in comparison.reader.translations.items()
                if id in called and id != new[label].version
            }
            key = digest([new[label].key, [calls[id] for id in earlier], readings])
            row = replace(
                new[label], id=own_ids[label], key=key, earlier=earlier, before=before.get(label)
            )
            journals = Journals(self.store, self.versions, row, cell, comparison.reader)
            self.cells[label] = SavedCell(cell, row, old_row, comparison, journals, others)

    def _comparisons(self, plan: Plan, new: dict[str, Row]) -> dict[str, Comparison]:
        return {
            label: Comparison(
                label,
                cell,
                new[label].settings,
                CallReader(self.versions, new[label].version, cell.problem),
            )
            for label, cell in plan.cells.items()
        }

    def _keep_versions(self, db: sqlite3.Connection, pairs: set[tuple[str, str]]) -> set[str]:
        """Join each present version to the one before. Return all the versions that this keeps."""
        kept = {id for _, before in pairs for id in self.versions.translations(before)}
        for now, before in sorted(pairs):
            self.versions.keep(db, now, before)
            changes = self.versions.by_id[now].program_changes(self.versions.by_id[before])
            self.notes.append(
                f"with --keep-calls, the calls from before {joined(changes or ['`outputs`'])} "
                "changed count as this version's, from now on."
            )
        if not pairs:
            self.notes.append(
                "--keep-calls has nothing to do: the last edit was not of the program."
            )
        return kept

    def _take_over_rows(
        self,
        db: sqlite3.Connection,
        own: dict[str, Row],
        comparisons: list[Comparison],
        kept: set[str],
    ) -> None:
        """Let the cells go on from the rows of the kept versions, beside any that they have."""
        taken = {row.id for row in own.values()}
        rows = [row for row in self.old_rows if row.version in kept and row.id not in taken]
        for label, row in own_rows(rows, comparisons).items():
            if label in own:
                join_journals(db, own[label].id, row.id)
                db.execute("DELETE FROM runs WHERE key IN (?, ?)", (own[label].key, row.key))
                self.old_rows.remove(row)
            else:
                own[label] = row

    def _add_caches(self) -> None:
        """Only with `noisy: false` do a plan's runs share their calls."""
        caches: dict[tuple[str, bool], Cache] = {}
        for saved in self.cells.values():
            problem = saved.cell.problem
            is_shared = problem.noisy is False
            if not problem.is_paid or problem.noisy or not (saved.others or is_shared):
                continue
            key = saved.row.version, is_shared
            if key not in caches:
                rows = list(saved.others)
                if is_shared:
                    rows += [
                        x.row
                        for x in self.cells.values()
                        if x.row.version in saved.reader.translations
                    ]
                caches[key] = Cache(self.store, [row.id for row in rows], is_shared)
            saved.cache = caches[key]

    def _write(self, db: sqlite3.Connection, description: Any) -> None:
        rows = [saved.row for saved in self.cells.values()]
        wanted = {row.key for row in rows}
        for saved in self.cells.values():
            old = saved.old_row
            if not old or old.key in wanted or not starts_of(self.store, old.id):
                continue
            # A journal may outgrow the records that were made from it under other settings.
            deleted = db.execute("DELETE FROM runs WHERE key = ?", [old.key])
            self.outdated_runs[old.key] = deleted.rowcount
            if not saved.cell.problem.is_paid:
                for start in starts_of(self.store, old.id):
                    saved.journals.forget(start)
        update(db, "cells", "starts = 0", "starts")
        save_rows(db, rows)
        db.execute("DELETE FROM plan")
        put(db, "plan", [[json.dumps(description)]])


def _new_row(label: str, cell: Cell, version: Version) -> Row:
    """The cell's row, before it is compared with the store."""
    settings = settings_of(cell)
    key = digest([version.id, settings, spelling(cell)])
    warm_start = tuple(best_of(cell.problem, cell.warm_start))
    return Row(
        0,
        label,
        version.id,
        key,
        cell.starts,
        settings,
        cell_to_json(cell, with_data=True),
        warm_start,
    )


def _new_id(row: Row, ids: set[int]) -> int:
    """An id that follows from the cell, so that it finds its calls if its row is lost."""
    assert row.description
    settings = {key: x for key, x in row.settings.items() if key in OF_THE_METHOD | OF_THE_GOAL}
    problem = row.description["problem"]
    goal = [
        problem.get(key)
        for key in ("bounds", "objective", "objectives", "direction", "constraints")
    ]
    first = int(digest([row.version, settings, goal])[:12], 16)
    id = next(x for x in count(first) if x not in ids)
    ids.add(id)
    return id
