"""The measures by which methods can be ranked, each with its test and its words."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from zoopt_cli.report import friedman
from zoopt_cli.report.shares import constrained_runs
from zoopt_cli.report.table import TableEntry, cost, number, words
from zoopt_cli.report.values import budgets, figures_of
from zoopt_cli.stats.comparison import Comparison, Erts
from zoopt_cli.stats.finals import Finals, Stage
from zoopt_cli.stats.profiles import (
    SCORED_COSTS,
    TOLERANCES,
    Profiles,
    Start,
    paired_test,
    share_within,
)
from zoopt_cli.stats.ranking import LEAST_DRAWN_P, Test
from zoopt_cli.text import counted

_PAIRED = "a paired permutation test"
WINS = (
    "Wins: the chance that a run of the method ends better than a run of another method on "
    "the same case, with a tie as half. Every case weighs the same."
)


class Measure(NamedTuple):
    name: str
    scores: dict[str, float]  # lower is better
    test: Test
    test_name: str
    describe: Callable[[str, str], str]  # the figures of the first method and the next
    columns: dict[str, dict[str, TableEntry]]  # for the ranking: each method's entry
    note: str
    evidence: str = ""  # a sentence that supports the verdict
    bound: float = 0.0  # a p-value that only says "at most"
    may_lead: bool = True

    @property
    def is_level(self) -> bool:
        return len(set(self.scores.values())) < 2


def by_value(finals: Finals, stage: Stage) -> Measure:
    def describe(*names: str) -> str:
        after = f"After {budgets(stage).text} evaluations"
        if len(stage.outcomes) > 1:
            first, second = names
            return (
                f"{after} on {len(stage.outcomes)} cases, {first} wins {stage.wins[first]:.0%} of "
                f"its comparisons with other methods' runs, and {second} {stage.wins[second]:.0%}."
            )
        return medians(finals, stage, names)

    columns = {"Wins": {name: number(share, ".0%") for name, share in stage.wins.items()}}
    if stage.friedman:
        columns["Mean rank"] = {k: number(x, ".2f") for k, x in stage.friedman.mean_ranks.items()}
    scores = {name: -share for name, share in stage.wins.items()}
    name = f"the values after {budgets(stage).text} evaluations"
    support = friedman.evidence(stage)
    return Measure(name, scores, stage.test, "a rank-sum test", describe, columns, WINS, support)


def medians(finals: Finals, stage: Stage, names: tuple[str, ...]) -> str:
    """A sentence on some methods' values in a stage that has one case."""
    ((case, outcome),) = stage.outcomes.items()
    cells, parts = [finals.cases[case][name] for name in names], []
    for cell in cells:
        figures = {column: x.text for column, x in figures_of(cell, outcome).items()}
        spread = f" (quartiles {figures['Lower quartile']} to {figures['Upper quartile']})"
        has_spread = len(outcome.samples[cell.algorithm]) > 1
        parts.append(f"{figures['Median']} for {cell.algorithm}{spread if has_spread else ''}")
    what = "error" if cells[0].has_optimum else "value"
    after = counted(outcome.budget, "evaluation")
    return f"After {after}, the median {what} is {' and '.join(parts)}."


def by_ert(erts: Erts) -> Measure:
    def describe(first: str, second: str) -> str:
        text = (
            f"{first} needs the fewest evaluations: a geometric-mean ERT of "
            f"{cost(erts.scores[first]).text}, with {erts.solved[first]} of "
            f"{counted(erts.cases, 'case')} solved. Next is {second}, with "
        )
        if min(erts.solved[first], erts.solved[second]) < erts.cases:
            return f"{text}{erts.solved[second]} solved."
        return f"{text}{erts.scores[second] / erts.scores[first]:.1f} times as many."

    columns = {
        "Solved": {name: words(f"{x}/{erts.cases}") for name, x in erts.solved.items()},
        "Geometric-mean ERT": {
            name: cost(x if erts.solved[name] else math.inf) for name, x in erts.scores.items()
        },
        "Mean ERT": {name: cost(x) for name, x in erts.means.items()},
    }
    note = (
        "Solved: the cases with a successful run. In the geometric mean of the ERTs, an unsolved "
        "case counts as starts × budget."
    )
    # With few starts an unsolved case counts for little, so speed on easy cases could outweigh it.
    fastest = min(erts.scores, key=lambda name: (erts.scores[name], name), default="")
    may_lead = all(solved <= erts.solved[fastest] for solved in erts.solved.values())
    measure = Measure("ERT", erts.scores, erts.test, _PAIRED, describe, columns, note)
    return measure._replace(bound=LEAST_DRAWN_P, may_lead=may_lead)


def by_profiles(profiles: Profiles, cases: int) -> Measure:
    counts, data = profiles.counts(), profiles.ratios(1e-3).data
    scores, test = _by_counts(counts)

    def describe(first: str, second: str) -> str:
        ours, theirs = (share_within(data[name], [10, np.inf]) for name in (first, second))
        return (
            f"On {counted(cases, 'case')}, {first} has the highest data profiles. At τ = 1e-3, it "
            f"solves {ours[0]:.0%} within 10 (n + 1) evaluations and {ours[1]:.0%} within the "
            f"budget. Next is {second}, with {theirs[0]:.0%} and {theirs[1]:.0%}."
        )

    most = len(TOLERANCES) * len(SCORED_COSTS)
    columns = {"Mean profile": {name: number(-x / most, ".1%") for name, x in scores.items()}}
    note = (
        "Mean profile: the share of runs solved, as a mean over the four values of τ and over "
        "1, 2, 5, 10, … 1000 times n + 1 evaluations."
    )
    name = "the data profiles"
    return Measure(name, scores, test, _PAIRED, describe, columns, note)


def by_constrained_runs(comparison: Comparison) -> Measure | None:
    if not (within := constrained_runs(comparison)):
        return None
    counts = {
        name: {start: sum(x.solved[name][start] for x in within) for start in starts}
        for name, starts in within[0].solved.items()
    }

    def describe(first: str, second: str) -> str:
        return " ".join(
            f"Within {x.words}, {first} solves {x.share(first):.0%} of the constrained runs, and "
            f"{second} {x.share(second):.0%}."
            for x in within
        )

    scores, test = _by_counts(counts)
    name = "the constrained runs solved"
    return Measure(name, scores, test, _PAIRED, describe, {}, "")


def _by_counts(counts: Mapping[str, Mapping[Start, int]]) -> tuple[dict[str, float], Test]:
    """The scores and the test, if each run counts for more the sooner it is solved."""
    scores = {name: -sum(runs.values()) / len(runs) for name, runs in counts.items()}
    return scores, lambda first, second: paired_test(counts[first], counts[second])
