"""Tables of the share solved within a cost: targets, profiles, and constrained problems."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.report.table import Section, Table, TableEntry, count, number, words
from zoopt_cli.results.cell import Case
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.profiles import share_within
from zoopt_cli.stats.proportions import sign_test
from zoopt_cli.stats.ranking import SIGNIFICANCE
from zoopt_cli.stats.runtime import Costs, values_at

Solved = dict[str, list[bool]]  # for each algorithm, at each of the starts that all share

_TARGET_COSTS = (10, 20, 50, 100, 1000)  # times n
_DATA_COSTS = (10, 25, 50, 100, 1000)  # times n + 1
_RATIOS = (1, 2, 10)
_COSTS: dict[str, Callable[[int], int]] = {
    "100 (n+1)": lambda n: 100 * (n + 1),
    "1000·n": lambda n: 1000 * n,
}
_SIGN_TEST = "an exact sign test, on the starts that just one of the two solves"


def target_tables(name: str, comparison: Comparison) -> list[Table]:
    columns = ["n", "Method", *(f"{k}·n" for k in _TARGET_COSTS), "In all"]
    tables = []
    for unit, costed in _units(comparison):
        rows = [
            [count(n), words(algorithm), *_shares(ratios, (*_TARGET_COSTS, math.inf), ".1%")]
            for n, ecdf in costed.ecdfs.items()
            for algorithm, ratios in ecdf.items()
        ]
        notes = [f"The ECDF over 51 targets for f − f*, from 1e2 down to 1e-8, by {unit} spent."]
        title = _in(unit, f"{name}: share of targets reached")
        tables.append(Table(name, title, columns, rows, notes + _stops(costed), 2, ("Method",)))
    return tables


def profile_tables(name: str, comparison: Comparison) -> list[Table]:
    columns = ["τ", "Method", *(f"{k} (n+1)" for k in _DATA_COSTS)]
    columns += [f"{k}× best" for k in _RATIOS]
    tables = []
    for unit, costed in _units(comparison):
        rows = [
            [
                *(tolerance_entry(tolerance), words(algorithm)),
                *_shares(profile.data[algorithm], _DATA_COSTS, ".0%"),
                *_shares(profile.performance[algorithm], _RATIOS, ".0%"),
            ]
            for tolerance, profile in costed.profiles.items()
            for algorithm in profile.data
        ]
        note = (
            f"The share of runs that reach f − f* ≤ τ (f(x0) − f*) within so many {unit}, or so "
            "many times the best method's (Moré and Wild, 2009). A start's methods share f(x0)."
        )
        title = _in(unit, f"{name}: data and performance profiles")
        table = Table(name, title, columns, rows, [note, *_stops(costed)], 2, ("Method",))
        is_alone = len(costed.algorithms) == 1
        tables.append(table.select(list(range(len(columns) - is_alone * len(_RATIOS)))))
    return tables


def profile_section(name: str, comparison: Comparison) -> Section:
    rows, verdicts = [], []
    for tolerance, profile in comparison.profiles.items():
        for budget in (25, 100) if len(profile.data) > 1 else ():
            solved = {x: (ratios <= budget).tolist() for x, ratios in profile.data.items()}
            (first, _), (second, p), *_ = _in_order(solved)
            row = [tolerance_entry(tolerance), words(f"{budget} (n+1)")]
            row += [y for x in (first, second) for y in (words(x), _share(solved[x]))]
            rows.append([*row, number(p, ".2g")])
            if budget == 100 and tolerance in (1e-3, 1e-5):
                verdicts.append(f"At τ = {row[0].text}, {_verdict(solved)}.")
    columns = ["τ", "Within", "Best", "Best solves", "Next", "Next solves", "p"]
    title = f"{name}: who solves the most"
    leaders = Table(name, title, columns, rows, [f"p: {_SIGN_TEST}."], 2, ("Best", "Next"))
    within = _within(comparison, list(comparison.cases), "100 (n+1)")
    text = " ".join([f"Runs solved within {within}.", *verdicts])
    return Section([text] if verdicts else [], [leaders, *profile_tables(name, comparison)])


def constrained_section(name: str, comparison: Comparison) -> Section:
    names = comparison.present_in(comparison.constrained)
    if len(names) < 2 or not comparison.is_fair:
        return Section([], [])
    rows, verdicts = [], []
    for label, budget in _COSTS.items():
        solved: Solved = {algorithm: [] for algorithm in names}
        lost = dict.fromkeys(names, 0)
        for case in comparison.constrained:
            limit = np.array([budget(case.dimension)])
            success = comparison.cases[case][names[0]].setup.success
            for runs in comparison.shared_starts(case, names):
                hits = Costs.of(runs, success).hits
                for algorithm, run, hit in zip(names, runs, hits, strict=True):
                    solved[algorithm].append(bool(hit <= limit[0]))
                    lost[algorithm] += math.isinf(values_at(run, limit)[0])
        if not solved[names[0]]:
            return Section([], [])
        for algorithm, p in _in_order(solved):
            failures = [count(solved[algorithm].count(False)), count(lost[algorithm])]
            row = [words(label), words(algorithm), count(len(solved[algorithm]))]
            rows.append([*row, _share(solved[algorithm]), *failures, number(p, ".2g")])
        within = _within(comparison, comparison.constrained, label)
        verdicts.append(f"Within {within}, {_verdict(solved)}.")
    columns = ["Within", "Method", "Runs", "Solved", "Failures", "No feasible point", "p"]
    note = (
        "Solved: a feasible point within `success` of f*. Failures: all other runs, including "
        f"those with no feasible point. p: against the first method; {_SIGN_TEST}."
    )
    title = f"{name}: constrained runs solved"
    table = Table(name, title, columns, rows, [note], 2, ("Method",))
    return Section([" ".join(["Constrained runs solved.", *verdicts])], [table])


def tolerance_entry(tolerance: float) -> TableEntry:
    return TableEntry(f"{tolerance:.0e}".replace("-0", "-"), tolerance)


def _within(comparison: Comparison, cases: list[Case], cost: str) -> str:
    """Words for a cost, which say so if some runs had a smaller budget."""
    cells = [cell for case in cases for cell in comparison.cases[case].values()]
    is_short = any(cell.setup.limit < _COSTS[cost](cell["dimension"]) for cell in cells)
    return f"{cost} evaluations" + (" or the budget, if smaller" if is_short else "")


def _in_order(solved: Solved) -> list[tuple[str, float | None]]:
    """The algorithms from the one that solves the most, each with its p-value against that."""
    first, *others = sorted(solved, key=lambda algorithm: -sum(solved[algorithm]))
    return [(first, None), *((x, sign_test(solved[first], solved[x])) for x in others)]


def _verdict(solved: Solved) -> str:
    (first, _), (second, p), *_ = _in_order(solved)
    if not any(solved[first]):
        return "no method solves any"
    clear = "" if p is not None and p < SIGNIFICANCE else "no clear difference, "
    shares = [_share(solved[algorithm]).text for algorithm in (first, second)]
    return f"{first} solves {shares[0]} and the next, {second}, {shares[1]} ({clear}p = {p:.2g})"


def _share(solved: list[bool]) -> TableEntry:
    return number(sum(solved) / len(solved), ".0%")


def _shares(ratios: Array, limits: tuple[float, ...], form: str) -> list[TableEntry]:
    return [number(share, form) for share in share_within(ratios, limits).tolist()]


def _units(comparison: Comparison) -> Iterator[tuple[str, Comparison]]:
    yield "evaluations", comparison
    if comparison.in_rounds:
        yield "rounds", comparison.in_rounds


def _in(unit: str, title: str) -> str:
    return f"{title}, in rounds" if unit == "rounds" else title


def _stops(comparison: Comparison) -> list[str]:
    cells = [cell for cell in comparison.trials if cell.case.noise == "none"]
    note = "Runs stop at their first success, so levels beyond it are seldom reached."
    return [note] if any(cell.setup.stop_on_success for cell in cells) else []
