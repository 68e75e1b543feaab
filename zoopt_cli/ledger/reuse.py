"""The rule for reuse: what the calls of a stored cell are to a cell of the present plan."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.ledger.cells import Row
from zoopt_cli.ledger.identity import (
    OF_THE_GOAL,
    OF_THE_METHOD,
    Settings,
    goal_meaning,
    space_meaning,
)
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.schema import stored_point
from zoopt_cli.ledger.versions import Constant, Translation

Relation = Literal["own", "warm start", "another run", "another objective"]


@dataclass
class Comparison:
    """Compares stored cells with one cell of the plan."""

    label: str
    cell: Cell
    settings: Settings
    reader: CallReader

    def relation(self, row: Row) -> Relation:
        if not self.reader.translates(row.version):
            return "another objective"
        if row.settings.get("method") != self.settings["method"]:
            return "another run"
        changes = set(self.changes(row))
        if changes & OF_THE_METHOD:
            return "another run"
        if changes & OF_THE_GOAL or self.reader.lacking_in(row.version):
            return "warm start"
        return "own"

    def changes(self, row: Row) -> list[str]:
        """The settings that differ, with `bounds`, `variables` and `goal` if their meaning does."""
        old, new = row.settings, self.settings
        changes = [key for key in old | new if old.get(key) != new.get(key)]
        translation = self.reader.translations.get(row.version)
        if not (row.cell and translation):
            return [*changes, "bounds", "goal"]
        if "start" in changes and self._has_its_start(row.cell, row.version, translation):
            changes.remove("start")
        if space_meaning(row.cell.problem) != self._space:
            changes.append(
                "bounds"
                if _steps_and_switches(row.cell) == _steps_and_switches(self.cell)
                else "variables"
            )
        if not self.has_its_goal(row):
            changes.append("goal")
        return changes

    def has_its_goal(self, row: Row) -> bool:
        translation = self.reader.translations.get(row.version)
        if not (row.cell and translation):
            return False
        return goal_meaning(row.cell.problem) == goal_meaning(self.cell.problem, translation)

    @cached_property
    def _space(self) -> object:
        return space_meaning(self.cell.problem)

    def _has_its_start(self, old: Cell, version: str, translation: Translation) -> bool:
        """Whether `start` has changed only as far as the new variables forced it to."""
        if old.start is None or self.cell.start is None:
            return False
        space, problem = old.problem.space, self.cell.problem
        stored = stored_point(space, space.decode(np.array([old.start])).tobytes())
        then = self.reader.point(version, stored, bounded=False)
        if then is None:  # it had a choice that is none any more
            return True
        now = problem.space.decode(np.array([self.cell.start]))[0].tolist()
        return all(
            math.isclose(a, b, rel_tol=1e-11)
            or not variable.allows(a)
            or isinstance(translation.variables.get(variable.name), Constant)
            for variable, a, b in zip(
                problem.variables, np.frombuffer(then).tolist(), now, strict=True
            )
        )


def _steps_and_switches(cell: Cell) -> dict[str, object]:
    return {
        variable.name: (variable.step, variable.when) for variable in cell.problem.space.variables
    }


def own_rows(rows: list[Row], comparisons: Iterable[Comparison]) -> dict[str, Row]:
    """The stored row that each cell goes on from. If several cells could, the most alike does."""
    by_version: dict[str, list[Row]] = {}
    for row in rows:
        by_version.setdefault(row.version, []).append(row)
    namesakes = {(row.version, row.label): row for row in rows}
    pairs = []
    for new in comparisons:
        if not new.cell.problem.is_paid:  # its calls are only listed, and are made afresh
            if namesake := namesakes.get((new.reader.version, new.label)):
                pairs.append(((False, 0, False), new.label, namesake))
            continue
        for row in (row for id in new.reader.translations for row in by_version.get(id, ())):
            if new.relation(row) == "own":
                unlikeness = row.label != new.label, len(new.changes(row)), not row.starts
                pairs.append((unlikeness, new.label, row))
    own: dict[str, Row] = {}
    taken = set()
    for _, label, row in sorted(pairs, key=lambda pair: pair[0]):
        if label not in own and row.id not in taken:
            own[label] = row
            taken.add(row.id)
    return own
