"""Writes a finished plan's files, streaming the runs from the store."""

import csv
import hashlib
import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TextIO

from zoopt_cli.arrays import point_text
from zoopt_cli.config.plan import Plan
from zoopt_cli.engine.record import Record
from zoopt_cli.results import formats
from zoopt_cli.results.describe import describe
from zoopt_cli.results.folder import replacing
from zoopt_cli.results.tally import Tally

_SUCCESS = {True: "true", False: "false", None: None}


def write_results(
    folder: Path, plan: Plan, records: Callable[[str], Iterable[Record]], timings: dict[str, Any]
) -> None:
    # result.json goes last and holds the others' digests, so a mixed set is always noticed.
    with replacing(folder, *formats.FILES) as (runs_file, history_file, summary_file, result_file):
        runs = _Csv(runs_file, formats.RUN_COLUMNS)
        history = _Csv(history_file, formats.HISTORY_COLUMNS)
        cells = []
        for label, cell in plan.cells.items():
            line_search = cell.line_search and cell.line_search.name
            identity = (
                label,
                cell.method.name,
                line_search,
                cell.problem.name,
                cell.problem.dimension,
            )
            fields = formats.csv_fields(identity)
            tally = Tally(cell)
            for record in records(label):
                tally.add(record)
                runs.add([*fields, *_run_fields(record)])
                history.add([fields[0], *_history_fields(record)])
            cells.append(
                dict(zip(formats.CELL_COLUMNS, identity, strict=True)) | tally.measurements()
            )
        cells = _strict(cells)
        summary_file.write(formats.summary_text(cells))
        result = {"format": formats.FORMAT, "tool": formats.TOOL} | describe(plan, folder)
        digests = {
            formats.RUNS: runs.digest.hexdigest(),
            formats.HISTORY: history.digest.hexdigest(),
        }
        result |= {"timings": timings, "sha256": digests, "cells": cells}
        result_file.write(json.dumps(result, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


class _Csv:
    def __init__(self, file: TextIO, columns: Iterable[str]) -> None:
        self._file = file
        self.digest = hashlib.sha256()
        self.add = csv.writer(self, lineterminator="\n").writerow
        self.add(columns)

    def write(self, line: str) -> None:
        self._file.write(line)
        self.digest.update(line.encode())


def _run_fields(record: Record) -> tuple[object, ...]:
    return (
        *(record.start, record.status, record.f, record.error, record.evaluations),
        *(_SUCCESS[record.success], record.evaluations_to_success, point_text(record.x)),
    )


def _history_fields(record: Record) -> tuple[object, ...]:
    counts, values = record.history
    return (
        *(record.start, record.status, record.optimum, record.evaluations),
        *(" ".join(map(str, counts)), point_text(values)),
    )


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_strict, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
