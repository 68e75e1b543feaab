"""The work so far of a run that is under way or was stopped, as an ordinary result."""

import io
import json
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from zoopt_cli.engine.history import History
from zoopt_cli.engine.record import Record, describe_best
from zoopt_cli.ledger import reading
from zoopt_cli.ledger.changes import Row
from zoopt_cli.ledger.runs import WARM, records_in
from zoopt_cli.results import formats
from zoopt_cli.results.evaluations import store_of
from zoopt_cli.results.read import Result, result_from
from zoopt_cli.results.rows import Rows, sign_of


def live_result(folder: Path) -> Result | None:
    """None if the latest run is finished, or has saved nothing yet."""
    if not ((folder / formats.UNFINISHED).exists() and (folder / formats.STORE).exists()):
        return None
    with store_of(folder) as db:
        if not (document := reading.description(db)):
            return None
        planned, setups, history = reading.planned(db), document["config"]["cells"], io.StringIO()
        rows = Rows(setups, [], None, history)
        cells = [rows.add_cell(x, _records(db, planned[x["cell"]], x)) for x in setups]
    document |= {"unfinished": True, "timings": {}, "cells": [cell for cell in cells if cell]}
    return result_from(folder, document, history.getvalue()) if document["cells"] else None


def _records(db: sqlite3.Connection, row: Row, setup: dict[str, Any]) -> Iterator[Record]:
    finished = set()
    for record in records_in(db, row.key, range(setup["starts"])):
        finished.add(record.start)
        yield record
    query = "SELECT DISTINCT start FROM uses WHERE cell = ? AND version = ? AND start < ?"
    for (start,) in db.execute(query, (row.id, row.version, setup["starts"])).fetchall():
        if start not in finished:
            yield _record_so_far(db, row, start, setup)


def _record_so_far(db: sqlite3.Connection, row: Row, start: int, setup: dict[str, Any]) -> Record:
    problem, sign = setup["problem"], sign_of(setup)
    optimum = None if problem["optimum"] is None else sign * problem["optimum"]
    numbers, values = reading.values_so_far(db, row, start)
    lowest = np.fmin.accumulate(np.nan_to_num(sign * values, nan=math.inf, posinf=math.inf))
    history = History(optimum, setup["success"])
    if warm := next(records_in(db, row.key + WARM, range(1)), None):
        history.scan(0, warm.history[1])
    for k in np.flatnonzero(lowest < np.append(math.inf, lowest[:-1])).tolist():
        history.scan(int(numbers[k]), [lowest.item(k)])
    f, x, found_at, notes = None, b"", 0, {}
    if found := reading.best_so_far(db, row, start, sign):
        best, excesses = found
        assert best.f is not None
        variables = problem.get("variables") or dict.fromkeys(best.values, {})  # noqa: RUF024
        named = {name: best.values[name] for name in variables}
        x = np.array([_number(variables[name], value) for name, value in named.items()]).tobytes()
        constraints = dict(zip(problem.get("constraints", ()), excesses, strict=True))
        f, found_at = sign * best.f, best.number
        notes["best"] = describe_best(named, best.outputs, constraints)
    record = Record(
        start,
        "unfinished",
        f,
        optimum,
        int(numbers[-1]),
        history.evaluations_to_success,
        x,
        history.ending_with(found_at, math.inf if f is None else f),
        json.dumps(notes),
        0.0,
    )
    if warm and warm.rank <= record.rank:
        return warm._replace(
            start=start,
            status=record.status,
            evaluations=record.evaluations,
            evaluations_to_success=record.evaluations_to_success,
        )
    return record


def _number(variable: dict[str, Any], value: Any) -> float:
    return float(variable["choices"].index(value) if "choices" in variable else value)
