"""The table for any experiment, of what each cell did; and what went wrong in them."""

from collections.abc import Iterator
from dataclasses import replace

from zoopt_cli.engine.history import STANDARD_ERRORS
from zoopt_cli.report.answer import assignments, variables
from zoopt_cli.report.table import UNKNOWN, Table, TableEntry, cost, count, joined, number, words
from zoopt_cli.report.view import View
from zoopt_cli.results.read import CellResult, SavedResult
from zoopt_cli.stats.proportions import wilson
from zoopt_cli.stats.runtime import Costs
from zoopt_cli.text import counted
from zoopt_cli.text import joined as joined_names

_LONGEST_POINT = 10  # variables; runs.csv has the longer ones


def summary_table(view: View) -> Table:
    columns = ["Problem", "Method", "m/M", "m/M 95%", "Feasible", "Best f−f*", "Best f"]
    columns += ["Mean evals", "ERT", "ERT 95%", "Best x"]
    order = {case: k for k, case in enumerate(dict.fromkeys(cell.case for cell in view.cells))}
    cells = sorted(view.cells, key=lambda cell: order[cell.case])
    rows = [_summary_row(view, cell) for cell in cells]
    notes = []
    if any(cell.has_optimum for cell in cells):
        success = " or ".join(sorted({f"{cell.setup.success:g}" for cell in cells}))
        notes.append(
            f"m/M: runs that reached f − f* ≤ {success}, with a Wilson interval. "
            "ERT: expected evaluations to a success, with a bootstrap interval."
        )
        if any(cell.has_optimum and cell.sign < 0 for cell in cells):
            notes.append("Where f is maximised, f − f* stands for f* − f.")
        if not all(cell.has_optimum for cell in cells):
            notes.append("A problem with no `optimum` has no success rate.")
    if any(cell.is_constrained for cell in cells):
        notes.append("Feasible: runs that found a point that meets every constraint.")
    name = view.result.name
    prose = ("Problem", "Method", "Best x")
    table = Table(name, f"{name}: results", columns, rows, notes, keys=2, prose=prose, id="results")
    if view.result.is_benchmark:
        table = table.without("Best x")
    return table.without_empty_columns() if rows else table


def _summary_row(view: View, cell: CellResult) -> list[TableEntry]:
    rate = ert = ert_range = feasible = best_f = best_x = TableEntry(UNKNOWN)
    if cell.has_optimum:
        interval = wilson(cell["successes"], cell["starts"])
        rate = joined([number(x, ".0%") for x in interval], "{}–{}")
        ert = cost(float("inf") if cell["ert"] is None else cell["ert"])
        if cell["ert"] and len(trials := view.result.trials.get(cell.label, [])) > 1:
            interval = Costs.of(trials, cell.setup.success).ert_interval()
            ert_range = joined([count(x) for x in interval], "{}–{}")
    elif not cell.measure("front"):
        best_f, best_x = view.entry(cell, "best_f", ".10g"), _point(cell)
    best = [view.entry(cell, "best_error", ".1e"), best_f]
    if cell.is_constrained:
        feasible = words(f"{cell.measure('feasible_runs') or 0}/{cell['starts']}")
    if not cell.is_feasible:
        best = [x if x.value is None else words("infeasible") for x in best]
    return [
        *(words(str(cell.case)), words(cell.algorithm), view.entry(cell, "success_rate"), rate),
        *(feasible, *best, view.entry(cell, "mean_evaluations")),
        *(replace(ert, findings=view.entry(cell, "ert").findings), ert_range, best_x),
    ]


def _point(cell: CellResult) -> TableEntry:
    if not 0 < len(cell["best_x"]) <= _LONGEST_POINT:
        return TableEntry(UNKNOWN)
    if cell.problem.space.variables:
        named = variables(cell)
        return TableEntry(assignments(named, "=", 4), named)
    return TableEntry(", ".join(f"{x:.7g}" for x in cell["best_x"]), cell["best_x"])


def warnings_about(cells: list[CellResult]) -> Iterator[str]:
    for cell in cells:
        if failures := cell["failures"]:
            yield (
                f"{cell.label}: {len(failures)} of {counted(cell['starts'], 'run')} failed. "
                f"Start {failures[0]['start']}: {failures[0]['message']}"
            )
        first = next(iter(cell["incidents"]), None)
        # A wrong set-up gives a few such points and then ends the run, with the same long message.
        if first and not (failures and _cause(first["message"]) in failures[0]["message"]):
            yield (
                f"{cell.label}: {counted(cell['infeasible'], 'point')} counted as infeasible. "
                f"At x = {first['x']}: {first['message']}"
            )
        if checks := cell.measure("checks"):
            yield (
                f"{cell.label}: beyond the budget, {counted(checks, 'call')} checked whether a "
                "streak of failures was the fault of its points."
            )
        if outside := cell.measure("outside_box"):
            yield (
                f"{cell.label}: the method asked for {counted(outside, 'point')} outside the box. "
                "Each was evaluated at the nearest point inside."
            )
        if _is_too_noisy(cell):
            yield (
                f"{cell.label}: the answer's standard error, {cell.answer.standard_error:.2g}, is "
                f"too large to show that it is within {cell.setup.success:g} of the optimum. A run "
                f"counts as solved only if it is so by {STANDARD_ERRORS} standard errors."
            )
        if cell["below_optimum"]:
            yield (
                f"Warning: {cell.label}: f went {'above' if cell.sign < 0 else 'below'} the stated "
                f"optimum, to {cell['best_f']!r} against {cell['optimum']!r}. "
                "Nothing was clipped; check `optimum`."
            )


def warnings_by_method(cells: list[CellResult]) -> Iterator[str]:
    """The same in short, for a benchmark of many problems."""
    by_method: dict[str, list[CellResult]] = {}
    for cell in cells:
        by_method.setdefault(cell.algorithm, []).append(cell)
    for name, own in by_method.items():
        if failed := [cell for cell in own if cell["failures"]]:
            yield (
                f"{name}: runs failed on {_problems(failed)}. The first message is: "
                f"{failed[0]['failures'][0]['message']}"
            )
        if undefined := [cell for cell in own if cell["infeasible"]]:
            yield f"{name}: calls failed, and counted as infeasible, on {_problems(undefined)}."
        if outside := [cell for cell in own if cell.measure("outside_box")]:
            yield f"{name}: points outside the box were moved into it on {_problems(outside)}."
    if noisy := list(filter(_is_too_noisy, cells)):
        yield f"On {_problems(noisy)}, the noise is too large to show that a run is solved."
    if below := [cell for cell in cells if cell["below_optimum"]]:
        yield f"Warning: f went past the stated optimum of {_problems(below)}; check `optimum`."


def _is_too_noisy(cell: CellResult) -> bool:
    error = cell.answer.standard_error or 0
    return cell.has_optimum and STANDARD_ERRORS * error > cell.setup.success


def _problems(cells: list[CellResult]) -> str:
    return joined_names(list(dict.fromkeys(cell["problem"] for cell in cells)), 3)


def history_remark(result: SavedResult) -> Iterator[str]:
    is_paper = result.document["config"]["table"]
    if not is_paper and any(cell.has_thinned_history for cell in result.cells) and result.trials:
        yield (
            "An earlier release kept only some of these runs' improvements, so profiles, and "
            "values before the end of a run, may be a little worse than they were. `zoopt run` on "
            "the config writes them all."
        )


def remarks_on(result: SavedResult) -> Iterator[str]:
    """How the study departs from its config: problems that were left out, and boxes."""
    for name, reason in (result.document["config"].get("left_out") or {}).items():
        yield f"{name} cannot be loaded, and was left out: {reason}"
    if boxed := [cell for cell in result.cells if cell.setup.is_boxed]:
        methods = list(dict.fromkeys(cell.algorithm for cell in boxed))
        problems = list(dict.fromkeys(cell.problem.name for cell in boxed))
        yield (
            f"{joined_names(methods, 10)} cannot do without bounds, and so searched a box around "
            f"the start of {joined_names(problems, 3)}. An open side ends 10 max(|start|, 1) from "
            "the start, or at 1000 times the start on a log scale."
        )


def _cause(message: str) -> str:
    """An error's words before any quoted output, which differs from call to call."""
    return message.partition("\n")[0].partition(":")[0]
