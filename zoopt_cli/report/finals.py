"""With no known optimum: the values that the methods reached at equal budgets."""

import math

from zoopt_cli.arrays import Array
from zoopt_cli.report.table import Section, Table, TableEntry, count, number, place, words
from zoopt_cli.results.cell import Case
from zoopt_cli.stats.finals import DIGITS, Finals, Placing, Samples, quartiles, standings
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.text import counted

Stages = dict[Case, dict[int, Samples]]
Ranking = tuple[TableEntry, list[Placing], list[Samples]]  # at some budgets, over the cases

_FEWEST_RUNS = 4  # with fewer of each method, no order of the values is significant
COLUMNS = ["Problem", "Evals", "Method", "Runs", "Median", "Lower quartile", "Upper quartile"]
COLUMNS += ["Rank", "p"]
WINS = (
    "Wins: the chance that a run of the method ends better than a run of another method on "
    "the same case, with a tie as half. Every case weighs the same."
)
TEST = (
    "p: a rank-sum test against the first method of the rank above or, for a shared rank (=), "
    f"of its own; there p ≥ {SIGNIFICANCE}, and there is no clear difference."
)


def section(name: str, finals: Finals) -> Section:
    # One run of one method has no spread and no rival: its best point says it all.
    # Nor is there anything to compare if no run has a value.
    stages = {
        case: by_budget
        for case, cells in finals.cases.items()
        if sum(len(finals.trials[cell]) for cell in cells.values()) > 1
        and any(cell["best_f"] is not None and cell.is_feasible for cell in cells.values())
        and (by_budget := finals.stages(case))
    }
    signs = {cell.case: cell.sign for cell in finals.trials}
    tables = [_by_case(name, stages, signs)]
    if len(stages) > 1:
        rankings = overall(stages)
        text = _overall_conclusion(len(stages), *rankings[-1][:2]) if rankings else None
        tables.insert(0, _overall_table(name, rankings))
    else:
        text = next((_conclusion(signs[case], *max(x.items())) for case, x in stages.items()), None)
    return Section([text] if text else [], tables)


def _spread(values: Array, sign: float) -> list[TableEntry]:
    """The lower quartile, the median and the upper quartile, in the user's sign."""
    shown = sorted((sign * quartiles(values)).tolist())
    return [number(x, f".{DIGITS}g") if math.isfinite(x) else TableEntry("none") for x in shown]


def _by_case(name: str, stages: Stages, signs: dict[Case, float]) -> Table:
    rows = []
    for case, by_budget in stages.items():
        for budget, samples in by_budget.items():
            ranked = standings([samples])
            for x in ranked:
                low, median, high = _spread(samples[x.algorithm], signs[case])
                row = [words(str(case)), count(budget), words(x.algorithm)]
                row += [count(len(samples[x.algorithm])), median, low, high]
                rank = place(x.rank, [y.rank for y in ranked]) if len(ranked) > 1 else number(None)
                rows.append([*row, rank, number(x.p_value, ".2g")])
    notes = ["Each run's best value after so many evaluations."]
    if any(entry == TableEntry("none") for row in rows for entry in row):
        notes.append("none: so many runs had failed, or had no feasible point by then.")
    if any(row[-1].value for row in rows):
        notes.append(TEST)
    title = f"{name}: values at equal budgets"
    table = Table(name, title, COLUMNS, rows, notes, 3, ("Problem", "Method"))
    return table.without_empty_columns()


def _conclusion(sign: float, budget: int, samples: Samples) -> str:
    ranked = standings([samples])
    parts = []
    for x in ranked[:2]:
        low, median, high = (entry.text for entry in _spread(samples[x.algorithm], sign))
        spread = f" (quartiles {low} to {high})" if len(samples[x.algorithm]) > 1 else ""
        parts.append(f"{median} for {x.algorithm}{spread}")
    text = f"After {counted(budget, 'evaluation')}, the median value is {' and '.join(parts)}."
    return text if len(ranked) < 2 else f"{text} {verdict(ranked, samples)}"


def verdict(ranked: list[Placing], samples: Samples | None = None) -> str:
    """`samples` are those of the only case, if there is only one."""
    first, second = ranked[:2]
    if tied := [x for x in ranked[1:] if x.rank == 1]:
        names = " or ".join(f"{x.algorithm} (p = {x.p_value:.2g})" for x in tied)
        are_few = samples and min(map(len, samples.values())) < _FEWEST_RUNS
        advice = " So few runs cannot show one; raise `starts`." if are_few else ""
        return f"There is no clear difference between {first.algorithm} and {names}.{advice}"
    return f"{first.algorithm} is clearly ahead of {second.algorithm} (p = {second.p_value:.2g})."


def overall(stages: Stages) -> list[Ranking]:
    """Each case's largest budget goes with the others' largest, and so on down."""
    rankings = []
    for stage in zip(*(reversed(x.items()) for x in stages.values()), strict=False):
        least, most = min(budget for budget, _ in stage), max(budget for budget, _ in stage)
        budgets = count(least) if least == most else words(f"{least:,}–{most:,}")
        if len(ranked := standings(cases := [samples for _, samples in stage])) > 1:
            rankings.append((budgets, ranked, cases))
    return rankings[::-1]


def _overall_table(name: str, rankings: list[Ranking]) -> Table:
    rows = [
        [
            *(budgets, words(x.algorithm), place(x.rank, [y.rank for y in ranked])),
            *(number(x.wins, ".0%"), number(x.p_value, ".2g")),
        ]
        for budgets, ranked, _ in rankings
        for x in ranked
    ]
    columns = ["Evals", "Method", "Rank", "Wins", "p"]
    return Table(name, f"{name}: ranking by value", columns, rows, [WINS, TEST], 2, ("Method",))


def _overall_conclusion(cases: int, budgets: TableEntry, ranked: list[Placing]) -> str:
    return (
        f"After {budgets.text} evaluations on {cases} cases with no known optimum, "
        f"{ranked[0].algorithm} wins {ranked[0].wins:.0%} of its comparisons with other methods' "
        f"runs. {verdict(ranked)}"
    )
