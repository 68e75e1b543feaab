"""A study's one conclusion and its ranking, by the measure that best tells the methods apart."""

from collections.abc import Iterator
from dataclasses import replace

from zoopt_cli.report import measures
from zoopt_cli.report.measures import Measure
from zoopt_cli.report.table import Table, TableEntry, number, p_entry, p_text, place, words
from zoopt_cli.report.values import budgets
from zoopt_cli.stats.comparison import Comparison, Erts
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.finals import Finals, Stage
from zoopt_cli.stats.profiles import Profiles
from zoopt_cli.stats.ranking import SIGNIFICANCE, Place, places
from zoopt_cli.text import counted, joined

_FEWEST_RUNS = 4  # with fewer of each method on one case, no order of the values is significant
AGAINST = (
    "against the first method of the rank above or, for a shared rank (=), of its own; there "
    f"p ≥ {SIGNIFICANCE}, and there is no clear difference. It is not corrected for the number of "
    "methods."
)


class Ranking:
    """Two measures are tried: the cost of a target, as the field has it, and the final values."""

    def __init__(self, finals: Finals, stages: list[Stage], profiles: Profiles) -> None:
        self._finals, self._comparison = finals, Comparison.part_of(finals)
        self._stage = next((x for x in reversed(stages) if len(x.ranked) > 1), None)
        cases = list(self._comparison.cases)
        self._is_at_a_budget = any(stage.text for stage in stages)  # that the user has named
        self._erts = Erts(self._comparison, cases) if cases and not self._is_at_a_budget else None
        found = self._in_order_of_preference(profiles) if self._comparison.is_fair else []
        self._measures = [measure for measure in found if len(measure.scores) > 1]
        # One on which all are level has had no chance to be lucky.
        self._tried = [x for x in self._measures if not x.is_level]
        self._tried = self._tried or self._measures[-1:]
        self._lead = min(self._tried, key=self._unfitness, default=None)
        self.places = self._places(self._lead) if self._lead else []

    def _in_order_of_preference(self, profiles: Profiles) -> list[Measure]:
        finals, comparison, erts = self._finals, self._comparison, self._erts
        by_value = [measures.by_value(finals, self._stage)] if self._stage else []
        if self._is_at_a_budget or not finals.has_equal_budgets:
            return by_value
        if len(comparison.constrained) == len(finals.cases):
            solved = measures.by_constrained_runs(comparison)
            if solved and not solved.is_level:
                return [solved, *by_value]
        if finals.has_standard_starts and profiles.algorithms:
            return [measures.by_profiles(profiles, len(finals.cases)), *by_value]
        if not erts:
            return by_value
        # ERT says nothing about a case that no method solves, or that has no optimum.
        sees_all = erts.covers_all and erts.cases == len(finals.cases)
        return (
            [measures.by_ert(erts), *by_value] if sees_all else [*by_value, measures.by_ert(erts)]
        )

    def _p(self, measure: Measure, first: str, second: str) -> float:
        """With Bonferroni's correction, as each measure that is tried could be lucky."""
        return min(1.0, len(self._tried) * measure.test(first, second))

    def _alone(self, measure: Measure) -> list[Place]:
        return places(measure.scores, lambda a, b: self._p(measure, a, b))

    def _unfitness(self, measure: Measure) -> list[int]:
        """Above all, how many methods share its first place."""
        both = self._alone(measure), places(measure.scores, measure.test)
        return [not measure.may_lead, *(sum(x.rank == 1 for x in found) for found in both)]

    def _places(self, lead: Measure) -> list[Place]:
        """Below the first rank, the other measure parts those that the leading one cannot."""
        others = [x for x in self._tried if x is not lead and x.scores.keys() >= lead.scores.keys()]
        scores = {x: [m.scores[x] for m in (lead, *others)] for x in lead.scores}
        order = sorted(scores, key=lambda name: (scores[name], name))

        def test(first: str, second: str) -> float:
            agreeing = [x for x in others if x.scores[first] < x.scores[second]]
            tried = [lead] if first == order[0] else [lead, *agreeing]
            return min(self._p(measure, first, second) for measure in tried)

        return places({name: k for k, name in enumerate(order)}, test)

    def conclusion(self) -> str:
        return " ".join(filter(None, [*self._sentences(), failures(self._finals)]))

    def _sentences(self) -> Iterator[str]:
        finals, erts, lead = self._finals, self._erts, self._lead
        if not self._comparison.is_fair:
            yield "There is no ranking, as methods on one problem differ in `success`."
            return
        if not lead:
            yield "There is no overall ranking, as no two methods ran alike on every case."
            return
        if erts and erts.solved and not any(erts.solved.values()):
            yield "No run reached the optimum."
        first, second = self.places[:2]
        if not finals.has_equal_budgets:
            yield "The budgets differ, so methods are compared after one that they share."
        yield lead.describe(first.algorithm, second.algorithm)
        yield verdict(self.places, finals, [self._p_entry(x) for x in self.places])
        if len(self._tried) > 1:
            yield "Two measures were tried, and p is corrected for that."
        if finals.has_copies(first.algorithm) and finals.has_copies(second.algorithm):
            yield "Their runs on each case are copies of one run, so p overstates the evidence."
        yield lead.evidence
        if left_out := sorted(set(finals.algorithms) - set(lead.scores)):
            yield f"That leaves out {joined(left_out)}, which did not run alike on every case."
        for other in (x for x in self._tried if x is not lead):
            best, next_best = self._alone(other)[:2]
            if next_best.rank > 1 and best.algorithm != first.algorithm:
                solved = other.columns.get("Solved", {}).get(best.algorithm)
                extent = f", with {solved.text} cases solved" if solved else ""
                yield f"By {other.name}, though, {best.algorithm} is clearly ahead{extent}."

    def _p_entry(self, one: Place) -> TableEntry:
        entry = p_entry(one.p_value)
        is_bound = any(x.bound and one.p_value == x.bound * len(self._tried) for x in self._tried)
        return replace(entry, text=f"≤{entry.text}") if is_bound else entry

    def table(self, name: str) -> Table:
        shown = [measures.by_ert(self._erts)] if self._erts else []
        shown += [x for x in self._measures if x.name != "ERT"]
        columns = {title: entries for x in shown for title, entries in x.columns.items()}
        rows = [
            [
                *(place(one, self.places), words(one.algorithm)),
                *(entries.get(one.algorithm, number(None)) for entries in columns.values()),
                self._p_entry(one),
            ]
            for one in self.places
        ]
        notes = [*self._notes(), *(x.note for x in shown if x.note)]
        titles = ["Rank", "Method", *columns, "p"]
        facts = {"measure": self._lead and self._lead.name}
        return Table(
            name, f"{name}: ranking", titles, rows, notes, 2, ("Method",), id="ranking", facts=facts
        )

    def _notes(self) -> Iterator[str]:
        if not (lead := self._lead):
            return
        yield f"The methods are ranked by {lead.name}. p: {lead.test_name} {AGAINST}"
        for other in (x for x in self._tried if x is not lead):
            yield (
                f"p is doubled (Bonferroni), as the methods were also tested by {other.name}. "
                "Below the first rank, either test may tell two apart."
            )
        if left_out := [x for x in self._finals.algorithms if x not in lead.scores]:
            yield f"Not ranked, as they did not run alike on every case: {', '.join(left_out)}."


def verdict(ranked: list[Place], contest: Contest, p_values: list[TableEntry]) -> str:
    first, second = (x.algorithm for x in ranked[:2])
    pairs = zip(ranked[1:], p_values[1:], strict=True)
    tied = [f"{x.algorithm} ({p_text(p)})" for x, p in pairs if x.rank == 1]
    if not tied:
        return f"{first} is clearly ahead of {second} ({p_text(p_values[1])})."
    are_few = len(contest.cases) == 1 and min(map(len, contest.trials.values())) < _FEWEST_RUNS
    return (
        f"The lead of {first} over {joined(tied)} is not significant, so there is no clear "
        f"difference.{' So few runs cannot show one; raise `starts`.' if are_few else ''}"
    )


def failures(contest: Contest) -> str:
    runs: dict[str, list[bool]] = {}
    for cell, trials in contest.trials.items():
        runs.setdefault(cell.algorithm, []).extend(trial.failed for trial in trials)
    parts = [
        f"{name} failed in {sum(x):,} of {counted(len(x), 'run')}"
        for name, x in sorted(runs.items())
        if any(x)
    ]
    if not parts:
        return ""
    return f"{joined(parts)}. A failed run counts as the worst, and costs its whole budget."


def by_budget(name: str, stages: list[Stage]) -> Table:
    """The ranking by value at each of several budgets."""
    rows = [
        [
            *(budgets(stage), words(x.algorithm), place(x, stage.places)),
            *(number(stage.wins[x.algorithm], ".0%"), p_entry(x.p_value)),
        ]
        for stage in stages
        for x in stage.places
        if len(stage.places) > 1
    ]
    columns = ["Evals", "Method", "Rank", "Wins", "p"]
    notes = [measures.WINS, f"p: a rank-sum test {AGAINST}"]
    title = f"{name}: ranking by value"
    return Table(name, title, columns, rows, notes, 2, ("Method",), id="wins")
