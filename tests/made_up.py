"""Results of made-up runs, which go through the product's own files but need no folder."""

import io
import json
from array import array
from functools import cache
from pathlib import Path

from zoopt_cli.config.description import cell_to_json
from zoopt_cli.config.plan import Cell, Choice, RecordedAlgorithm
from zoopt_cli.engine.answer import Answer
from zoopt_cli.engine.record import Record
from zoopt_cli.problems.problem import Problem
from zoopt_cli.report.build import build_report
from zoopt_cli.report.render.data import as_json
from zoopt_cli.report.request import Request
from zoopt_cli.results import formats
from zoopt_cli.results.read import result_from
from zoopt_cli.results.rows import Rows

BUDGET = 100
POINT = array("d", [0, 0]).tobytes()


def result_of(runs, optimum=None, success=1e-3, seed=0, start_value=None, is_standard=False):
    """`runs` has, by method and problem, each run's history: its values by evaluation."""
    cells, records, described = {}, {}, []
    for (method, name), histories in runs.items():
        label = f"{method} {name} n=2"
        choice = Choice(method, RecordedAlgorithm({}, {}))
        problem = _problem(name, optimum, is_standard)
        cell = Cell(choice, None, problem, len(histories), None, seed, BUDGET, success)
        cells[label] = cell
        records[label] = [_record(k, x, cell, start_value) for k, x in enumerate(histories)]
        described.append({"cell": label, "algorithm": method, **cell_to_json(cell)})
    history = io.StringIO()
    rows = Rows(cells, records.get, [], {formats.HISTORY: history})
    measured = [rows.add_cell(label, None) for label in cells]
    config = {"name": "study", "table": None, "cells": described}
    document = json.loads(json.dumps({"config": config, "cells": measured}))
    return result_from(Path(), document, history.getvalue())


def report_of(result, baseline=None, at=None, only=None):
    request = Request.read([result], baseline, at, only)
    found = json.loads(as_json(build_report([result], False, request)))
    return found["conclusions"], {table["id"]: table for table in found["tables"]}


@cache
def _problem(name, optimum, is_standard):
    return Problem(name, sum, (-1, -1), (1, 1), optimum, start=(0, 0) if is_standard else None)


def _record(start, history, cell, start_value):
    pairs = array("d", [x for pair in history.items() for x in pair]).tobytes()
    answer = Answer(float(min(history.values())), POINT)
    record = Record(start, "budget", answer, cell.problem.optimum, BUDGET, None, pairs)
    return record._replace(start_value=start_value).with_success(cell.success)
