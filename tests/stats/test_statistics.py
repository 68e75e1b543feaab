"""Each statistic against a small example worked by hand, or against SciPy."""

import math

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli.results.cell import Trial
from zoopt_cli.results.read import read_result
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.profiles import data_ratios, performance_ratios, share_within
from zoopt_cli.stats.proportions import fisher_below, wilson
from zoopt_cli.stats.ranking import p_value, score
from zoopt_cli.stats.runtime import TARGETS, Costs, hitting_times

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
    assert Costs.of(trials, 0, success=1e-3).ert == (100 + 300 + 1000) / 2
    assert Costs.of(trials[2:], 0, success=1e-3).ert == INF


def test_the_bootstrap_interval():
    assert costs([70] * 9).ert_interval() == (70, 70)
    assert costs([10, 90], [1, 0]).ert_interval() == (10, INF)
    sample = np.random.default_rng(1).normal(1000, 100, 400)
    expected = sample.mean() + np.array([-1.96, 1.96]) * sample.std() / 20
    assert costs(sample).ert_interval() == pytest.approx(expected, abs=1.5)


def test_the_ecdf_has_51_targets_and_keeps_the_unsolved_in_its_denominator():
    assert (len(TARGETS), TARGETS[0], TARGETS[-1]) == (51, 100, 1e-8)
    hits = hitting_times(trial(99, {1: 501, 10: 11, 40: 1.011}), 0, TARGETS)
    assert hits.tolist() == [10] * 6 + [40] * 14 + [INF] * 31
    assert share_within(hits, [9, 10, 40, INF]).tolist() == [0, 6 / 51, 20 / 51, 20 / 51]


def test_a_failed_run_reaches_no_target():
    assert np.isinf(hitting_times(trial(5, {1: 1.0}, failed=True), 0, TARGETS)).all()


def test_data_and_performance_profiles():
    assert data_ratios(np.array([30, INF]), dimension=2).tolist() == [10, INF]
    ratios = performance_ratios([np.array([10, 60, INF, INF]), np.array([20, 20, 5, INF])])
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


def test_dimensions_are_never_pooled_and_an_unknown_optimum_is_the_best_value_reached(contest):
    result = read_result(contest.folder / "results/study")
    comparison = Comparison(result)
    assert {n: len(ecdf["random"]) for n, ecdf in comparison.ecdfs.items()} == {
        2: 8 * 51,
        3: 8 * 51,
    }
    own = [cell for cell in result.cells if cell["dimension"] == 3]
    assert comparison.best_known(own[0].case) == min(cell["best_f"] for cell in own)
    assert [math.isfinite(comparison.costs[cell].ert) for cell in own] == [True, False, True]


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
