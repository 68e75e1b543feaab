"""Success against whatever a config varied: a transform, or an option such as the grid."""

import re
from typing import Any

from zoopt_cli.report.general import case_name
from zoopt_cli.report.table import Table, number, words
from zoopt_cli.results.read import CellResult, Result

# For each (problem, method): the cell at each value of the axis.
Series = dict[tuple[str, str], dict[Any, CellResult]]


def varied(cells: list[CellResult]) -> dict[str, Series]:
    """Each axis along which some cells differ in nothing else."""
    cells = [cell for cell in cells if cell["successes"] is not None]
    axes: dict[str, Series] = {}
    for cell in cells:
        problem, n, transform = cell.case
        plain = case_name((problem, n, "none"))
        axes.setdefault("transform", {}).setdefault((plain, cell.algorithm), {})[transform] = cell
        for name, value in cell.options.items():
            row = case_name(cell.case), _without(name, cell.algorithm)
            value = (
                "auto" if value is None else value if type(value) in (int, float) else str(value)
            )
            axes.setdefault(name, {}).setdefault(row, {})[value] = cell
    kept = {k: {row: x for row, x in rows.items() if len(x) > 1} for k, rows in axes.items()}
    return {axis: series for axis, series in kept.items() if series}


def effect_tables(result: Result) -> list[Table]:
    tables = []
    for axis, series in varied(result.cells).items():
        values = list(dict.fromkeys(value for cells in series.values() for value in cells))
        if all(isinstance(value, int | float) for value in values):
            values.sort()
        rows = [
            [*map(words, row), *(number(success_share(cells.get(x)), ".0%") for x in values)]
            for row, cells in series.items()
        ]
        columns = ["Problem", "Method", *(str(value).replace("+", " +") for value in values)]
        title = f"{result.name}: success rate by {axis}"
        tables.append(Table(result.name, title, columns, rows, keys=2, prose=("Problem", "Method")))
    return tables


def success_share(cell: CellResult | None) -> float | None:
    return float(cell["successes"] / cell["starts"]) if cell else None


def _without(option: str, algorithm: str) -> str:
    """The label with the option taken out of its last part, the one whose value counts."""
    method, plus, rest = algorithm.rpartition(")+")
    rest = re.sub(rf"(?<=[(;]){re.escape(option)}=[^;)]*;?", "", rest)
    return (method + plus + rest).replace(";)", ")").replace("()", "")
