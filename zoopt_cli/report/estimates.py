"""A fit's estimates, with their standard errors and correlations; and its misfit."""

import math
from collections.abc import Iterator
from typing import Any

from zoopt_cli.problems.fit import Misfit
from zoopt_cli.report.table import Table, number, words
from zoopt_cli.results.cell import CellResult
from zoopt_cli.text import counted, joined

_BEYOND_CHANCE = 6  # standard deviations of χ²
_MOST_CORRELATED = 12  # variables; result.json has the correlations of more


def errors_of(cell: CellResult) -> dict[str, float]:
    errors = cell.answer.uncertainty.errors if cell.answer.uncertainty else {}
    return {name: x for name, x in errors.items() if x is not None}


def caveats(cell: CellResult) -> list[str]:
    doubts = cell.answer.uncertainty.doubts() if cell.answer.uncertainty else ()
    return [*_misses(cell), *(f"{text[0].upper()}{text[1:]}." for text in doubts)]


def _misses(cell: CellResult) -> Iterator[str]:
    """Where the residuals are far larger than `sigma` allows, and the search is not to blame."""
    found, misfits = cell.answer.uncertainty, cell.answer.misfits
    if not (found and _has_sigma(cell)) or found.is_short:
        return
    missed = [
        x for x in misfits if _rms(x) ** 2 > max(2, 1 + _BEYOND_CHANCE * (2 / x.points) ** 0.5)
    ]
    if not missed:
        return
    worst = max(missed, key=_rms)
    which = f" of {joined([x.name for x in missed])}" if len(misfits) > 1 else ""
    yield (
        f"The model misses the data{which}: the residuals are "
        f"{'up to ' if len(missed) > 1 else ''}{_rms(worst):.3g} times `sigma`. Either `sigma` is "
        "too small or this fit is wrong, and so are its standard errors."
    )
    if worst.split_by:
        yield (
            f"If the column `{worst.split_by}` tells experiments apart, make `fit` a list with a "
            "block for each, and pick its rows with `where`."
        )


def _rms(misfit: Misfit) -> float:
    return math.sqrt(misfit.squares / misfit.points)


def _has_sigma(cell: CellResult) -> bool:
    return bool(cell.problem.goal.fit and cell.problem.goal.fit.has_sigma)


def misfit_text(misfit: Misfit, has_sigma: bool) -> str:
    points = counted(misfit.points, "point")
    if has_sigma:
        return f"χ² = {misfit.squares:.4g} for {points}"
    return f"rms residual = {_rms(misfit):.3g} over {points}"


def misfit_lines(cell: CellResult) -> list[str]:
    """With one measured column, f says as much."""
    misfits = cell.answer.misfits if len(cell.answer.misfits) > 1 else ()
    return [f"  {x.name}: {misfit_text(x, _has_sigma(cell))}" for x in misfits]


def misfits_table(name: str, cell: CellResult) -> Table:
    unit = " / sigma" if _has_sigma(cell) else ""
    columns = ["Data", "Points", "χ²" if unit else "Sum of squares", f"RMS residual{unit}"]
    rows = [
        [words(x.name), number(x.points, ",d"), number(x.squares, ".4g"), number(_rms(x), ".3g")]
        for x in cell.answer.misfits
    ]
    title = f"{name}: misfit of {cell['problem']}"
    return Table(name, title, columns, rows, [], prose=("Data",), id="misfits")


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
    if _has_sigma(cell):
        return [
            f"The errors take `sigma` as true. The residuals scatter by {scatter:.3g} times "
            "`sigma`; far from 1, either it or the model is wrong."
        ]
    return [f"The errors follow from the scatter of the residuals, which is {scatter:.3g}."]
