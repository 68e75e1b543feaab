"""The rules for constraints, noise, warm starts and rounds."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli import minimize
from zoopt_cli.engine.incumbent import Incumbent
from zoopt_cli.engine.observation import Sample
from zoopt_cli.suites import PROBLEMS

BOX = [(-2, 2), (-2, 2)]


@pytest.mark.parametrize("method", ["random", "coordinate-descent", "cma", "adaptive"])
def test_a_constraint_in_the_variables_is_never_broken_and_costs_no_budget(method):
    seen = []

    def bowl(x):
        seen.append(x)
        return x @ x

    result = minimize(bowl, BOX, method, 120, constraints=["x1 + x2 >= 2.5"])
    assert min(x.sum() for x in seen) >= 2.5 and result.feasible
    assert result.nfev == len(seen) and (result.status == "converged" or result.nfev == 120)


def test_without_a_feasible_point_the_least_infeasible_is_flagged_and_no_success(project):
    project.write("m.py", "def f(x):\n    return {'cost': x[0], 'heat': 3 - x[0]}")
    project.run("""
        problem: {python: "m.py:f", bounds: [0, 1], objective: cost, constraints: [heat <= 1],
                  optimum: 5}
        method: atsa
    """)
    (row,) = project.rows()
    assert [row[key] for key in ("x", "feasible", "success", "error")] == [
        "1.0",
        "false",
        "false",
        "",
    ]


def test_a_method_is_sent_feasible_points_first_and_then_the_others_by_violation(project):
    project.write("m.py", """
        def f(x):
            return {"cost": -1e20 * x[0], "heat": x[0]}
        def probe(task):
            values = yield [[0.0], [-1.0], [1e-30], [2e-30], [0.5], [1.0]]
            assert sorted(set(values)) == list(values), values
    """)  # fmt: skip
    project.run("""
        problem: {python: "m.py:f", bounds: [-1, 1], objective: cost, constraints: [heat <= 0]}
        method: {python: "m.py:probe"}
    """)
    assert project.rows()[0]["x"] == "0.0"


def test_a_maximum_keeps_the_users_sign(project):
    project.run("""
        problem: {formula: 5 - (x - 1)^2, bounds: [-3, 4], direction: maximize, optimum: 5}
        method: golden
        budget: 6
    """)
    (row,), (history,) = project.rows(), project.rows("history.csv")
    assert 0 < float(row["error"]) == 5 - float(row["f"]) < 1
    assert (history["optimum"], history["values"].split()[-1]) == ("5.0", row["f"])


def test_a_noisy_result_is_an_unbiased_mean_with_an_honest_error():
    scores = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        result = minimize(
            lambda x, rng=rng: x @ x + rng.normal(), BOX, "random", 200, seed, noisy=True
        )
        assert result.nfev == len(result.history) == 200
        scores.append((result.fun - result.x @ result.x) / result.standard_error)
    assert abs(np.mean(scores)) < 0.4 and 0.7 < np.std(scores) < 1.4


def test_under_noise_a_run_is_scored_on_the_exact_value_of_its_point(project):
    config = """
        problem: {formula: x^2 + y^2, bounds: [-2, 2], optimum: 0}
        noise: [{absolute: 1}, {digits: 1}]
        method: [random, scipy:nelder-mead]
        starts: 4
        budget: 200
    """
    project.run(config, "--jobs", 1)
    for row, history in zip(project.rows(), project.rows("history.csv"), strict=True):
        x, y = map(float, row["x"].split())
        assert float(row["f"]) == pytest.approx(x * x + y * y, rel=1e-12)
        assert history["values"].split()[-1] == row["f"]
    project.run(config, "--jobs", 2, "--out", "two", new_process=True)
    assert project.csv_bytes() == project.csv_bytes("two")


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=30))
def test_a_level_is_reached_only_once_it_is_never_left_again(draws):
    incumbent, held = Incumbent(PROBLEMS["branin"], 0, under_noise=True), []
    for k, (seen, exact) in enumerate(draws, 1):
        incumbent.count(Sample(0, seen, exact, bytes([k]), {}, np.empty(0)))
        held.append(incumbent.best.score)
    for level in range(10):
        since = next((k + 1 for k in range(len(held)) if max(held[k:]) <= level), None)
        assert next((k for k, score in incumbent.improvements() if score <= level), None) == since


def test_a_preferred_point_is_returned_in_place_of_the_lowest_draw():
    incumbent = Incumbent(PROBLEMS["branin"], 0, under_noise=True)
    for k, seen in enumerate([3, 1, 2]):
        incumbent.count(Sample(0, seen, math.pi * k, bytes([k]), {}, np.empty(0)))
    incumbent.prefer(bytes([2]))
    incumbent.count(Sample(0, 0, 99, bytes([3]), {}, np.empty(0)))
    assert incumbent.best.score == 2 * math.pi


def test_an_export_is_a_warm_start_that_costs_no_budget_and_can_be_the_result(project):
    project.write("m.py", "def f(a, b):\n    return (a - 20) ** 2 + b")
    study = """
        problem:
          python: m.py:f
          variables: {a: {bounds: [1, 100], scale: log}, b: {bounds: [0, 5], type: integer}}
        method: %s
        budget: %d
    """
    project.run(study % ("adaptive", 60))
    (first,) = project.rows()
    project.zoopt("export", "results", "--evaluations", "--output", "earlier.csv", new_process=True)
    project.run(study % ("random", 3) + "    warm_start: earlier.csv", "--fresh", new_process=True)
    (row,) = project.rows()
    assert (row["f"], row["x"], row["evaluations"]) == (first["f"], first["x"], "3")
    assert len(project.calls()) == 3 and project.rows("history.csv")[0]["improved_at"] == "0"
    project.zoopt("report")


def test_rounds_count_what_can_be_done_at_once(project):
    project.run("{method: random, problem: branin, budget: 121, parallel: 8}")
    (history,) = project.rows("history.csv")
    assert project.rows()[0]["rounds"] == history["rounds"] == str(1 + 13 + 3)
    for count, round_ in zip(
        *(history[k].split() for k in ("improved_at", "improved_in")), strict=True
    ):
        k = int(count)
        assert int(round_) == (
            1 + math.ceil((k - 1) / 8) if k <= 101 else 14 + math.ceil((k - 101) / 8)
        )
