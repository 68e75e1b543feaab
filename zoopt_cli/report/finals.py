"""The values that the methods reached at equal budgets: a paper's main table."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zoopt_cli.report.table import Table, TableEntry, count, number, p_entry, place, words
from zoopt_cli.report.view import View
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.spread import Spread, quartiles
from zoopt_cli.stats.finals import Finals, Outcome, Stage, levelled
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.text import counted, joined

Figures = dict[str, TableEntry]  # of one method on one case, by column

_MARKS = "+=−"
_MARK, _MARK_P = "Against baseline", "p against baseline"
_COLUMNS = ["Problem", "Evals", "Method", "Runs", "Mean", "SD", "Median", "Lower quartile"]
_COLUMNS += ["Upper quartile", "No value", "Rank", "p", _MARK, _MARK_P, "Best mean", "Best median"]
_FOR_PROGRAMS = ("Lower quartile", "Upper quartile", "No value", "p", "Best mean", "Best median")
_USUAL_DIGITS = 5
_MANY_METHODS = 5
_NONE = TableEntry("none")
_SHARE = "Hypervolumes are shares of the box from the ideal point to the reference point."
_OF_INSTANCES = (
    "On bbob-biobj, each instance has its own: the two optima, and COCO's nadir point, which "
    "runs.csv lists."
)
_OF_OTHERS = "Those of a problem come from the front of all its runs together."


def table(view: View, finals: Finals, stages: list[Stage], baseline: str | None) -> Table:
    """A row for each case, budget and method. People get a column for each method instead."""
    name, figures = view.result.name, [_figures(view, finals, x, baseline) for x in stages]
    rows = [
        [row[column] for column in _COLUMNS]
        for case in finals.cases
        for by_case in figures
        for row in by_case.get(case, {}).values()
    ]
    notes = list(_notes(finals, stages, baseline))
    totals = [
        {"evals": budgets(stage).value, "method": method, **dict(zip("+=-", counts, strict=True))}
        for stage, by_case in zip(stages, figures, strict=True)
        for method, counts in _totals(by_case).items()
    ]
    what = "hypervolumes" if any(cell.objectives for cell in finals.trials) else "values"
    title, facts = f"{name}: {what} at equal budgets", {"baseline": baseline, "totals": totals}
    prose = ("Problem", "Method")
    whole = Table(name, title, _COLUMNS, rows, notes, 3, prose, id="finals", facts=facts)
    if not any(
        row[_COLUMNS.index("Runs")].value > row[_COLUMNS.index("No value")].value for row in rows
    ):
        return replace(whole, rows=[])
    if len(finals.cases) > 1 and (len(stages) == 1 or stages[0].text):
        layouts = [
            _wide(name, finals, *pair, baseline) for pair in zip(stages, figures, strict=True)
        ]
    else:
        sums = [_totals_note(*pair) for pair in zip(stages, figures, strict=True)]
        notes = [*notes, *filter(None, sums if len(finals.cases) > 1 else ())]
        layouts = [replace(whole, notes=notes).without(*_FOR_PROGRAMS).without_empty_columns()]
    return replace(whole, layouts=layouts)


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
        sign, form, short = cell.sign, f".{_digits(outcome)}g", ".2g"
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


def _digits(outcome: Outcome) -> int:
    """Enough to show how far the values spread, which an offset would otherwise hide."""
    values = np.concatenate([quartiles(x) for x in outcome.compared.values()])
    finite = values[np.isfinite(values)].tolist()
    if len(set(finite)) < 2:
        return _USUAL_DIGITS
    hidden = math.log10(max(map(abs, finite)) / (max(finite) - min(finite)) or 1)
    return min(15, max(_USUAL_DIGITS, 3 + math.ceil(hidden)))


def _without_offset(figures: dict[str, Figures], digits: int) -> tuple[str, dict[str, Figures]]:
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
    text = re.sub(
        r"e\+?(-?)0*(?=\d)", r"e\1", format(value, form)
    )  # a wide table has to fit a page
    return TableEntry(text, value) if value else TableEntry("0", 0.0)


def _figures(
    view: View, finals: Finals, stage: Stage, baseline: str | None
) -> dict[Case, dict[str, Figures]]:
    by_case: dict[Case, dict[str, Figures]] = {}
    for case, outcome in stage.outcomes.items():
        places, best = Stage({case: outcome}).places, _best(outcome)
        for one in places:
            name, cell = one.algorithm, finals.cases[case][one.algorithm]
            row = {
                "Problem": words(str(case)),
                "Evals": count(outcome.budget),
                "Method": words(name),
            }
            row |= figures_of(cell, outcome)
            for column in ("Mean", "SD", "Median") if outcome.budget == cell.setup.limit else ():
                measure = f"{column.lower()}_{'error' if cell.has_optimum else 'f'}"
                row[column] = view.checked(row[column], cell, measure)
            for column, names in best.items():
                is_best = name in names and row[column].value is not None
                row[column] = replace(row[column], is_bold=is_best)
                row[f"Best {column.lower()}"] = TableEntry(str(is_best), is_best)
            row["Rank"] = place(one, places) if len(places) > 1 else number(None)
            row["p"], row[_MARK], row[_MARK_P] = p_entry(one.p_value), number(None), number(None)
            if baseline in outcome.samples and baseline != name:
                mark, p = outcome.mark(name, baseline)
                row[_MARK], row[_MARK_P] = TableEntry(mark, mark.replace("−", "-")), p_entry(p)
            by_case.setdefault(case, {})[name] = row
    return by_case


def _best(outcome: Outcome) -> dict[str, list[str]]:
    """The methods with the best mean, and with the best median. Without a rival, there are none."""
    names = list(outcome.samples)
    medians = np.array([quartiles(outcome.compared[name])[1] for name in names])
    scores = {"Mean": outcome.ranks_by_mean(names), "Median": levelled(medians, outcome.size)}
    return {
        column: [name for name, x in zip(names, row, strict=True) if x == row.min() and names[1:]]
        for column, row in scores.items()
    }


def _totals(by_case: dict[Case, dict[str, Figures]]) -> dict[str, list[int]]:
    """For each method but the baseline, how often it has each mark."""
    marks: dict[str, Counter[str]] = {}
    for rows in by_case.values():
        for name, row in rows.items():
            if row[_MARK].value:
                marks.setdefault(name, Counter())[row[_MARK].text] += 1
    return {name: [marks[name][mark] for mark in _MARKS] for name in sorted(marks)}


def _totals_note(stage: Stage, by_case: dict[Case, dict[str, Figures]]) -> str:
    parts = [f"{name} {'/'.join(map(str, x))}" for name, x in _totals(by_case).items()]
    return f"+/=/− after {budgets(stage).text} evaluations: {'; '.join(parts)}." if parts else ""


def _wide(
    name: str,
    finals: Finals,
    stage: Stage,
    by_case: dict[Case, dict[str, Figures]],
    baseline: str | None,
) -> Table:
    runs = sorted({len(x) for outcome in stage.outcomes.values() for x in outcome.samples.values()})
    is_tested = runs[-1] > 1 and baseline is not None and len(stage.algorithms) > 1
    heads = {"Mean": "Mean", "SD": "SD", "Median": "Median"} if runs[-1] > 1 else {"Median": ""}
    heads |= {_MARK: ""} if is_tested else {}
    is_crowded = len(stage.algorithms) >= _MANY_METHODS and runs[-1] > 1
    dimensions = {case.dimension for case in by_case}
    shared = f" n={min(dimensions)}" if len(dimensions) == 1 else ""
    rows = []
    for case, figures in by_case.items():
        label = case.problem + str(case).removeprefix(case.problem).removeprefix(shared)
        cell, digits = next(iter(finals.cases[case].values())), _digits(stage.outcomes[case])
        if is_crowded and _quantity(cell) == "values" and digits > _USUAL_DIGITS:
            offset, figures = _without_offset(figures, digits)
            label += offset
        row = [words(label)]
        for method in stage.algorithms:
            row += [figures[method][x] if method in figures else number(None) for x in heads]
            if is_tested and not row[-1].value:
                row[-1] = words("")
        rows.append(row)
    totals, counts = [words("/".join(_MARKS))], _totals(by_case)
    for method in stage.algorithms:
        text = "/".join(map(str, counts.get(method, ()))) or "baseline"
        totals += map(words, ["", "", text if method in counts or method == baseline else "", ""])
    what = " and ".join(sorted(set(map(_quantity, finals.trials))))
    each = counted(runs[0], "run") if len(runs) == 1 else f"{runs[0]} to {runs[-1]} runs"
    title = f"{name}: {what} after {budgets(stage).text} evaluations, in {each}"
    wide = Table(
        name,
        title + (shared and f", at n = {min(dimensions)}"),
        ["Problem", *list(heads.values()) * len(stage.algorithms)],
        rows,
        list(_notes(finals, [stage], baseline if is_tested else None)),
        prose=("Problem",),
        id="finals",
        groups=("", *(method for method in stage.algorithms for _ in heads)),
        totals=totals if is_tested else [],
    )
    return (
        wide if runs[-1] > 1 else replace(wide, columns=["Problem", *stage.algorithms], groups=())
    )


def hypervolume_note(fronts: Fronts) -> str:
    scales = {_OF_INSTANCES if fronts.has_instances(x) else _OF_OTHERS for x in fronts.cases}
    return " ".join([_SHARE, *sorted(scales)])


def _quantity(cell: CellResult) -> str:
    return "hypervolumes" if cell.objectives else "errors f − f*" if cell.has_optimum else "values"


def _notes(finals: Finals, stages: list[Stage], baseline: str | None) -> Iterator[str]:
    cells = [cell for cell in finals.trials if not cell.objectives]
    if isinstance(finals, Fronts):
        yield hypervolume_note(finals)
    known = [cell for cell in cells if cell.has_optimum]
    if known:
        success = " or ".join(sorted({f"{cell.setup.success:g}" for cell in known}))
        where = "Where the optimum is known, the figures are errors. " if known != cells else ""
        yield f"{where}An error of at most {success} counts as 0."
    if any(cell.sign < 0 for cell in cells):
        yield "Where f is maximised, higher values are better, and the error is f* − f."
    if any(cell.is_noisy for cell in cells):
        yield (
            "Under noise, a run's value is the mean of its answer's repeated measurements. An "
            "error counts as 0 only if it is small enough by two standard errors."
        )
    if len(finals.algorithms) > 1:
        yield "The best of each problem is in bold."
    if baseline is not None and len(finals.algorithms) > 1:
        yield (
            f"+, = and −: better than, not clearly different from, and worse than {baseline}, by a "
            f"two-sided rank-sum test at p < {SIGNIFICANCE}, not corrected for multiple tests."
        )
    samples = [x for stage in stages for y in stage.outcomes.values() for x in y.samples.values()]
    if any(np.isinf(values).any() for values in samples):
        yield "none: a run failed or had no feasible point, and counts as the worst."
    for stage in (stage for stage in stages if stage.text):
        shown = {(case, name) for case, x in stage.outcomes.items() for name in x.samples}
        if absent := [x.label for x in finals.trials if (x.case, x.algorithm) not in shown]:
            yield (
                f"At {stage.text}, there is no value for {joined(absent, 3)}: the budget was "
                "smaller, or a noisy run had not yet measured its answer."
            )
