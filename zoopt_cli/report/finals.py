"""The values that the methods reached at equal budgets: a paper's main table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.report.table import Table, TableEntry, count, number, p_entry, place, words
from zoopt_cli.report.values import (
    USUAL_DIGITS,
    Figures,
    budgets,
    digits_for,
    figures_of,
    without_offset,
)
from zoopt_cli.report.view import View
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.spread import quartiles
from zoopt_cli.stats.finals import Finals, Outcome, Stage, levelled
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.text import counted, joined

_MARKS = "+=−"
_MARK, _MARK_P = "Against baseline", "p against baseline"
_COLUMNS = ["Problem", "Evals", "Method", "Runs", "Mean", "SD", "Median", "Lower quartile"]
_COLUMNS += ["Upper quartile", "No value", "Rank", "p", _MARK, _MARK_P, "Best mean", "Best median"]
_FOR_PROGRAMS = ("Lower quartile", "Upper quartile", "No value", "p", "Best mean", "Best median")
_MANY_METHODS = 5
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
    if all(np.isinf(values).all() for values in _samples(stages)):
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


def _samples(stages: list[Stage]) -> list[Array]:
    return [x for stage in stages for y in stage.outcomes.values() for x in y.samples.values()]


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
            is_final = outcome.budget >= max(trial.evaluations for trial in finals.trials[cell])
            for column in ("Mean", "SD", "Median") if is_final else ():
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
    runs = sorted(set(map(len, _samples([stage]))))
    is_tested = runs[-1] > 1 and baseline is not None and len(stage.algorithms) > 1
    heads = {"Mean": "Mean", "SD": "SD", "Median": "Median"} if runs[-1] > 1 else {"Median": ""}
    heads |= {_MARK: ""} if is_tested else {}
    is_crowded = len(stage.algorithms) >= _MANY_METHODS and runs[-1] > 1
    dimensions = {case.dimension for case in by_case}
    shared = f" n={min(dimensions)}" if len(dimensions) == 1 else ""
    rows = []
    for case, figures in by_case.items():
        label = case.problem + str(case).removeprefix(case.problem).removeprefix(shared)
        cell, digits = next(iter(finals.cases[case].values())), digits_for(stage.outcomes[case])
        if is_crowded and _quantity(cell) == "values" and digits > USUAL_DIGITS:
            offset, figures = without_offset(figures, digits)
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
    if any(np.isinf(values).any() for values in _samples(stages)):
        yield "none: a run failed or had no feasible point, and counts as the worst."
    for stage in (stage for stage in stages if stage.text):
        shown = {(case, name) for case, x in stage.outcomes.items() for name in x.samples}
        if absent := [x.label for x in finals.trials if (x.case, x.algorithm) not in shown]:
            yield (
                f"At {stage.text}, there is no value for {joined(absent, 3)}: the budget was "
                "smaller, or a noisy run had not yet measured its answer."
            )
