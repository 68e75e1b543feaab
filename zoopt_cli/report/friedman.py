"""Mean ranks over many cases, with Friedman's test and the tests that follow it."""

from dataclasses import replace

from zoopt_cli.report.request import Request
from zoopt_cli.report.table import Table, number, p_entry, p_text, words
from zoopt_cli.report.values import budgets
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.finals import Stage
from zoopt_cli.stats.friedman import Friedman
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.text import joined

_ENOUGH_CASES = 10  # for the χ² and normal approximations
_COLUMNS = ["Method", "Mean rank", "z", "p", "Holm's p", "Verdict"]


def tables(result: SavedResult, stages: list[Stage], request: Request) -> list[Table]:
    return [
        replace(_table(result.name, *x, request.baseline), is_optional=not result.is_benchmark)
        for x in to_show(stages)
    ]


def to_show(stages: list[Stage]) -> list[tuple[Stage, Friedman]]:
    """At each budget that was asked for, or else at the largest."""
    found = [(stage, stage.friedman) for stage in stages if stage.friedman]
    return found if found and found[0][0].text else found[-1:]


def _table(name: str, stage: Stage, friedman: Friedman, baseline: str | None) -> Table:
    ranks = friedman.mean_ranks
    control = baseline if baseline in ranks else next(iter(ranks))
    tests, rows = friedman.against(control), []
    for method, rank in ranks.items():
        row = [words(method), number(rank, ".2f")]
        if method == control:
            rows.append([*row, *[number(None)] * 3, words("baseline")])
            continue
        z, p, corrected = tests[method]
        verdict = "=" if not _is_clear(friedman, corrected) else "better" if z > 0 else "worse"
        rows.append([*row, number(z, ".2f"), p_entry(p), p_entry(corrected), words(verdict)])
    notes = [
        "On each case, the methods are ranked by their mean, and equal means share a rank. "
        f"Friedman's test: χ² = {friedman.statistic:.4g}, {_p(friedman)}. "
        f"Nemenyi's critical difference is {friedman.critical_difference:.3g}.",
        f"z and p compare a mean rank with that of {control}, and p is not corrected. Holm's p is "
        f"corrected for the number of methods. A verdict needs it and Friedman's p under "
        f"{SIGNIFICANCE}; = is no clear difference.",
    ]
    if baseline not in (None, control):
        notes.append(f"{baseline} did not run on every case, so it cannot be the baseline here.")
    if friedman.cases < _ENOUGH_CASES:
        notes.append(f"With fewer than {_ENOUGH_CASES} cases, these p-values are rough.")
    facts = {
        "evals": budgets(stage).value,
        "cases": friedman.cases,
        "statistic": friedman.statistic,
        "p": friedman.p_value,
        "critical_difference": friedman.critical_difference,
        "baseline": control,
    }
    title = f"{name}: mean ranks on {friedman.cases} cases after {budgets(stage).text} evaluations"
    return Table(name, title, _COLUMNS, rows, notes, prose=("Method",), id="friedman", facts=facts)


def evidence(stage: Stage) -> str:
    """A sentence for the conclusion, if there are cases enough."""
    friedman = stage.friedman
    if not friedman or friedman.cases < _ENOUGH_CASES:
        return ""
    first, rank = next(iter(friedman.mean_ranks.items()))
    tied = [x for x, (_, _, p) in friedman.against(first).items() if not _is_clear(friedman, p)]
    outcome = f"do not tell it from {joined(tied)}" if tied else "tell it from every other method"
    return (
        f"{first} has the best mean rank, {rank:.2f} (Friedman's test, {_p(friedman)}), and "
        f"post-hoc tests with Holm's correction {outcome}."
    )


def _is_clear(friedman: Friedman, corrected: float) -> bool:
    return max(friedman.p_value, corrected) < SIGNIFICANCE


def _p(friedman: Friedman) -> str:
    return p_text(p_entry(friedman.p_value))
