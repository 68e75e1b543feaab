"""The answer to a user's own problem: its best point by name, its outputs and its constraints."""

from collections.abc import Iterator
from typing import Any

from zoopt_cli.report.estimates import (
    caveats,
    errors_of,
    estimates_table,
    misfit_lines,
    misfits_table,
)
from zoopt_cli.report.explanation import insights
from zoopt_cli.report.table import Section, Table, TableEntry, words
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.winner import contenders
from zoopt_cli.text import counted

MOST_VARIABLES = 30  # runs.csv has the rest
MOST_PROBLEMS = 6
_MOST_HEADLINES = 3
_ERROR = "± standard error"


def answer_lines(cells: list[CellResult]) -> list[str]:
    """The lines with which `zoopt run` ends. A benchmark has no such answer."""
    best = best_cells([cell for cell in cells if cell.is_own])
    lines = []
    for cell in best[:MOST_PROBLEMS]:
        lines.append(headline(cell, cells))
        rows = [
            *_with_errors(_listed(cell), errors_of(cell)).items(),
            *_with_errors(outputs(cell), _output_errors(cell)).items(),
        ]
        width = max((len(name) for name, _ in rows), default=0)
        lines += [f"  {name:<{width}} = {shown(value)}" for name, value in rows]
        lines += [f"  {text}: {state}" for text, state in constraints(cell)]
        lines += misfit_lines(cell)
        lines += caveats(cell)
        lines += [f"{x.fact}. {x.advice}" for x in insights(cell)]
    if len(best) > MOST_PROBLEMS:
        lines.append(f"`zoopt report --only best-point` has {len(best) - MOST_PROBLEMS} more.")
    return lines


def answer_section(name: str, cells: list[CellResult]) -> Section:
    """A report's first section, for a user's own problem or one with no known optimum."""
    best = best_cells([cell for cell in cells if cell.is_own or not cell.has_optimum])
    rows = [[words(str(cell.case)), *row] for cell in best for row in _rows(cell)]
    columns = ["Problem", "Kind", "Name", "Value"]
    notes = [
        (f"{cell.case}: " if len(best) > 1 else "") + f"{x.fact}. {x.basis} {x.advice}"
        for cell in best
        for x in insights(cell)
    ]
    table = Table(
        name, f"{name}: best point", columns, rows, notes, prose=tuple(columns), id="best-point"
    )
    few = best if len(best) <= _MOST_HEADLINES else []
    headlines = [f"{headline(cell, cells)}, at {_point(cell)}." for cell in few]
    fits = [
        estimates_table(name, x, variables(x)) for x in best if x.is_own and x.answer.uncertainty
    ]
    misfits = [misfits_table(name, x) for x in best if x.is_own and len(x.answer.misfits) > 1]
    return Section(headlines, [table, *fits, *misfits])


def _rows(cell: CellResult) -> Iterator[list[TableEntry]]:
    objective = {cell.objective: cell["best_f"]}
    if (error := cell.answer.standard_error) is not None:
        objective |= {_ERROR: error}
    kinds = {
        "INFEASIBLE" if not cell.is_feasible else _extreme(cell): objective,
        "variable": _listed(cell),
        "output": outputs(cell),
        _ERROR: _output_errors(cell),
        "constraint": dict(constraints(cell)),
        "found by": {"method": cell.algorithm},
    }
    for kind, values in kinds.items():
        for name, value in values.items():
            digits = 3 if _ERROR in (kind, name) else 8
            text = "not known" if value is None and kind != "variable" else shown(value, digits)
            yield [words(kind), words(name), TableEntry(text, value)]


def _point(cell: CellResult) -> str:
    return assignments(_listed(cell), " = ")


def assignments(values: dict[str, Any], sign: str, digits: int = 8) -> str:
    """Names and values on one line, without the variables that are switched off."""
    return ", ".join(f"{name}{sign}{shown(x, digits)}" for name, x in values.items() if x != "")


def _extreme(cell: CellResult) -> str:
    return "highest" if cell.sign < 0 else "lowest"


def best_cells(cells: list[CellResult]) -> list[CellResult]:
    """For each case that has a point at all, the cell with the best one. A front has none."""
    rivals: dict[Case, list[CellResult]] = {}
    with_fronts = {cell.case for cell in cells if cell.measure("front.points")}
    for cell in cells:
        if cell["best_x"] and cell.case not in with_fronts:
            rivals.setdefault(cell.case, []).append(cell)
    return [some[_contenders(some)[0]] for some in rivals.values()]


def _contenders(cells: list[CellResult]) -> list[int]:
    return contenders([cell.answer for cell in cells], cells[0].sign)


def headline(cell: CellResult, cells: list[CellResult]) -> str:
    value = "" if cell["best_f"] is None else f"{cell.objective} = {shown(cell['best_f'])}"
    error = cell.answer.standard_error
    if cell.answer.provisional and value:
        value += f" ± {error:.2g} (a provisional estimate)" if error else " (provisional)"
    elif error is not None:
        measurements = counted(cell.answer.measurements, "measurement")
        value += f" ± {error:.2g} (mean and standard error of {measurements})"
    elif cell.is_noisy and value:
        value += " (a single noisy measurement)"
    if failures := cell.answer.failures:
        value += f", BUT {counted(failures, 'other call')} at this point FAILED"
    rivals = [other for other in cells if other.case == cell.case]
    finder = f", found by {cell.algorithm}" if len(rivals) > 1 else ""
    if not cell.is_feasible:
        return (
            f"{cell['problem']}: INFEASIBLE. No point met every constraint; "
            f"the nearest{finder and finder + ','} {f'has {value}' if value else 'was not called'}"
        )
    if ties := ", or ".join(_ties(cell, rivals)):
        finder += f", with no clear difference {ties}"
    return f"{cell['problem']}: the {_extreme(cell)} is {value}{finder}"


def _ties(cell: CellResult, rivals: list[CellResult]) -> Iterator[str]:
    """The starts and methods whose answers are within the noise of this one."""
    if close := cell.measure("best.close_starts"):
        which = f"best {close} " if close < cell["starts"] else ""
        yield f"between {'its' if len(rivals) > 1 else 'the'} {which}starts"
    if cell.is_noisy:
        answered = [x for x in rivals if x["best_x"]]
        tied = (answered[k] for k in sorted(_contenders(answered)))
        if names := [x.algorithm for x in tied if x is not cell]:
            whose = " or ".join(names) if len(names) <= 2 else f"{len(names)} other methods"
            yield f"from the best of {whose}"


def variables(cell: CellResult) -> dict[str, Any]:
    return dict(cell.answer.variables) or {f"x{k}": x for k, x in enumerate(cell["best_x"], 1)}


def _listed(cell: CellResult) -> dict[str, Any]:
    named = variables(cell)
    return named if len(named) <= MOST_VARIABLES else {"x": f"{len(named)} values, in runs.csv"}


def outputs(cell: CellResult) -> dict[str, Any]:
    return {name: value for name, value in cell.answer.outputs.items() if name}


def _output_errors(cell: CellResult) -> dict[str, float]:
    return {name: x for name, x in (cell.answer.output_errors or {}).items() if x}


def _with_errors(values: dict[str, Any], errors: dict[str, float]) -> dict[str, Any]:
    return {k: f"{shown(x)} ± {errors[k]:.2g}" if k in errors else x for k, x in values.items()}


def constraints(cell: CellResult) -> Iterator[tuple[str, str]]:
    equalities = {x.text: x for x in cell.problem.goal.constraints if x.is_equality}
    for constraint in cell.answer.constraints:
        excess = constraint.excess
        if excess is None:
            state = "met" if constraint.met else "NOT KNOWN to be met"
        elif constraint.met and (equality := equalities.get(constraint.text)):
            state = f"met, to within {excess + equality.tolerance:.3g}"
        elif constraint.met:
            state = f"met, with {abs(excess):.3g} to spare"
        else:
            state = f"BROKEN by {excess:.3g}"
        error = constraint.standard_error
        yield (
            constraint.text,
            state + (f" (± {error:.2g})" if error else ""),
        )


def shown(value: Any, digits: int = 8) -> str:
    """A value as the user would write it in a config."""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "null" if value is None else str(value).lower() if type(value) is bool else str(value)
