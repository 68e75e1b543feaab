"""Each statistic against a small example worked by hand, or against SciPy."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli.results.cell import Trial
from zoopt_cli.stats import rank_sum
from zoopt_cli.stats.finals import quartiles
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


def test_the_profiles_test_is_relative_to_one_starting_gap_for_all_methods():
    usual = trial(99, {1: 101, 5: 11, 20: 1.05, 60: 1.0005})
    elsewhere = trial(99, {1: 1e9, 2: 500, 30: 6})
    assert relative_hits([usual, elsewhere, usual]).tolist()[:2] == [
        [5, 20, 60, INF],
        [30, INF, INF, INF],
    ]
    recorded = [replace(run, start_value=10_001) for run in (usual, elsewhere)]
    assert relative_hits(recorded).tolist() == [[1, 5, 20, 60], [2, 30, INF, INF]]


def test_performance_ratios():
    ratios = performance_ratios(np.array([[10, 60, INF, INF], [20, 20, 5, INF]]))
    assert ratios.tolist() == [[1, 3, INF, INF], [2, 1, 1, INF]]
    assert share_within(ratios[0], [1, 3, INF]).tolist() == [0.25, 0.5, 0.5]


def test_the_score_counts_an_unsolved_case_at_its_ceiling():
    assert score([costs([10]), costs([5], [0])], [500, 1000]) == pytest.approx(100)


def test_the_permutation_test():
    # Of the 2^5 ways to swap five pairs, only none and all are as extreme as a clean sweep.
    assert p_value([costs([10] * 5)], [costs([20] * 5)], [1e6]) == pytest.approx(2 / 32, abs=0.015)
    assert p_value([costs([10] * 20)], [costs([20] * 20)], [1e6]) < 0.002
    assert p_value([costs([10])], [costs([9000])], [1e6]) == 1
    assert p_value([costs([10, 30] * 10)], [costs([30, 11] * 10)], [1e6]) > 0.5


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
    assert rank_sum.p_value(pairs) == pytest.approx(exact, abs=0.04)
    beaten = scipy.stats.mannwhitneyu(theirs, ours).statistic
    assert rank_sum.wins(pairs) == pytest.approx(beaten / len(ours) / len(theirs))


def test_cases_are_independent_in_the_rank_sum_test_and_their_scales_do_not_matter():
    cases = [(np.array([k]), np.array([2 * k])) for k in (1e-9, 1, 5, 1e9)]
    assert rank_sum.p_value([*cases, (np.array([7]), np.array([INF]))]) == pytest.approx(
        2 / 32, abs=0.015
    )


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
