"""With several objectives: the hypervolumes that the methods reached at equal budgets."""

import numpy as np

from zoopt_cli.report import finals
from zoopt_cli.report.table import Section, Table, count, number, place, words
from zoopt_cli.stats.finals import Samples, quartiles, standings
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.text import counted

_MOST_CASES = 6  # with more, each is listed at its largest budget only
_SHARE = "Hypervolumes are shares of the box from the ideal point to the reference point."
_OF_INSTANCES = (
    "On bbob-biobj, each instance has its own: the two optima, and COCO's nadir point, which "
    "runs.csv lists."
)
_OF_OTHERS = "Those of a problem come from the front of all its runs together."


def section(name: str, fronts: Fronts) -> Section:
    # One run of one method has no spread and no rival, and sets its own scale.
    stages = {
        case: by_budget
        for case, cells in fronts.cases.items()
        if fronts.has_instances(case)
        or (fronts.scales[case] and sum(len(fronts.trials[x]) for x in cells.values()) > 1)
        if (by_budget := fronts.stages(case))
    }
    kinds = sorted({_OF_INSTANCES if fronts.has_instances(x) else _OF_OTHERS for x in stages})
    notes = [" ".join([_SHARE, *kinds]), finals.TEST]
    tables = [_by_case(name, stages, notes)]
    if len(stages) > 1:
        tables.insert(0, _overall(name, stages, [finals.WINS, *notes]))
    return Section(_conclusions(stages), [table.without_empty_columns() for table in tables])


def _conclusions(stages: finals.Stages) -> list[str]:
    if not (overall := finals.overall(stages)):
        return []
    budgets, ranked, samples = overall[-1]
    shares = [
        f"{_mean_share(samples, x.algorithm):.1%} of the box for {x.algorithm}" for x in ranked[:2]
    ]
    cases = f" on {counted(len(stages), 'case')}" if len(stages) > 1 else ""
    return [
        f"After {budgets.text} evaluations{cases}, the mean hypervolume is {' and '.join(shares)}. "
        f"{finals.verdict(ranked, samples[0] if len(samples) == 1 else None)}"
    ]


def _mean_share(cases: list[Samples], algorithm: str) -> float:
    return abs(float(np.mean([samples[algorithm].mean() for samples in cases])))


def _overall(name: str, stages: finals.Stages, notes: list[str]) -> Table:
    rows = [
        [
            *(budgets, words(x.algorithm), place(x.rank, [y.rank for y in ranked])),
            number(_mean_share(samples, x.algorithm), ".1%"),
            *(number(x.wins, ".0%"), number(x.p_value, ".2g")),
        ]
        for budgets, ranked, samples in finals.overall(stages)
        for x in ranked
    ]
    columns = ["Evals", "Method", "Rank", "Mean hypervolume", "Wins", "p"]
    return Table(name, f"{name}: ranking by hypervolume", columns, rows, notes, 2, ("Method",))


def _by_case(name: str, stages: finals.Stages, notes: list[str]) -> Table:
    rows = []
    for case, by_budget in stages.items():
        for budget, samples in list(by_budget.items())[-1 if len(stages) > _MOST_CASES else 0 :]:
            for x in (ranked := standings([samples])):
                shares = abs(samples[x.algorithm])
                low, median, high = (number(q, ".2%") for q in quartiles(shares).tolist())
                rank = place(x.rank, [y.rank for y in ranked]) if len(ranked) > 1 else number(None)
                row = [words(str(case)), count(budget), words(x.algorithm), count(len(shares))]
                rows.append([*row, median, low, high, rank, number(x.p_value, ".2g")])
    title = f"{name}: hypervolumes at equal budgets"
    return Table(name, title, finals.COLUMNS, rows, notes, 3, ("Problem", "Method"))
