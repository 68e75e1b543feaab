"""Each statistic against a small example worked by hand, or against SciPy."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli.results.cell import Case, Trial
from zoopt_cli.results.spread import Spread, quartiles
from zoopt_cli.stats import rank_sum
from zoopt_cli.stats.finals import Outcome, Stage, levelled
from zoopt_cli.stats.friedman import Friedman
from zoopt_cli.stats.profiles import performance_ratios, relative_hits, share_within
from zoopt_cli.stats.proportions import fisher_below, sign_test, wilson
from zoopt_cli.stats.ranking import holm, p_value, score
from zoopt_cli.stats.runtime import TARGETS, Costs, hitting_times, values_at

INF = math.inf
RATES = st.integers(1, 1000).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


def trial(evaluations, history, optimum=1.0, failed=False):
    return Trial(
        0,
        failed,
        optimum,
        evaluations,
        np.array(list(history), float),
        np.array([*history.values()]),
    )


def costs(spent, solved=None):
    return Costs(np.array(spent, float), np.array(solved or [1] * len(spent), float))


def test_wilson_interval():
    assert wilson(8, 10) == pytest.approx((0.4902, 0.9433), abs=1e-4)
    assert wilson(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)
    assert wilson(3, 51) == pytest.approx(
        scipy.stats.binomtest(3, 51).proportion_ci(method="wilson")
    )


@given(RATES, RATES)
def test_fishers_test_is_scipys(ours, theirs):
    table = [[m, n - m] for m, n in (ours, theirs)]
    expected = scipy.stats.fisher_exact(table, alternative="less").pvalue
    assert fisher_below(ours, theirs) == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_ert_charges_failed_runs_in_full_and_successes_up_to_the_hit():
    trials = [
        trial(500, {1: 9, 100: 1.0005}),
        trial(400, {1: 9, 300: 1}),
        trial(1000, {1: 9, 5: 2}),
    ]
    assert Costs.of(trials, success=1e-3).ert == (100 + 300 + 1000) / 2
    assert Costs.of(trials[2:], success=1e-3).ert == INF


def test_the_bootstrap_interval():
    assert costs([70] * 9).ert_interval() == (70, 70)
    assert costs([10, 90], [1, 0]).ert_interval() == (10, INF)
    sample = np.random.default_rng(1).normal(1000, 100, 400)
    expected = sample.mean() + np.array([-1.96, 1.96]) * sample.std() / 20
    assert costs(sample).ert_interval() == pytest.approx(expected, abs=1.5)


def test_the_ecdf_has_51_targets_and_keeps_the_unsolved_in_its_denominator():
    assert (len(TARGETS), TARGETS[0], TARGETS[-1]) == (51, 100, 1e-8)
    hits = hitting_times(trial(99, {1: 501, 10: 11, 40: 1.011}), TARGETS)
    assert hits.tolist() == [10] * 6 + [40] * 14 + [INF] * 31
    assert share_within(hits, [9, 10, 40, INF]).tolist() == [0, 6 / 51, 20 / 51, 20 / 51]


def test_a_failed_run_reaches_no_target():
    assert np.isinf(hitting_times(trial(5, {1: 1.0}, failed=True), TARGETS)).all()


def test_under_noise_a_level_counts_from_when_it_is_never_left_again():
    run = trial(99, {1: 9, 10: 1.5, 20: 4, 30: 1.9, 40: 1.7})
    assert hitting_times(run, np.array([5, 1, 0.6])).tolist() == [10, 30, INF]
    assert values_at(run, np.array([0, 10, 29, 1000])).tolist() == [INF, 1.5, 4, 1.7]


def test_the_profiles_test_is_relative_to_the_gap_at_the_start():
    usual = trial(99, {1: 101, 5: 11, 20: 1.05, 60: 1.0005})
    elsewhere = trial(99, {1: 1e9, 2: 500, 30: 6})
    assert relative_hits(usual, 101, None).tolist() == [5, 20, 60, INF]
    assert relative_hits(elsewhere, 101, None).tolist() == [30, INF, INF, INF]
    assert relative_hits(usual, 10_001, None).tolist() == [1, 5, 20, 60]
    assert relative_hits(elsewhere, 10_001, None).tolist() == [2, 30, INF, INF]


def test_without_an_optimum_the_best_value_stands_in_even_above_an_infeasible_start():
    run = trial(99, {4: 101, 5: 10, 20: 1.05, 60: 1}, optimum=None)
    assert relative_hits(run, 101, 1).tolist() == relative_hits(run, -99, 1).tolist()
    assert relative_hits(run, 101, 1).tolist() == [5, 20, 60, 60]
    assert relative_hits(run, 101, 0).tolist() == [5, INF, INF, INF]


def test_a_failed_run_costs_its_budget():
    runs = [trial(40, {1: 9, 40: 1}), replace(trial(1, {1: 30}, failed=True), budget=500)]
    assert Costs.of(runs, success=1e-3).ert == 540


def test_a_noisy_run_reaches_a_target_only_by_two_standard_errors():
    run = replace(trial(99, {1: 9, 10: 1.1}), noise=(0.1, 16))  # so a draw has an error of 0.4
    assert hitting_times(run, np.array([1, 0.5, 0.2])).tolist() == [10, 99, INF]
    assert hitting_times(replace(run, noise=(None, 1)), np.array([1e9])).tolist() == [INF]


def test_performance_ratios():
    ratios = performance_ratios(np.array([[10, 60, INF, INF], [20, 20, 5, INF]]))
    assert ratios.tolist() == [[1, 3, INF, INF], [2, 1, 1, INF]]
    assert share_within(ratios[0], [1, 3, INF]).tolist() == [0.25, 0.5, 0.5]


def test_the_score_counts_an_unsolved_case_at_its_ceiling():
    assert score([costs([10]), costs([5], [0])], [500, 1000]) == pytest.approx(100)


def test_the_permutation_test():
    # Of the 2^5 ways to swap five pairs, only none and all are as extreme as a clean sweep.
    assert p_value([costs([10] * 5)], [costs([20] * 5)], [1e6]) == 2 / 32
    assert p_value([costs([10] * 20)], [costs([20] * 20)], [1e6]) < 0.002
    assert p_value([costs([10])], [costs([9000])], [1e6]) == 1
    assert p_value([costs([10, 30] * 10)], [costs([30, 11] * 10)], [1e6]) > 0.5


@pytest.mark.parametrize(("starts", "tolerance"), [(5, 1e-9), (9, 0.04)])  # exact, and drawn
def test_the_permutation_test_is_scipys(starts, tolerance):
    rng = np.random.default_rng(starts)
    spent, solved = rng.integers(10, 99, 4 * starts), rng.random(4 * starts) < 0.7
    ours, theirs = np.arange(4 * starts).reshape(2, -1)

    def on_two_cases(runs):
        return [Costs(1.0 * spent[x], 1.0 * solved[x]) for x in runs.reshape(2, -1)]

    def log_score(runs):
        cases = runs.astype(int).reshape(*runs.shape[:-1], 2, -1)
        erts = spent[cases].sum(-1) / np.maximum(solved[cases].sum(-1), 1e-9)
        return np.log(np.minimum(erts, 1000)).sum(-1)

    expected = scipy.stats.permutation_test(
        (ours, theirs),
        lambda a, b, axis: abs(log_score(a) - log_score(b)),
        permutation_type="samples",
        alternative="greater",
        rng=0,
    )
    found = p_value(on_two_cases(ours), on_two_cases(theirs), [1000, 1000])
    assert found == pytest.approx(expected.pvalue, abs=tolerance)


SAMPLES = st.lists(st.sampled_from([-2.0, 0.0, 1.0, 3.5, 8.0, 1e9]), min_size=2, max_size=5)


@settings(max_examples=25)
@given(SAMPLES, SAMPLES)
def test_the_rank_sum_test_is_mann_and_whitneys_with_ties_too(ours, theirs):
    def gap(a, b, axis):
        return abs(
            scipy.stats.mannwhitneyu(a, b, axis=axis).statistic - len(ours) * len(theirs) / 2
        )

    exact = scipy.stats.permutation_test((ours, theirs), gap, alternative="greater").pvalue
    pairs = [(np.array(ours), np.array(theirs))]
    assert rank_sum.p_value(pairs) == pytest.approx(exact, rel=1e-9)
    beaten = scipy.stats.mannwhitneyu(theirs, ours).statistic
    assert rank_sum.wins(pairs) == pytest.approx(beaten / len(ours) / len(theirs))


def test_ten_runs_that_all_beat_ten_others():
    found = rank_sum.p_value([(np.arange(10.0), np.arange(10.0, 20))])
    assert found == pytest.approx(2 / math.comb(20, 10)) and f"{found:.2g}" == "1.1e-05"


@pytest.mark.parametrize(
    ("sizes", "method"),
    [((15, 15), "exact"), ((51, 51), "exact"), ((30, 7), "exact"), ((80, 70), "asymptotic")],
)
def test_the_rank_sum_test_is_scipys_at_the_sizes_of_real_studies(sizes, method):
    rng = np.random.default_rng(1)
    ours, theirs = rng.normal(0, 3, sizes[0]), rng.normal(3, 3, sizes[1])
    if method == "asymptotic":
        ours, theirs = ours.round(), theirs.round()
    expected = scipy.stats.mannwhitneyu(ours, theirs, method=method).pvalue
    for pair in ((ours, theirs), (theirs, ours)):
        assert rank_sum.p_value([pair]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@settings(max_examples=15)
@given(SAMPLES, SAMPLES, SAMPLES, SAMPLES)
def test_over_two_cases_the_rank_sum_test_combines_scipys_distributions(a, b, c, d):
    def lead(ours, theirs, axis):
        beaten = scipy.stats.mannwhitneyu(theirs, ours, axis=axis).statistic
        return beaten / ours.shape[axis] / theirs.shape[axis] - 0.5

    pairs = [(np.array(a), np.array(b)), (np.array(c), np.array(d))]
    first, second = (scipy.stats.permutation_test(pair, lead) for pair in pairs)
    sums = first.null_distribution[:, None] + second.null_distribution
    expected = np.mean(abs(sums) >= abs(first.statistic + second.statistic) - 1e-9)
    assert rank_sum.p_value(pairs) == pytest.approx(expected)


@given(SAMPLES, SAMPLES, SAMPLES)
def test_a_methods_wins_are_the_mean_of_those_against_each_rival(a, b, c):
    samples = {"a": np.array(a), "b": np.array(b), "c": np.array([*c, INF])}
    stage = Stage({Case("", 1): Outcome(1, samples, samples, 0)})
    expected = rank_sum.wins([(samples["a"], samples[name]) for name in "bc"])
    assert stage.wins["a"] == pytest.approx(expected)


def test_only_the_last_digits_of_a_float_make_a_tie():
    camel = np.array([-1.0316284534898774, -1.0316284534898772, -1.03162845348])
    assert len(set(levelled(camel))) == 2
    assert len(set(levelled(2400 + np.array([0, 3e-7, 1e-9])))) == 3
    errors = np.array([229.28438271, 229.28438271 + 9e-13])  # from an optimum of 2300
    assert len(set(levelled(errors, 2300))) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("cases", "methods"), [(4, 3), (12, 4), (30, 8), (600, 5)])
def test_friedmans_test_and_what_follows_it_are_scipys(cases, methods):
    rng = np.random.default_rng(cases)
    scores = (rng.normal(size=(cases, methods)) + np.arange(methods) / 3).round()
    friedman = Friedman.of(list("abcdefgh")[:methods], scores)
    expected = scipy.stats.friedmanchisquare(*scores.T)
    assert (friedman.statistic, friedman.p_value) == pytest.approx(expected, rel=1e-9, abs=0)
    ranks = scipy.stats.rankdata(scores, axis=1).mean(axis=0)
    assert [x for _, x in sorted(friedman.mean_ranks.items())] == pytest.approx(ranks)
    error = math.sqrt(methods * (methods + 1) / 6 / cases)
    p_values = 2 * scipy.stats.norm.sf(abs(ranks[1:] - ranks[0]) / error)
    found, corrected = np.array([x[1:] for _, x in sorted(friedman.against("a").items())]).T
    assert found == pytest.approx(p_values, rel=1e-9, abs=0)
    assert corrected == pytest.approx(holm(p_values), rel=1e-9, abs=0)
    q = scipy.stats.studentized_range.ppf(0.95, methods, INF)
    assert friedman.critical_difference == pytest.approx(q / math.sqrt(2) * error)


def test_bars_join_the_longest_runs_within_the_critical_difference():
    ranks = {"a": 1.0, "b": 1.9, "c": 2.2, "d": 2.9, "e": 5}
    friedman = Friedman(ranks, 30, 50, 1e-9)
    assert friedman.critical_difference == pytest.approx(2.728 * math.sqrt(30 / 180), abs=1e-3)
    assert friedman.groups() == [["a", "b"], ["b", "c", "d"]]
    assert friedman._replace(p_value=0.06).groups() == [list(ranks)]


@given(SAMPLES)
@pytest.mark.filterwarnings("ignore:Precision loss")
def test_the_spread_is_scipys_and_a_run_with_no_value_leaves_no_mean(values):
    expected = np.mean(values), scipy.stats.tstd(values), np.median(values)
    assert Spread.of(np.array(values)) == pytest.approx(expected, abs=1e-6)
    assert Spread.of(np.array([1, 2, INF])) == (INF, None, 2)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), min_size=2, max_size=8))
def test_the_sign_test_of_counts_is_a_paired_permutation_test(pairs):
    first, second = zip(*pairs, strict=True)
    expected = scipy.stats.permutation_test(
        (first, second), lambda a, b, axis: (a - b).sum(axis), permutation_type="samples"
    )
    assert sign_test(first, second) == pytest.approx(expected.pvalue)


def test_cases_are_independent_in_the_rank_sum_test_and_their_scales_do_not_matter():
    cases = [(np.array([k]), np.array([2 * k])) for k in (1e-9, 1, 5, 1e9)]
    assert rank_sum.p_value([*cases, (np.array([7]), np.array([INF]))]) == pytest.approx(2 / 32)


@given(st.integers(0, 40), st.integers(1, 40))
def test_the_sign_test_is_the_binomial_test_of_the_starts_that_differ(wins, losses):
    first = [True] * wins + [False] * losses + [True, False] * 9
    second = [False] * wins + [True] * losses + [True, False] * 9
    expected = scipy.stats.binomtest(wins, wins + losses).pvalue
    assert sign_test(first, second) == pytest.approx(expected)


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@given(SAMPLES)
def test_quartiles_are_numpys_and_a_run_with_no_value_is_the_worst(values):
    assert quartiles(np.array(values)) == pytest.approx(np.quantile(values, [0.25, 0.5, 0.75]))
    assert quartiles(np.array([INF, 1, 3, 2, INF])).tolist() == [2, 3, INF]


def test_a_ranking_says_when_a_lead_is_not_significant(project):
    config = """
        problem: branin
        method: [{name: rosenbrock-discrete, tolerance: [1e-7, 1e-8]}, random]
        starts: 15
        budget: 500
    """
    project.run(config)
    text = project.zoopt("report", "--format", "markdown").stdout
    assert "is not significant" in text.splitlines()[0]
    assert [line.split("|")[1].strip() for line in text.splitlines() if "/1 |" in line] == [
        "1=",
        "1=",
        "3",
    ]


@pytest.mark.parametrize("unit", [1e-302, 1e299])
def test_the_spread_of_tiny_and_huge_values(unit):
    assert Spread.of(unit * np.array([1, 2, 3])).sd == pytest.approx(unit, rel=1e-12, abs=0)
