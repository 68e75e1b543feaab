"""A fit's estimates, with their standard errors and correlations."""

from typing import Any

from zoopt_cli.report.table import Table, number, words
from zoopt_cli.results.cell import CellResult

_MOST_CORRELATED = 12  # variables; result.json has the correlations of more


def errors_of(cell: CellResult) -> dict[str, float]:
    errors = cell.answer.uncertainty.errors if cell.answer.uncertainty else {}
    return {name: x for name, x in errors.items() if x is not None}


def caveats(cell: CellResult) -> list[str]:
    doubts = cell.answer.uncertainty.doubts() if cell.answer.uncertainty else ()
    return [f"{text[0].upper()}{text[1:]}." for text in doubts]


def estimates_table(name: str, cell: CellResult, values: dict[str, Any]) -> Table:
    found, errors = cell.answer.uncertainty, errors_of(cell)
    assert found
    names = list(found.errors)
    correlations = {
        (a, b): x
        for a, row in zip(names, found.correlations, strict=False)
        for b, x in zip(names, row, strict=False)
    }
    others = names if 1 < len(names) <= _MOST_CORRELATED else []
    rows = [
        [
            *(words(key), number(value, ".8g"), number(errors.get(key), ".3g")),
            *(number(correlations.get((key, other)), ".3f") for other in others),
        ]
        for key, value in values.items()
    ]
    columns = ["Variable", "Estimate", "Standard error", *(f"Correlation with {x}" for x in others)]
    notes = [*_basis(cell, found.scatter), *caveats(cell)]
    return Table(
        name, f"{name}: estimates for {cell['problem']}", columns, rows, notes, id="estimates"
    )


def _basis(cell: CellResult, scatter: float | None) -> list[str]:
    if scatter is None:
        return []
    if cell.problem.goal.fit and cell.problem.goal.fit.has_sigma:
        return [
            f"The errors take `sigma` as true. The residuals scatter by {scatter:.3g} times "
            "`sigma`; far from 1, either it or the model is wrong."
        ]
    return [f"The errors follow from the scatter of the residuals, which is {scatter:.3g}."]
