"""`check --against` must fail on a worse solver, and pass on another seed."""

import json

import numpy as np
import pytest
from made_up import result_of

from zoopt_cli.check.against import check_against

SOLVER = """
    from scipy.optimize import differential_evolution

    def solve(objective, task):
        bounds = list(zip(task.lower, task.upper))
        differential_evolution(objective, bounds, popsize=4, rng=task.rng, polish=False, tol=0)
"""
RANDOM = """
    def solve(objective, task):
        objective(task.rng.uniform(task.lower, task.upper, (500, 5)))
"""
CONFIG = """
    method: {name: mine, solver: "mine.py:solve"}
    problem: [bbob3, bbob15]
    dimension: 5
    starts: 15
    budget: 500
    success: 1e-8
"""


def failures(project, status):
    checked = project.zoopt("check", "--against", "old", "--format", "json", status=status)
    findings = json.loads(checked.stdout)["findings"]
    return {(x["row"], x["column"], x["direction"]) for x in findings if x["verdict"] == "failed"}


def test_a_solver_that_becomes_random_search_fails_and_another_seed_passes(project):
    project.write("mine.py", SOLVER)
    project.run(CONFIG, "--out", "old")
    for name in ("runs.csv", "history.csv"):  # a repository need not keep these
        (project.folder / "old/study" / name).unlink()
    project.run(CONFIG + "    seed: 1")
    assert not failures(project, 0)
    project.write("mine.py", RANDOM)
    for seed in (0, 1):
        project.run(CONFIG + f"    seed: {seed}")
        rows = ["mine, all cells", "mine bbob3 n=5", "mine bbob15 n=5"]
        assert failures(project, 1) == {(row, "final_values", "worse") for row in rows}


def test_fronts_are_compared_on_one_scale(project):
    config = """
        problem:
          variables: {x: [0, 1], y: [0, 1]}
          outputs: {a: x + %s * y, b: 1 - x + y}
          objectives: {a: min, b: min}
        method: random
        starts: 10
        budget: 30
        seed: %d
    """
    project.run(config % (1, 0), "--out", "old")
    project.run(config % (1, 1))
    assert not failures(project, 0)
    project.run(config % (30, 1))
    assert [(column, side) for _, column, side in failures(project, 1)] == [
        ("final_values", "worse")
    ]


def test_a_reference_can_pin_means_and_medians(project):
    numbers = """
        columns:
          mean: {measure: mean_error, rule: digits}
          median: {measure: median_f, rule: {ratio: 1.01}}
        rows:
          - {where: {problem: branin}, mean: %.2e}
          - {where: {problem: hill}, median: %.4f}
    """
    config = """
        problem: [branin, {name: hill, formula: 5 - x^2, bounds: [-9, 9], direction: maximize}]
        method: random
        starts: 5
        budget: 20
    """
    project.run(config)
    runs = project.rows()
    mean, median = (
        np.mean([float(x["error"]) for x in runs[:5]]),
        np.median([float(x["f"]) for x in runs[5:]]),
    )
    project.write("numbers.yaml", numbers % (mean, median))
    project.run(config + "    reference: numbers.yaml")
    assert "The check passed." in project.zoopt("check").stdout
    shown = project.zoopt("report", "--only", "finals", "--published", "--format", "markdown")
    assert f"{mean:.2e}" in shown.stdout and shown.stdout.count("reproduced") == 2
    project.write("numbers.yaml", numbers % (1.1 * mean, 1.1 * median))
    assert "failed on 2 of 2" in project.zoopt("check", status=1).stdout


def study(seed, problems, starts=15, factor=1, optimum=0.0, offset=0):
    """Two methods with log-normal errors, of which the first's are `factor` times as large."""
    rng = np.random.default_rng(seed)
    runs = {
        (method, f"p{k}"): [{50: offset + size * 10**k * x} for x in rng.lognormal(0, 1, starts)]
        for method, size in (("a", factor), ("b", 1))
        for k in range(problems)
    }
    return result_of(runs, optimum, 1e-8, seed)


def fails(ours, theirs):
    return any(finding.verdict == "failed" for finding in check_against(ours, theirs))


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"optimum": None, "offset": 1e7}], ids=str)
def test_another_seed_rarely_fails_and_three_times_the_error_nearly_always(keys):
    sound = [study(seed, 4, **keys) for seed in range(100)]
    # Pairs that share a study are not independent, but their mean is still the chance of failing.
    assert (
        np.mean([fails(sound[k], sound[k - gap]) for k in range(100) for gap in (1, 2, 3)]) < 0.01
    )
    assert (
        np.mean([fails(study(-k % 999, 4, factor=3, **keys), sound[k]) for k in range(1, 31)]) > 0.9
    )


def test_single_runs_on_many_problems_are_tested_together():
    assert not fails(study(1, 12, 1), study(0, 12, 1))
    assert fails(study(1, 12, 1, factor=1000), study(0, 12, 1))


def test_too_few_runs_for_a_test_are_held_to_the_strict_rules():
    findings = check_against(study(1, 1, 2, factor=1000), study(0, 1, 2))
    assert any("too few runs" in x.reason for x in findings if x.verdict == "failed")


def test_an_earlier_releases_result_is_tested_through_its_histories():
    old = study(0, 2)
    for cell in old.cells:
        del cell.measured["first_runs"]
    assert fails(study(1, 2, factor=9), old) and not fails(study(1, 2), old)


def test_runs_that_never_vary_may_differ_in_their_last_digits():
    ours, theirs = (result_of({("a", "p"): [{9: x}] * 15}) for x in (1e-20, 3e-17))
    assert not fails(ours, theirs)


def test_a_cell_with_too_few_runs_to_fail_is_not_called_reproduced():
    said = []
    findings = check_against(study(1, 4, 5), study(0, 4, 5), said.append)
    assert {x.row for x in findings if x.column == "final_values"} == {
        "a, all cells",
        "b, all cells",
    }
    assert "in 8 cells, there are too few runs" in said[0]
