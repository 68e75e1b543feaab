"""Tables of the share solved within a cost: targets, profiles, and constrained problems."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.report.table import Table, TableEntry, count, number, p_entry, words
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.profiles import TOLERANCES, Profiles, Start, paired_test, share_within
from zoopt_cli.stats.runtime import Costs, values_at
from zoopt_cli.text import counted

Solved = dict[str, dict[Start, bool]]  # for each algorithm and run

_TARGET_COSTS = (10, 20, 50, 100, 1000)  # times n
_DATA_COSTS = (10, 25, 50, 100, 1000)  # times n + 1
_RATIOS = (1, 2, 10)
_COSTS: dict[str, Callable[[int], int]] = {
    "100 (n+1)": lambda n: 100 * (n + 1),
    "1000·n": lambda n: 1000 * n,
}
_SIGN_TEST = (
    "an exact sign test, on the starts that just one of the two solves. It is not corrected for "
    "multiple tests"
)


class Within(NamedTuple):
    """The constrained runs after one of `_COSTS`."""

    label: str
    words: str  # which say so if some runs had a smaller budget
    solved: Solved
    infeasible: dict[str, int]

    def share(self, name: str) -> float:
        return _share(self.solved[name])


def target_table(name: str, comparison: Comparison, unit: str) -> Table:
    columns = ["n", "Method", *(f"{k}·n" for k in _TARGET_COSTS), "In all"]
    rows = [
        [count(n), words(algorithm), *_shares(ratios, (*_TARGET_COSTS, math.inf), ".1%")]
        for n, ecdf in comparison.ecdfs.items()
        for algorithm, ratios in ecdf.items()
    ]
    notes = [f"The ECDF over 51 targets for f − f*, from 1e2 down to 1e-8, by {unit} spent."]
    notes += _stops(comparison)
    title = _in(unit, f"{name}: share of targets reached")
    return Table(name, title, columns, rows, notes, 2, ("Method",), id="targets")


def profile_table(name: str, contest: Contest, profiles: Profiles, unit: str) -> Table:
    ratios = _RATIOS if len(profiles.algorithms) > 1 else ()
    columns = ["τ", "Method", *(f"{k} (n+1)" for k in _DATA_COSTS), *(f"{k}× best" for k in ratios)]
    rows = []
    for tolerance in TOLERANCES if profiles.algorithms else ():
        data, performance = profiles.ratios(tolerance)
        for algorithm in profiles.algorithms:
            row = [tolerance_entry(tolerance), words(algorithm)]
            row += _shares(data[algorithm], _DATA_COSTS, ".0%")
            rows.append(row + _shares(performance[algorithm], ratios, ".0%"))
    notes = [
        f"The share of runs that reach {profile_test(contest)} within so many {unit}, or so many "
        "times the best method's (Moré and Wild, 2009).",
        *profile_remarks(contest, profiles),
        *_stops(contest),
    ]
    title = _in(unit, f"{name}: data and performance profiles")
    return Table(name, title, columns, rows, notes, 2, ("Method",), id="profiles")


def profile_test(contest: Contest) -> str:
    if any(cell.is_constrained for cell in contest.trials):
        return "a feasible point with f − f* ≤ τ |f(x0) − f*|"
    return "f − f* ≤ τ (f(x0) − f*)"


def profile_remarks(contest: Contest, profiles: Profiles) -> Iterator[str]:
    if not all(cell.has_optimum for cell in contest.trials):
        yield (
            "Where no optimum is known, f* is the best feasible value that any method found from "
            "that start."
        )
    if profiles.guessed:
        yield (
            f"f(x0) is not known for {counted(profiles.guessed, 'run')}, so each is measured from "
            "its own first value, which favours a method that begins badly."
        )
    if left_out := [x for x in contest.algorithms if x not in profiles.algorithms]:
        yield f"Left out, as they did not run on every case: {', '.join(left_out)}."


def leaders_table(name: str, profiles: Profiles) -> Table:
    rows = []
    for k, tolerance in enumerate(TOLERANCES if len(profiles.algorithms) > 1 else ()):
        for budget in (25, 100):
            solved = {
                algorithm: {
                    x: bool(hits[k] <= budget * (x[0].dimension + 1)) for x, hits in runs.items()
                }
                for algorithm, runs in profiles.hits.items()
            }
            (first, _), (second, p), *_ = _in_order(solved)
            row = [tolerance_entry(tolerance), words(f"{budget} (n+1)")]
            for algorithm in (first, second):
                row += [words(algorithm), number(_share(solved[algorithm]), ".0%")]
            rows.append([*row, p_entry(p)])
    columns = ["τ", "Within", "Best", "Best solves", "Next", "Next solves", "p"]
    title, notes = f"{name}: who solves the most", [f"p: {_SIGN_TEST}."]
    return Table(name, title, columns, rows, notes, 2, ("Best", "Next"), id="leaders")


def constrained_runs(comparison: Comparison) -> list[Within]:
    names = comparison.present_in(comparison.constrained)
    if len(names) < 2 or not (comparison.is_fair and comparison.constrained):
        return []
    cells = [comparison.cases[case][name] for case in comparison.constrained for name in names]
    found = []
    for label, budget in _COSTS.items():
        is_short = any(cell.setup.limit < budget(cell["dimension"]) for cell in cells)
        text = f"{label} evaluations" + (" or the budget, if smaller" if is_short else "")
        within = Within(label, text, {name: {} for name in names}, dict.fromkeys(names, 0))
        for cell in cells:
            runs, limit = comparison.trials[cell], budget(cell["dimension"])
            for run, hit in zip(runs, Costs.of(runs, cell.setup.success).hits, strict=True):
                within.solved[cell.algorithm][cell.case, run.start] = bool(hit <= limit)
                within.infeasible[cell.algorithm] += math.isinf(
                    values_at(run, np.array([limit]))[0]
                )
        found.append(within)
    return found


def constrained_table(name: str, comparison: Comparison) -> Table:
    rows = []
    for within in constrained_runs(comparison):
        for algorithm, p in _in_order(within.solved):
            solved = list(within.solved[algorithm].values())
            row = [words(within.label), words(algorithm), count(len(solved))]
            row += [number(within.share(algorithm), ".0%"), count(solved.count(False))]
            rows.append([*row, count(within.infeasible[algorithm]), p_entry(p)])
    columns = ["Within", "Method", "Runs", "Solved", "Failures", "No feasible point", "p"]
    note = (
        "Solved: a feasible point within `success` of f*. Failures: all other runs, including "
        f"those with no feasible point. p: against the first method; {_SIGN_TEST}."
    )
    title = f"{name}: constrained runs solved"
    return Table(name, title, columns, rows, [note], 2, ("Method",), id="constrained")


def tolerance_entry(tolerance: float) -> TableEntry:
    return TableEntry(f"{tolerance:.0e}".replace("-0", "-"), tolerance)


def _in_order(solved: Solved) -> list[tuple[str, float | None]]:
    """The algorithms from the one that solves the most, each with its p-value against that."""
    first, *others = sorted(solved, key=lambda name: (-_share(solved[name]), name))
    return [(first, None), *((x, paired_test(solved[first], solved[x])) for x in others)]


def _share(solved: dict[Start, bool]) -> float:
    return sum(solved.values()) / len(solved)


def _shares(ratios: Array, limits: tuple[float, ...], form: str) -> list[TableEntry]:
    return [number(share, form) for share in share_within(ratios, limits).tolist()]


def _in(unit: str, title: str) -> str:
    return f"{title}, in rounds" if unit == "rounds" else title


def _stops(contest: Contest) -> list[str]:
    cells = [cell for cell in contest.trials if cell.case.noise == "none"]
    note = "Runs stop at their first success, so levels beyond it are seldom reached."
    return [note] if any(cell.setup.stop_on_success for cell in cells) else []
