"""With several objectives: the hypervolumes that the methods reached at equal budgets."""

import numpy as np

from zoopt_cli.report import ranking
from zoopt_cli.report.finals import budgets
from zoopt_cli.report.measures import WINS
from zoopt_cli.report.request import Request
from zoopt_cli.report.table import Section, Table, count, number, p_entry, place, words
from zoopt_cli.results.spread import quartiles
from zoopt_cli.stats.finals import Stage
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.text import counted

_MOST_CASES = 6  # with more, each is listed at its largest budget only
_SHARE = "Hypervolumes are shares of the box from the ideal point to the reference point."
_OF_INSTANCES = (
    "On bbob-biobj, each instance has its own: the two optima, and COCO's nadir point, which "
    "runs.csv lists."
)
_OF_OTHERS = "Those of a problem come from the front of all its runs together."


def section(name: str, everything: Fronts, request: Request) -> Section:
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
    kinds = sorted({_OF_INSTANCES if fronts.has_instances(x) else _OF_OTHERS for x in cases})
    notes = [" ".join([_SHARE, *kinds]), f"p: a rank-sum test {ranking.AGAINST}"]
    is_long = len(cases) > _MOST_CASES and not request.budgets
    tables = [_by_case(name, fronts, stages[-1:] if is_long else stages, notes)]
    ranked = [stage for stage in stages if len(stage.places) > 1]
    if len(cases) > 1:
        tables.insert(0, _overall(name, ranked, [WINS, *notes]))
    conclusions = [_conclusion(fronts, ranked[-1])] if ranked else []
    return Section(conclusions, [table.without_empty_columns() for table in tables])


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


def _overall(name: str, stages: list[Stage], notes: list[str]) -> Table:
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
    title = f"{name}: ranking by hypervolume"
    return Table(name, title, columns, rows, notes, 2, ("Method",), id="ranking")


def _by_case(name: str, fronts: Fronts, stages: list[Stage], notes: list[str]) -> Table:
    rows = []
    for case in fronts.cases:
        for outcome in (stage.outcomes[case] for stage in stages if case in stage.outcomes):
            places = Stage({case: outcome}).places
            for x in places:
                shares = abs(outcome.samples[x.algorithm])
                low, median, high = (number(q, ".2%") for q in quartiles(shares).tolist())
                rank = place(x, places) if len(places) > 1 else number(None)
                row = [words(str(case)), count(outcome.budget), words(x.algorithm)]
                rows.append([*row, count(len(shares)), median, low, high, rank, p_entry(x.p_value)])
    columns = ["Problem", "Evals", "Method", "Runs", "Median", "Lower quartile", "Upper quartile"]
    title, prose = f"{name}: hypervolumes at equal budgets", ("Problem", "Method")
    return Table(name, title, [*columns, "Rank", "p"], rows, notes, 3, prose, id="finals")
