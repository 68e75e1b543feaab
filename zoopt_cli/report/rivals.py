"""Tables that compare methods: the ranking, the winner of each case, targets and profiles."""

import math

from zoopt_cli.report.table import Entry, Table, cost, count, number, words
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.profiles import share_within
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.text import counted


def conclusion(comparison: Comparison) -> str | None:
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
    return " ".join([text, *_best_known_note(comparison)])


def rival_tables(name: str, comparison: Comparison) -> list[Table]:
    tables = [_ranking(name, comparison), _winners(name, comparison)]
    return [table for table in tables if table.rows and comparison.is_fair]


def distribution_tables(name: str, comparison: Comparison) -> list[Table]:
    tables = [_targets(name, comparison), _profiles(name, comparison)]
    return [table for table in tables if table.rows]


def _best_known_note(comparison: Comparison) -> list[str]:
    margins = {f"{c.setup['success']:g}" for c in comparison.costs if c["successes"] is None}
    note = (
        "With no known optimum, a run succeeds if it comes within `success` "
        f"({' or '.join(sorted(margins))}) of the best value that any method reached."
    )
    return [note] if margins else []


def _ranking(name: str, comparison: Comparison) -> Table:
    standings = comparison.overall if len(comparison.overall) > 1 else []
    ranks = [standing.rank for standing in standings]
    rows = [
        [
            Entry(f"{x.rank}=" if ranks.count(x.rank) > 1 else str(x.rank), x.rank),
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
        *_best_known_note(comparison),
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


def _targets(name: str, comparison: Comparison) -> Table:
    limits = [10, 100, 1000, math.inf]
    rows = [
        [
            count(n),
            words(algorithm),
            *(number(x, ".1%") for x in share_within(ratios, limits).tolist()),
        ]
        for n, ecdf in comparison.ecdfs.items()
        for algorithm, ratios in ecdf.items()
    ]
    notes = ["The ECDF over 51 targets for f − f*, from 1e2 down to 1e-8, by evaluations spent."]
    if any(cell.setup["stop_on_success"] for cell in comparison.costs):
        notes.append("Runs stop at their first success, so targets beyond it are seldom reached.")
    columns = ["n", "Method", "10·n", "100·n", "1000·n", "In all"]
    notes += _best_known_note(comparison)
    return Table(name, f"{name}: share of targets reached", columns, rows, notes, 2, ("Method",))


def _profiles(name: str, comparison: Comparison) -> Table:
    data, performance = comparison.profiles
    rows = []
    for algorithm in data if len(data) > 1 else ():
        shares = share_within(data[algorithm], [10, 100, 1000]).tolist()
        shares += share_within(performance[algorithm], [1, 2, 10]).tolist()
        rows.append([words(algorithm), *(number(share, ".0%") for share in shares)])
    columns = ["Method", *(f"{k} (n+1)" for k in (10, 100, 1000))]
    columns += [f"{k}× best" for k in (1, 2, 10)]
    notes = ["The share of runs that succeed within so many evaluations (Moré and Wild, 2009)."]
    title = f"{name}: data and performance profiles"
    return Table(name, title, columns, rows, notes, prose=("Method",))
