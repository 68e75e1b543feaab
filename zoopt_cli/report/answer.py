"""The answer to a user's own problem: its best point by name, its outputs and its constraints."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from zoopt_cli.problems import PROBLEMS
from zoopt_cli.problems.goal import violation
from zoopt_cli.report.table import Entry, Section, Table, words
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.text import counted

_MOST_VARIABLES = 30  # runs.csv has the rest
_MOST_PROBLEMS = 6
_MOST_HEADLINES = 3


def answer_lines(cells: list[CellResult]) -> list[str]:
    """How `zoopt run` ends. A benchmark has no such answer."""
    best = best_cells([cell for cell in cells if is_own(cell)])
    lines = []
    for cell in best[:_MOST_PROBLEMS]:
        lines.append(headline(cell, cells))
        rows = [*_listed(cell).items(), *outputs(cell).items()]
        width = max((len(name) for name, _ in rows), default=0)
        lines += [f"  {name:<{width}} = {shown(value)}" for name, value in rows]
        lines += [f"  {text}: {state}" for text, state in constraints(cell)]
    if len(best) > _MOST_PROBLEMS:
        lines.append(f"`zoopt report` has the best points of {len(best) - _MOST_PROBLEMS} more.")
    return lines


def answer_section(name: str, cells: list[CellResult]) -> Section:
    """How a report begins, for a user's own problem or one with no known optimum."""
    best = best_cells([cell for cell in cells if is_own(cell) or not cell.has_optimum])
    rows = [[words(str(cell.case)), *row] for cell in best for row in _rows(cell)]
    columns = ["Problem", "Kind", "Name", "Value"]
    table = Table(name, f"{name}: best point", columns, rows, prose=tuple(columns))
    headlines = [f"{headline(cell, cells)}, at {_point(cell)}." for cell in best]
    return Section(headlines if len(best) <= _MOST_HEADLINES else [], [table])


def _rows(cell: CellResult) -> Iterator[list[Entry]]:
    objective = {cell.objective: cell["best_f"]}
    if (error := cell.measure("best.standard_error")) is not None:
        objective |= {"± standard error": float(f"{error:.3g}")}
    kinds = {
        "INFEASIBLE" if not cell.is_feasible else _extreme(cell): objective,
        "variable": _listed(cell),
        "output": outputs(cell),
        "constraint": dict(constraints(cell)),
        "found by": {"method": cell.algorithm},
    }
    for kind, values in kinds.items():
        for name, value in values.items():
            text = "not known" if value is None and kind != "variable" else shown(value)
            yield [words(kind), words(name), Entry(text, value)]


def _point(cell: CellResult) -> str:
    return ", ".join(f"{name} = {shown(value)}" for name, value in _listed(cell).items())


def _extreme(cell: CellResult) -> str:
    return "highest" if cell.sign < 0 else "lowest"


def is_own(cell: CellResult) -> bool:
    """Whether the point itself is of interest. A transform or noise makes a benchmark of it."""
    problem = cell.setup["problem"]
    if cell.case != Case(cell["problem"], cell["dimension"]):
        return False
    if "formula" not in problem:
        return bool(problem.keys() & {"python", "command", "external"})
    built_in = getattr(PROBLEMS.get(problem["name"]), "objective", None)
    return bool(problem["formula"] != getattr(built_in, "text", None))


def best_cells(cells: list[CellResult]) -> list[CellResult]:
    """For each case that has a point at all, the cell with the best one."""
    best: dict[Case, CellResult] = {}
    for cell in cells:
        if cell["best_x"]:
            best[cell.case] = min(best.get(cell.case, cell), cell, key=_rank)
    return list(best.values())


def _rank(cell: CellResult) -> tuple[float, float]:
    """Feasible points first, and the others by how far they are from it."""
    excesses = [x["excess"] for x in cell.measure("best.constraints") or () if not x["met"]]
    size = float(violation(np.array([math.inf if x is None else x for x in excesses])))
    return size, math.inf if cell["best_f"] is None else cell.sign * cell["best_f"]


def headline(cell: CellResult, cells: list[CellResult]) -> str:
    value = "" if cell["best_f"] is None else f"{cell.objective} = {shown(cell['best_f'])}"
    if (error := cell.measure("best.standard_error")) is not None:
        measurements = counted(cell.measure("best.measurements"), "measurement")
        value += f" ± {error:.2g} (mean and standard error of {measurements})"
    elif cell.is_noisy and value:
        value += " (a single noisy measurement)"
    rivals = sum(other.case == cell.case for other in cells)
    finder = f", found by {cell.algorithm}" if rivals > 1 else ""
    if not cell.is_feasible:
        return (
            f"{cell['problem']}: INFEASIBLE. No point met every constraint; "
            f"the nearest{finder and finder + ','} {f'has {value}' if value else 'was not called'}"
        )
    return f"{cell['problem']}: the {_extreme(cell)} is {value}{finder}"


def variables(cell: CellResult) -> dict[str, Any]:
    return cell.measure("best.variables") or {f"x{k}": x for k, x in enumerate(cell["best_x"], 1)}


def _listed(cell: CellResult) -> dict[str, Any]:
    named = variables(cell)
    return named if len(named) <= _MOST_VARIABLES else {"x": f"{len(named)} values, in runs.csv"}


def outputs(cell: CellResult) -> dict[str, Any]:
    return {name: value for name, value in (cell.measure("best.outputs") or {}).items() if name}


def constraints(cell: CellResult) -> Iterator[tuple[str, str]]:
    for constraint in cell.measure("best.constraints") or ():
        excess = constraint["excess"]
        if excess is None:
            state = "met" if constraint["met"] else "NOT KNOWN to be met"
        elif constraint["met"]:
            state = f"met, with {abs(excess):.3g} to spare"
        else:
            state = f"BROKEN by {excess:.3g}"
        yield constraint["text"], state


def shown(value: Any, digits: int = 8) -> str:
    """As the user would write it in a config."""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "null" if value is None else str(value).lower() if type(value) is bool else str(value)
