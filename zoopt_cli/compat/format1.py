"""The keys under which store format 1 saved a cell's calls, so that the cell can claim them.

They were digests of that release's own classes, which are spelled out here and must never change.
"""

import csv
import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from zoopt_cli.compat.digests import plain
from zoopt_cli.compat.format3 import UNCLAIMED
from zoopt_cli.config.plan import Cell, Choice
from zoopt_cli.engine.batch import batches
from zoopt_cli.ledger.cells import Row, save_rows
from zoopt_cli.ledger.identity import ending_settings
from zoopt_cli.ledger.schema import put, update
from zoopt_cli.methods.plugins import Plugin
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.outputs import Output
from zoopt_cli.user_code import Source

# The digest of the source of commit d295871, in a checkout and as installed from a wheel.
_RELEASES = (
    "7d3355784513dc14c5c90d189cf28298b5000d77e71eb6be9ed1d65c233a632f",
    "72a579ec5a8304d8f889c38ca6f9fa72f8670047415555245635c25d8b306ae6",
)


def claim_format1(db: sqlite3.Connection, row: Row, cell: Cell, inputs: dict[str, str]) -> None:
    """Move the cell's calls to journals under `row`, and keep finished the runs that converged."""
    keys = list(_keys(cell, inputs))
    query = f"SELECT id FROM cells WHERE version = ? AND label IN ({', '.join('?' * len(keys))})"
    ids = [id for (id,) in db.execute(query, [UNCLAIMED, *keys])]
    if not ids:
        return
    old = ", ".join(map(str, ids))
    row = replace(row, id=ids[0], key="", starts=0, settings=row.settings | {"code": "format 1"})
    db.execute(f"DELETE FROM cells WHERE id IN ({old})")
    if len(next(batches(cell, set())).starts) > 1:  # they shared calls, which then had no start
        save_rows(db, [replace(row, settings=row.settings | {"method": "unknown"})])
        update(db, "calls", "(cell, version) = (?, ?)", f"cell IN ({old})", row.id, row.version)
        return
    save_rows(db, [row])
    # Errors had a key of their own, so a run's calls can be numbered only now.
    numbered = f"""SELECT ?, start, row_number() OVER (PARTITION BY start ORDER BY rowid),
            point, outputs, error, seconds, 'paid', asked, proposed, since, purpose, ?, NULL, NULL
        FROM calls WHERE cell IN ({old}) ORDER BY rowid"""
    calls = db.execute(numbered, (row.id, row.version)).fetchall()
    db.execute(f"DELETE FROM calls WHERE cell IN ({old})")
    put(db, "calls", calls)
    converged = """SELECT ?1, start, status, evaluations, ?2 FROM runs WHERE status = 'converged'
        AND evaluations = (SELECT count(*) FROM calls WHERE cell = ?1 AND start = runs.start)"""
    if not cell.restart and (cell.algorithms()[0].converges or not cell.budget):
        put(
            db,
            "finished",
            db.execute(converged, (row.id, json.dumps(ending_settings(row.settings)))),
        )


def unclaimed_label(db: sqlite3.Connection, row: Row, runs_file: Path) -> str | None:
    """Format 1's calls had no label. Those that no cell has claimed get their run's in runs.csv."""
    if row.version != UNCLAIMED:
        return None
    query = """SELECT max(point = :x AND outputs = :f), abs(count(*) - :count) FROM calls
               WHERE cell = :cell AND start = :start"""
    gaps: dict[str, list[int]] = {}
    with (
        suppress(OSError, ValueError, KeyError, csv.Error),
        runs_file.open(encoding="utf-8-sig", newline="") as file,
    ):
        for run in csv.DictReader(file):
            names = {
                "x": np.array(run["x"].split(), float).tobytes(),
                "f": float(run["f"] or "nan"),
                "count": int(run["evaluations"]),
                "cell": row.id,
                "start": int(run["start"]),
            }
            has_its_answer, gap = db.execute(query, names).fetchone()
            if has_its_answer:
                gaps.setdefault(run["cell"], []).append(gap)
    unknown = f"{UNCLAIMED} {row.label[:8]}"
    return min(gaps, key=lambda label: (-len(gaps[label]), sum(gaps[label])), default=unknown)


def _keys(cell: Cell, inputs: dict[str, str]) -> Iterator[str]:
    """The keys of a cell's values, and of its errors under today's `timeout` and `on_error`."""
    problem, objective = cell.problem, cell.problem.objective
    if not isinstance(objective, UserObjective) or not _could_be_from_then(cell):
        return
    lenient = _objective(objective, "infeasible", None)
    old_problem = ["Problem", problem.name, lenient, problem.lower, problem.upper, None, []]
    choices = list(map(_choice, cell.choices))
    parts = choices, old_problem, cell.start, cell.seed, cell.transform, list(inputs.values())
    strict = _objective(objective, objective.on_error, getattr(objective, "timeout", None))
    for release in _RELEASES:
        yield (values := _digest(release, parts))
        yield _digest(release, [values, strict])


def _could_be_from_then(cell: Cell) -> bool:
    objective = cell.problem.objective
    if isinstance(objective, Command):
        # `${x1}` was filled in then, which gave wrong values.
        misread = any("${x" in word for word in objective.arguments)
        if misread or objective.outputs != (Output(),) or objective.fresh.templates:
            return False
    elif isinstance(objective, PythonFunction) and objective.outputs:
        return False
    problem = cell.problem
    return not (problem.space.variables or problem.goal.objective or problem.is_external)


def _objective(objective: UserObjective, on_error: str, timeout: float | None) -> list[object]:
    common = [type(objective).__name__, objective.vectorized, on_error]
    if isinstance(objective, Command):
        return [*common, objective.arguments, None, timeout, objective.files, objective.digest]
    assert isinstance(objective, PythonFunction)
    assert isinstance(objective.function, Source)
    return [*common, _source(objective.function)]


def _choice(choice: Choice) -> list[object]:
    algorithm = choice.algorithm
    values = [getattr(algorithm, field.name) for field in fields(algorithm)]
    if isinstance(algorithm, Plugin):
        values = [_source(algorithm.source), algorithm.options]
    return ["Choice", choice.name, [type(algorithm).__name__, *values]]


def _source(source: Source) -> list[object]:
    return ["Source", source.text, None, source.files, source.digest]


def _digest(release: str, parts: object) -> str:
    return hashlib.sha256(repr([release, plain(parts)]).encode()).hexdigest()[:32]
