"""Tables for any experiment: what each cell did, and the effect of whatever was varied."""

from collections.abc import Iterator
from dataclasses import replace

from zoopt_cli.report.table import UNKNOWN, Entry, Table, cost, count, joined, number, words
from zoopt_cli.report.view import View
from zoopt_cli.results.read import CellResult
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.proportions import wilson
from zoopt_cli.text import counted

_LONGEST_POINT = 10  # variables; runs.csv has the longer ones


def summary_table(view: View, comparison: Comparison | None) -> Table:
    columns = ["Problem", "Method", "m/M", "m/M 95%", "Best f−f*", "Best f", "Mean evals"]
    columns += ["ERT", "ERT 95%", "Best x"]
    order = {case: k for k, case in enumerate(dict.fromkeys(cell.case for cell in view.cells))}
    cells = sorted(view.cells, key=lambda cell: order[cell.case])
    rows = [_summary_row(view, cell, comparison) for cell in cells]
    notes = []
    if any(cell["successes"] is not None for cell in cells):
        success = " or ".join(sorted({f"{cell.setup['success']:g}" for cell in cells}))
        notes.append(
            f"m/M: runs that reached f − f* ≤ {success}, with a Wilson interval. "
            "ERT: expected evaluations to a success, with a bootstrap interval."
        )
    if any(cell["successes"] is None for cell in cells):
        notes.append("A problem with no `optimum` has no success rate.")
    name = view.result.name
    prose = ("Problem", "Method", "Best x")
    table = Table(name, f"{name}: results", columns, rows, notes, keys=2, prose=prose)
    return table.without_empty_columns() if rows else table


def _summary_row(view: View, cell: CellResult, comparison: Comparison | None) -> list[Entry]:
    rate = ert = ert_range = best_f = best_x = Entry(UNKNOWN)
    if cell["successes"] is None:
        best_f = view.entry(cell, "best_f", ".10g")
        if 0 < len(cell["best_x"]) <= _LONGEST_POINT:
            best_x = Entry(", ".join(f"{x:.7g}" for x in cell["best_x"]), cell["best_x"])
    else:
        rate = joined(
            [number(x, ".0%") for x in wilson(cell["successes"], cell["starts"])], "{}–{}"
        )
        ert = cost(float("inf") if cell["ert"] is None else cell["ert"])
        if comparison and cell["ert"] and cell["starts"] > 1:
            ert_range = joined([count(x) for x in comparison.costs[cell].ert_interval()], "{}–{}")
    return [
        *(
            words(str(cell.case)),
            words(cell.algorithm),
            view.entry(cell, "success_rate"),
            rate,
        ),
        *(view.entry(cell, "best_error", ".1e"), best_f, view.entry(cell, "mean_evaluations")),
        *(replace(ert, findings=view.entry(cell, "ert").findings), ert_range, best_x),
    ]


def warnings_about(cells: list[CellResult]) -> Iterator[str]:
    for cell in cells:
        if failures := cell["failures"]:
            yield (
                f"{cell.label}: {len(failures)} of {counted(cell['starts'], 'run')} failed. "
                f"Start {failures[0]['start']}: {failures[0]['message']}"
            )
        if cell["incidents"]:
            first = cell["incidents"][0]
            yield (
                f"{cell.label}: {counted(cell['infeasible'], 'point')} counted as infeasible. "
                f"At x = {first['x']}: {first['message']}"
            )
        if cell["below_optimum"]:
            yield (
                f"Warning: {cell.label}: f went below the stated optimum, to {cell['best_f']!r} "
                f"against {cell['optimum']!r}. Nothing was clipped; check `optimum`."
            )
