"""Budgets and final values, as the entries of a table."""

import math
import re
from dataclasses import replace

import numpy as np

from zoopt_cli.report.table import TableEntry, count, number, words
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.spread import Spread, quartiles
from zoopt_cli.stats.finals import Outcome, Stage

Figures = dict[str, TableEntry]  # of one method on one case, by column

USUAL_DIGITS = 5
_NONE = TableEntry("none")


def budgets(stage: Stage) -> TableEntry:
    """The stage's budget: a number, a formula in n, or else a range."""
    by_size = {(case.dimension, x.budget) for case, x in stage.outcomes.items()}
    least, most = min(x for _, x in by_size), max(x for _, x in by_size)
    if least == most:
        return count(least)
    for more, unit in ((0, "n"), (1, "(n + 1)")):
        factors = {budget / (n + more) for n, budget in by_size}
        if len(factors) == 1 and min(factors).is_integer():
            return words(f"{min(factors):,.0f} {unit}")
    return words(stage.text or f"{least:,}–{most:,}")


def figures_of(cell: CellResult, outcome: Outcome) -> Figures:
    """Errors have three digits. Values have what it takes to tell them apart."""
    values = outcome.samples[cell.algorithm]
    if cell.objectives:
        sign, form, short = -1.0, ".2%", ".2%"
    elif cell.has_optimum:
        sign, form, short = 1.0, ".2e", ".1e"
    else:
        sign, form, short = cell.sign, f".{digits_for(outcome)}g", ".2g"
    mean, sd, median = Spread.of(values)
    low, _, high = sorted((sign * quartiles(values)).tolist())
    return {
        "Runs": count(len(values)),
        "Mean": _value(sign * mean, form),
        "SD": _value(sd, short),
        "Median": _value(sign * median, form),
        "Lower quartile": _value(low, form),
        "Upper quartile": _value(high, form),
        "No value": count(int(np.isinf(values).sum())),
    }


def digits_for(outcome: Outcome) -> int:
    """Enough to show how far the values spread, which an offset would otherwise hide."""
    values = np.concatenate([quartiles(x) for x in outcome.compared.values()])
    finite = values[np.isfinite(values)].tolist()
    if len(set(finite)) < 2:
        return USUAL_DIGITS
    hidden = math.log10(max(map(abs, finite)) / (max(finite) - min(finite)) or 1)
    return min(15, max(USUAL_DIGITS, 3 + math.ceil(hidden)))


def without_offset(figures: dict[str, Figures], digits: int) -> tuple[str, dict[str, Figures]]:
    """For a narrow column: the words for what all the values share, and the rest of them."""
    medians = [row["Median"].value for row in figures.values() if row["Median"].value is not None]
    offset = float(f"{min(medians, default=0):.{digits - 3}g}")

    def rest(entry: TableEntry) -> TableEntry:
        text = entry.text if entry.value is None else _value(entry.value - offset, ".3g").text
        return replace(entry, text=text)

    rests = {k: row | {x: rest(row[x]) for x in ("Mean", "Median")} for k, row in figures.items()}
    return f", f {'+' if offset < 0 else '−'} {abs(offset):.15g}", rests


def _value(value: float | None, form: str) -> TableEntry:
    if value is None or not math.isfinite(value):
        return number(None) if value is None else _NONE
    # Exponents are as short as they can be, since a wide table has to fit a page.
    text = re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", format(value, form))
    return TableEntry(text, value) if value else TableEntry("0", 0.0)
