"""What must not change a verdict, and how often chance makes one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import report_of, result_of

from zoopt_cli.report.ranking import Ranking
from zoopt_cli.stats.finals import Finals
from zoopt_cli.stats.profiles import Profiles

pytestmark = pytest.mark.slow

VERDICTS = "Rank", "Against baseline", "p", "Verdict", "Holm's p", "Best mean", "Best median"
OWN = "Mean", "SD", "Median", "10 (n+1)", "25 (n+1)", "50 (n+1)", "Geometric-mean ERT", "In all"
TABLES = "ranking,finals,friedman,profiles"
FIRST = 2.0**20

studies = st.builds(
    dict,
    seed=st.integers(0, 10**6),
    problems=st.sampled_from([2, 4, 11]),
    starts=st.sampled_from([1, 6]),
)
kinds = st.sampled_from([(None, False), (0.0, False), (None, True), (0.0, True)])


def made_up(seed, problems, starts, methods="abc", skill=1.0):
    """Runs with whole values and many ties. Each later method is worse, unless `skill` is 0."""
    runs = {}
    for k, method in enumerate(methods):
        rng = np.random.default_rng([seed, k])
        for problem in range(problems):
            runs[method, f"p{problem}"] = [_history(rng, 1 + k * skill) for _ in range(starts)]
    return runs


def _history(rng, power):
    last = np.floor(4 ** rng.normal(power, 2))
    counts = np.sort(rng.choice(np.arange(2, 101), 2, replace=False))
    return (
        {1: FIRST, int(counts[0]): last + 999, int(counts[1]): last} if last < 9e5 else {1: FIRST}
    )


def reported(runs, kind, shift=0.0, scale=1.0, only=TABLES):
    optimum, is_standard = kind
    moved = {
        key: [{k: shift + scale * f for k, f in history.items()} for history in histories]
        for key, histories in runs.items()
    }
    optimum = None if optimum is None else shift
    return report_of(
        result_of(moved, optimum, scale / 2, 0, shift + scale * FIRST, is_standard), only=only
    )


def column_values(tables, columns, methods="abc"):
    keys = "Method", "Problem", "Evals", "τ"
    return {
        (name, *map(row.get, keys), column): row[column]
        for name, table in tables.items()
        for row in table["rows"]
        for column in columns
        if column in row and row["Method"] in methods
    }


@settings(max_examples=15)
@given(studies, kinds, st.sampled_from([0, -2400, 1e7, 1e12]), st.sampled_from([1, 2**-9, 3, 1e6]))
def test_no_verdict_changes_if_f_is_shifted_or_scaled(study, kind, shift, scale):
    runs, columns = made_up(**study), (*VERDICTS, "Mean rank", "Wins", "10 (n+1)", "2× best")
    (text,), tables = reported(runs, kind)
    (moved_text,), moved = reported(runs, kind, shift, scale)
    assert column_values(moved, columns) == column_values(tables, columns)
    assert moved_text == text


@settings(max_examples=15)
@given(studies, kinds, st.permutations("abc"), st.booleans())
def test_no_verdict_changes_if_the_methods_are_reordered(study, kind, order, has_twins):
    runs = made_up(**study)
    if has_twins:  # only the order could tell them apart
        runs |= {("b", problem): x for (method, problem), x in runs.items() if method == "a"}
    reordered = dict(sorted(runs.items(), key=lambda item: order.index(item[0][0])))
    text, tables = reported(runs, kind)
    other_text, other = reported(reordered, kind)
    assert other_text == text
    assert column_values(other, (*VERDICTS, *OWN)) == column_values(tables, (*VERDICTS, *OWN))


@settings(max_examples=15)
@given(studies, kinds, st.integers(1, 6))
def test_a_rival_changes_a_methods_figures_only_through_the_best_value(study, kind, starts):
    runs = made_up(**study, methods="ab")
    rival = {
        ("c", problem): [
            {1: 1e15, 2: min(x.values()) if kind[0] is None else 0} for x in histories
        ][:starts]
        for (method, problem), histories in runs.items()
        if method == "a"
    }
    before, after = (reported(x, kind, only=None)[1] for x in (runs, runs | rival))
    assert len(column_values(before, OWN, "ab")) > 20
    assert column_values(after, OWN, "ab") == column_values(before, OWN, "ab")


def test_a_rival_that_finds_a_better_value_does_change_the_profiles():
    runs = {("a", problem): [{1: 100, 5: 50}] for problem in "pq"}
    rival = {("b", problem): [{1: 100, 7: 0}] for problem in "pq"}
    for all_runs, share in ((runs, 1), (runs | rival, 0)):
        _, tables = report_of(result_of(all_runs, start_value=100, is_standard=True))
        assert {x["10 (n+1)"] for x in tables["profiles"]["rows"] if x["Method"] == "a"} == {share}


@pytest.mark.parametrize(
    ("problems", "starts", "kind"),
    [(1, 15, (None, False)), (1, 12, (0.0, False)), (12, 1, (None, True))],
)
def test_two_copies_of_one_method_differ_clearly_in_about_5_percent_of_seeds(
    problems, starts, kind
):
    clear = 0
    for seed in range(300):
        runs = made_up(seed, problems, starts, "ab", skill=0)
        result = result_of(runs, kind[0], 0.5, start_value=FIRST, is_standard=kind[1])
        ((_, contest),) = Finals.within(result)
        clear += (
            "clearly ahead" in Ranking(contest, contest.stages(), Profiles(contest)).conclusion()
        )
    assert 0.02 <= clear / 300 <= 0.08
