"""Writes a finished plan's files, streaming the runs from the store."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.engine.batch import is_plain
from zoopt_cli.errors import InputError
from zoopt_cli.ledger.failures import Failures
from zoopt_cli.ledger.journal import entries_of
from zoopt_cli.ledger.ledger import Ledger
from zoopt_cli.results import formats
from zoopt_cli.results.describe import describe
from zoopt_cli.results.folder import replacing
from zoopt_cli.results.read import read_result
from zoopt_cli.results.rows import Rows
from zoopt_cli.suites import landscape


def write_results(folder: Path, plan: Plan, ledger: Ledger, timings: dict[str, Any]) -> None:
    result, records = describe(plan, folder), ledger.records
    outputs = {
        name: None
        for label, cell in plan.cells.items()
        if not is_plain(cell)
        for record in records(label)
        for name in record.answer.outputs
    }
    had_fronts = _lists_fronts(folder)
    has_fronts = any(cell.problem.goal.objectives for cell in plan.cells.values())
    names = [formats.FRONT, *formats.FILES] if has_fronts else [*formats.FILES]
    # result.json goes last and holds the others' digests, so a mixed set is always noticed.
    with replacing(folder, *names) as opened:
        files = dict(zip(names, opened, strict=True))
        rows = Rows(plan.cells, records, list(outputs), files)
        cells = []
        for label, saved in ledger.cells.items():
            measured = rows.add_cell(label, entries_of(ledger.store, saved.row, saved.reader))
            assert measured
            _add_landscape(measured, saved.cell)
            if saved.cell.problem.is_paid and (checks := Failures(ledger.store, saved).checks()):
                measured["checks"] = checks
            cells.append(measured)
        files[formats.SUMMARY].write(formats.summary_text(cells))
        result |= {"timings": timings, "sha256": rows.digests, "cells": cells}
        text = json.dumps(result, indent=1, ensure_ascii=False, allow_nan=False)
        files[formats.RESULT].write(text + "\n")
    if had_fronts and not has_fronts:
        (folder / formats.FRONT).unlink(missing_ok=True)


def _lists_fronts(folder: Path) -> bool:
    """Whether its front.csv is one that we wrote."""
    with suppress(InputError):
        if (folder / formats.FRONT).exists():
            return formats.FRONT in read_result(folder).document["sha256"]
    return False


def _add_landscape(measured: dict[str, Any], cell: Cell) -> None:
    problem, best_x = cell.problem, measured["best_x"]
    if problem.dimension == 1 and problem.minimizers and not cell.transform and best_x:
        measured["landscape"] = landscape.minima_structure(problem) | {
            "minimizers": [x for (x,) in problem.minimizers],
            "mark": landscape.mark(problem, best_x[0]),
        }
        for pattern in (measured["trace"] or {}).get("patterns", ()):
            pattern["mark"] = landscape.mark(problem, pattern["last_x"])
