"""Tables that compare methods by ERT: the ranking, and the winner of each case."""

import math

from zoopt_cli.report.table import Section, Table, cost, number, place, words
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.text import counted


def section(name: str, comparison: Comparison) -> Section:
    text = _conclusion(comparison)
    tables = [_ranking(name, comparison), _winners(name, comparison)] if comparison.is_fair else []
    return Section([text] if text else [], tables)


def _conclusion(comparison: Comparison) -> str | None:
    standings = comparison.overall
    if len(comparison.algorithms) < 2:
        return None
    if not comparison.is_fair:
        return "There is no ranking, as methods on one problem have different `success` thresholds."
    if len(standings) < 2:
        return "There is no overall ranking, as no two methods ran alike on every case."
    first, second = standings[:2]
    cases = counted(len(comparison.cases), "case")
    if not first.solved:
        return f"No method solved any of the {cases}."
    text = (
        f"{first.algorithm} needs the fewest evaluations: a geometric-mean ERT of "
        f"{cost(first.score).text}, with {first.solved} of {cases} solved. "
    )
    if tied := [other.algorithm for other in standings[1:] if other.rank == 1]:
        text += f"Its lead over {', '.join(tied)} is not significant."
    elif min(first.solved, second.solved) < len(comparison.cases):
        text += (
            f"Next is {second.algorithm}, with {second.solved} solved (p = {second.p_value:.2g})."
        )
    else:
        text += (
            f"Next is {second.algorithm}, with {second.score / first.score:.1f} times as many "
            f"(p = {second.p_value:.2g})."
        )
    return text


def _ranking(name: str, comparison: Comparison) -> Table:
    standings = comparison.overall if len(comparison.overall) > 1 else []
    ranks = [standing.rank for standing in standings]
    rows = [
        [
            place(x.rank, ranks),
            words(x.algorithm),
            words(f"{x.solved}/{len(comparison.cases)}"),
            cost(x.score),
            cost(x.mean),
            number(x.p_value, ".2g"),
        ]
        for x in standings
    ]
    notes = [
        "In the geometric mean, an unsolved case counts as starts × budget. "
        "p: a paired permutation test against the "
        f"first method of the rank above or, for a shared rank (=), of its own; there p ≥ "
        f"{SIGNIFICANCE}, and the difference is not significant.",
    ]
    if left_out := [x for x in comparison.algorithms if x not in [s.algorithm for s in standings]]:
        notes.append(f"Not ranked, as they did not run on every case: {', '.join(left_out)}.")
    columns = ["Rank", "Method", "Solved", "Geometric-mean ERT", "Mean ERT", "p"]
    return Table(name, f"{name}: ranking", columns, rows, notes, keys=2, prose=("Method",))


def _winners(name: str, comparison: Comparison) -> Table:
    rows = []
    for case, cells in comparison.cases.items():
        if len(cells) < 2 or len(comparison.cases) < 2:
            continue
        first, second = comparison.standings([case])[:2]
        row = [words(str(case))]
        for x in (first, second):
            row += [
                words(x.algorithm if x.solved else "none"),
                cost(x.score if x.solved else math.inf),
            ]
        rows.append([*row, words("yes" if second.rank > 1 else "no")])
    columns = ["Problem", "Best", "Best ERT", "Next", "Next ERT", "Significant"]
    title = f"{name}: the best method for each case"
    return Table(name, title, columns, rows, prose=("Problem", "Best", "Next"))
