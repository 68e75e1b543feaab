"""The keys under which store format 1 saved a cell's calls, so that the cell can claim them.

They were digests of that release's own classes, which are spelled out here and must never change.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import fields

from zoopt_cli.config.plan import Cell, Choice
from zoopt_cli.engine.batch import batches
from zoopt_cli.ledger.cells import UNCLAIMED, Row
from zoopt_cli.ledger.identity import METHOD, OUR_CODE, ending_settings, plain
from zoopt_cli.ledger.schema import put, update
from zoopt_cli.methods.plugins import Plugin
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.outputs import Output
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective
from zoopt_cli.user_code import Source

# The digest of the source of commit d295871, in a checkout and as installed from a wheel.
_RELEASES = (
    "7d3355784513dc14c5c90d189cf28298b5000d77e71eb6be9ed1d65c233a632f",
    "72a579ec5a8304d8f889c38ca6f9fa72f8670047415555245635c25d8b306ae6",
)


def claim_format1(db: sqlite3.Connection, row: Row, cell: Cell, inputs: dict[str, str]) -> Row:
    """Move the cell's calls to its journals, and keep finished the runs that had converged."""
    keys = list(_keys(cell, inputs))
    query = f"SELECT id FROM cells WHERE objective = ? AND label IN ({', '.join('?' * len(keys))})"
    if not (old := ", ".join(str(id) for (id,) in db.execute(query, [UNCLAIMED, *keys]))):
        return row
    if len(next(batches(cell, set())).starts) > 1:  # they shared calls, which then had no start
        setup = row.setup | {"settings": row.setup["settings"] | {METHOD: "unknown"}}
        claimed = row.label, row.objective, json.dumps(setup)
        update(db, "cells", "(label, objective, setup) = (?, ?, ?)", f"id IN ({old})", *claimed)
        return row
    # Errors had a key of their own, so a run's calls can be numbered only now.
    numbered = f"""SELECT ?1, start, row_number() OVER (PARTITION BY start ORDER BY rowid)
            + (SELECT ifnull(max(number), 0) FROM calls WHERE cell = ?1 AND start = c.start),
            point, outputs, error, seconds, 'paid', asked, proposed, since, purpose
        FROM calls c WHERE cell IN ({old}) ORDER BY rowid"""
    put(db, "calls", db.execute(numbered, [row.id]).fetchall())
    db.execute(f"DELETE FROM calls WHERE cell IN ({old})")
    db.execute(f"DELETE FROM cells WHERE id IN ({old})")
    converged = """SELECT ?1, start, status, evaluations, ?2 FROM runs WHERE status = 'converged'
        AND evaluations = (SELECT count(*) FROM calls WHERE cell = ?1 AND start = runs.start)"""
    if not cell.restart and (cell.algorithms()[0].converges or not cell.budget):
        put(db, "finished", db.execute(converged, (row.id, ending_settings(row.setup["settings"]))))
    return row._replace(setup=row.setup | {"settings": row.setup["settings"] | {OUR_CODE: ""}})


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
