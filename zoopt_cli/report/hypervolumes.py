"""With several objectives: the hypervolumes that the methods reached at equal budgets."""

import numpy as np

from zoopt_cli.report import finals, friedman, ranking
from zoopt_cli.report.measures import WINS
from zoopt_cli.report.request import Request
from zoopt_cli.report.table import Section, Table, number, p_entry, place, words
from zoopt_cli.report.values import budgets
from zoopt_cli.report.view import View
from zoopt_cli.stats.finals import Stage
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.text import counted

_MOST_CASES = 6  # with more, each is listed at its largest budget only


def section(view: View, everything: Fronts, request: Request) -> Section:
    # One run of one method has no spread and no rival, and sets its own scale.
    cases = {
        case
        for case, cells in everything.cases.items()
        if everything.has_instances(case)
        or (everything.scales[case] and sum(len(everything.trials[x]) for x in cells.values()) > 1)
    }
    if not cases:
        return Section([], [])
    fronts = Fronts({cell: runs for cell, runs in everything.trials.items() if cell.case in cases})
    stages = fronts.stages(request.budgets, halves=True)
    ranked = [stage for stage in stages if len(stage.places) > 1]
    leader = ranked[-1].places[0].algorithm if ranked else None
    listed = fronts.stages() if len(cases) > _MOST_CASES and not request.budgets else stages
    tables = [
        *([_overall(view.result.name, fronts, ranked)] if len(cases) > 1 else []),
        *friedman.tables(view.result, stages, request),
        finals.table(view, fronts, listed, request.baseline_in(fronts) or leader),
    ]
    return Section([_conclusion(fronts, ranked[-1])] if ranked else [], tables)


def _conclusion(fronts: Fronts, stage: Stage) -> str:
    places, cases = stage.places, len(stage.outcomes)
    shares = [
        f"{_mean_share(stage, x.algorithm):.1%} of the box for {x.algorithm}" for x in places[:2]
    ]
    where = f" on {counted(cases, 'case')}" if cases > 1 else ""
    verdict = ranking.verdict(places, fronts, [p_entry(x.p_value) for x in places])
    return (
        f"After {budgets(stage).text} evaluations{where}, the mean hypervolume is "
        f"{' and '.join(shares)}. {verdict} {ranking.failures(fronts)}"
    ).strip()


def _mean_share(stage: Stage, algorithm: str) -> float:
    return abs(float(np.mean([x.samples[algorithm].mean() for x in stage.outcomes.values()])))


def _overall(name: str, fronts: Fronts, stages: list[Stage]) -> Table:
    rows = [
        [
            *(budgets(stage), words(x.algorithm), place(x, stage.places)),
            number(_mean_share(stage, x.algorithm), ".1%"),
            *(number(stage.wins[x.algorithm], ".0%"), p_entry(x.p_value)),
        ]
        for stage in stages
        for x in stage.places
    ]
    columns = ["Evals", "Method", "Rank", "Mean hypervolume", "Wins", "p"]
    notes = [WINS, finals.hypervolume_note(fronts), f"p: a rank-sum test {ranking.AGAINST}"]
    title = f"{name}: ranking by hypervolume"
    return Table(name, title, columns, rows, notes, 2, ("Method",), id="ranking")
