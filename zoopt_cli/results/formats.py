"""The names, columns and version of the result files. docs/results.md describes them."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from zoopt_cli.text import spreadsheet_text

FORMAT = 1
TOOL = "zoopt-cli"

RUNS, SUMMARY, HISTORY, RESULT = "runs.csv", "summary.csv", "history.csv", "result.json"
FILES = RUNS, HISTORY, SUMMARY, RESULT
FRONT = "front.csv"  # only with several objectives
PRIVATE = ".zoopt"  # the store and unfinished files
STORE = f"{PRIVATE}/store.sqlite"
UNFINISHED = f"{PRIVATE}/unfinished"  # there from the start of a run until its files are written

CELL_COLUMNS = ("cell", "method", "line_search", "problem", "dimension")
RUN_COLUMNS = (
    *CELL_COLUMNS,
    *("start", "status", "f", "error", "evaluations", "success", "evaluations_to_success", "x"),
)
SUMMARY_COLUMNS = (*CELL_COLUMNS, "starts", "successes", "best_error", "mean_evaluations", "ert")
# Only where some cell has them, which none has in the results of earlier releases.
FINAL_COLUMNS = ("mean_error", "sd_error", "median_error", "mean_f", "sd_f", "median_f")
HISTORY_COLUMNS = ("cell", "start", "status", "optimum", "evaluations", "improved_at", "values")


def csv_fields(values: Iterable[Any]) -> list[Any]:
    return [spreadsheet_text(value) if isinstance(value, str) else value for value in values]


def csv_value(value: object) -> object:
    """A variable's value, with true, false and null as a config spells them."""
    return json.dumps(value) if value is None or isinstance(value, bool) else value


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(csv_fields, rows))
    return text.getvalue()


def summary_text(cells: Sequence[Mapping[str, Any]]) -> str:
    columns = [*SUMMARY_COLUMNS, *(x for x in FINAL_COLUMNS if any(x in cell for cell in cells))]
    return csv_text([columns, *(map(cell.get, columns) for cell in cells)])
