"""A result folder's saved calls, read while a run may still be adding to them."""

import csv
import math
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.engine.journal import in_chunks
from zoopt_cli.engine.observation import Observation, judge_leniently, named
from zoopt_cli.ledger.cells import UNCLAIMED, Row, planned, rows_of
from zoopt_cli.ledger.identity import GOAL
from zoopt_cli.ledger.schema import loaded_outputs, loaded_point, point_values
from zoopt_cli.problems.problem import Problem
from zoopt_cli.results import formats
from zoopt_cli.results.describe import problem_from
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
    seconds: float | None  # format 1 did not keep it
    off: frozenset[str] = frozenset()  # the variables that were switched off


def evaluations_of(db: sqlite3.Connection, row: Row) -> Iterator[SavedCall]:
    """Each evaluation of a planned cell's runs, whoever paid for it."""
    problem = problem_from(row.setup["problem"])
    return _calls(db, row, row.label, problem, f"start < {row.starts}")


class Calls:
    """Every call in a store that was paid for."""

    def __init__(self, db: sqlite3.Connection, folder: Path) -> None:
        self._db, self._planned = db, planned(db)
        self.variables: dict[str, None] = {}
        self.labels: list[tuple[Row, str]] = []
        for row in sorted(rows_of(db), key=lambda row: bool(row.starts)):
            if found := db.execute("SELECT point FROM calls WHERE cell = ?", [row.id]).fetchone():
                self.variables |= dict.fromkeys(row.setup.get("variables") or point_values(*found))
                self.labels.append((row, self._label(row, folder)))
        query = "SELECT outputs FROM calls WHERE typeof(outputs) IN ('text', 'blob')"
        self.outputs = {
            name: None for (x,) in db.execute(query) for name in named(loaded_outputs(x))
        }
        problems = (row.setup.get("problem") or {} for row, _ in self.labels)
        planned_problems = (row.setup["problem"] or {} for row in self._planned.values())
        described = [*problems, *planned_problems]
        self.has_constraints = any("constraints" in x for x in described)
        self.outputs |= {name: None for x in described for name in x.get("derived", ())}

    def __iter__(self) -> Iterator[SavedCall]:
        for row, label in self.labels:
            yield from _calls(self._db, row, label, self._judge_of(row), "kind != 'cached'")

    def unsaved(self) -> int:
        """How many evaluations of finished runs were too quick to be saved."""
        query = """SELECT total(max(0, evaluations
                - (SELECT count(*) FROM calls WHERE cell = ? AND start = runs.start)))
            FROM runs WHERE key = ? AND start < ?"""
        rows = self._planned.values()
        return int(
            sum(self._db.execute(query, (x.id, x.key, x.starts)).fetchone()[0] for x in rows)
        )

    def _judge_of(self, row: Row) -> Problem | None:
        """The problem by which to judge a row's calls; None if its goal has since been given up."""
        goal = row.setup.get("settings", {}).get(GOAL)
        now = [x for x in self._planned.values() if x.objective == row.objective]
        judges = [x for x in now if row.id in x.setup.get("earlier", ())]
        if not now or any(x.setup["settings"][GOAL] == goal for x in now):
            judges += [row, *(x for x in now if x.setup["settings"][GOAL] == goal)]
        return next(
            (problem_from(x.setup["problem"]) for x in judges if x.setup.get("problem")), None
        )

    def _label(self, row: Row, folder: Path) -> str:
        if row.objective == UNCLAIMED:
            return self._format1_label(row, folder) or f"{UNCLAIMED} {row.label[:8]}"
        if not (case := row.setup.get("case")):
            return row.label
        cases = {other.setup["case"]: other.objective for other in self._planned.values()}
        if case in cases:
            return row.label + SUPERSEDED * (cases[case] != row.objective)
        # A renamed problem's calls take its new name, or a warm start would think them foreign.
        size = case.rpartition(" ")[2]
        renamed = [x for x, key in cases.items() if key == row.objective and x.endswith(size)]
        return row.label.replace(case, renamed[0]) if renamed else row.label

    def _format1_label(self, row: Row, folder: Path) -> str | None:
        """A label for calls of format 1, which had none: that of their run in runs.csv."""
        query = """SELECT max(point = :x AND outputs = :f), abs(count(*) - :count) FROM calls
                   WHERE cell = :cell AND start = :start"""
        matches: dict[str, list[int]] = {}
        with (
            suppress(OSError, ValueError, KeyError, csv.Error),
            (folder / formats.RUNS).open(encoding="utf-8-sig", newline="") as file,
        ):
            for run in csv.DictReader(file):
                x, f = np.array(run["x"].split(), float).tobytes(), float(run["f"] or "nan")
                names = {"x": x, "f": f, "count": int(run["evaluations"]), "cell": row.id}
                is_here, gap = self._db.execute(
                    query, names | {"start": int(run["start"])}
                ).fetchone()
                if is_here:
                    matches.setdefault(run["cell"], []).append(gap)
        return min(matches, key=lambda x: (-len(matches[x]), sum(matches[x])), default=None)


def _calls(
    db: sqlite3.Connection, row: Row, label: str, problem: Problem | None, where: str
) -> Iterator[SavedCall]:
    query = f"""SELECT start, number, point, outputs, error, seconds FROM calls
                WHERE cell = ? AND {where} ORDER BY start, number, rowid"""
    described = row.setup.get("problem")
    as_run = problem or (problem_from(described) if described else None)
    for rows in in_chunks(db.execute(query, [row.id])):
        outputs = [loaded_outputs(x[3]) for x in rows]
        verdicts = _verdicts(problem, [x[2] for x in rows], outputs)
        for (start, number, point, _, *call), verdict in zip(rows, verdicts, strict=True):
            values, off = point_values(point), _names_off(as_run, point)
            yield SavedCall(label, start, number, values, *verdict, *call, off)  # type: ignore[call-arg]


def _names_off(problem: Problem | None, stored: bytes | str) -> frozenset[str]:
    if not (problem and problem.space.is_conditional):
        return frozenset()
    point = loaded_point(problem, stored, bounded=False)
    return problem.space.names_off(np.frombuffer(point)) if point else frozenset()


def _verdicts(
    problem: Problem | None, stored: list[bytes | str], outputs: list[Any]
) -> Iterator[tuple[float | None, dict[str, float], bool | None]]:
    """Each call's f, outputs and feasibility. With no goal to judge by, a bare number is f."""
    points = [loaded_point(problem, x, bounded=False) if problem else None for x in stored]
    observations = [
        Observation(point, x) for point, x in zip(points, outputs, strict=True) if point
    ]
    samples = iter(judge_leniently(problem, observations) if problem and observations else ())
    for point, own in zip(points, outputs, strict=True):
        bare = own if isinstance(own, float) and not math.isnan(own) else None
        if not (problem and point):
            yield bare, named(own), None
        elif (sample := next(samples)).score < math.inf:
            yield problem.goal.sign * sample.score, sample.outputs, not sample.violation
        else:
            yield None if problem.goal.objective else bare, sample.outputs or named(own), False
