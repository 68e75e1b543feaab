"""Under noise, a run's answer is the point that its method recommends."""

import math

import cma
import numpy as np
import pytest
import scipy.optimize

from zoopt_cli import minimize
from zoopt_cli.config.load import load_config
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.methods.random_search import RandomSearch

SOLVER = """
    import numpy as np

    def solve(objective, task, at):
        objective(task.rng.uniform(task.lower, task.upper, (5, 2)))
        task.prefer(at)
        while True:
            objective(np.zeros(2))
"""


def computed(project, config):
    """In this process, where a library can be watched."""
    (cell,) = load_config(project.write("study.yaml", config)).cells.values()
    return compute(Batch(cell, (0,)))[0]


def recommending(monkeypatch, point):
    """`random` takes some draws on [-2, 2], and then prefers the point."""

    def search(_, task):
        yield np.linspace(-2, 2, 35)[:, None]
        task.prefer(np.array([point]))

    monkeypatch.setattr(RandomSearch, "search", search)


def test_a_benchmark_is_scored_at_a_point_that_was_never_called(project):
    project.write("mine.py", SOLVER)
    project.run("""
        problem: {formula: x^2 + y^2 + 0 * sqrt(x + 1), bounds: [-2, 2], constraints: [y <= 1]}
        noise: [none, {absolute: 1e-9}]
        method: {name: mine, solver: "mine.py:solve", at: [[0.5, 0.25], [-1.5, 0], [0, 1.5]]}
        budget: 9
    """)
    rows = project.rows()
    assert {row["evaluations"] for row in rows} == {"9"}
    # Without noise it is not heeded; nor is a point that is undefined or infeasible.
    assert [float(row["f"]) for row in rows] == [0, 0.3125, 0, 0, 0, 0]
    assert rows[1]["x"] == "0.5 0.25"


def test_a_recommendation_must_be_one_point(project):
    project.write("mine.py", SOLVER)
    study = "{problem: branin, method: {name: mine, solver: 'mine.py:solve', at: 1}, budget: 9}"
    assert "takes one point of shape (2,)" in project.run(study, status=1).stderr


def test_a_restart_s_recommendation_has_to_earn_its_place(project):
    project.write("mine.py", """
        places = iter([1.0, 0.5, 1.5, 1.5])

        def solve(objective, task):
            x = next(places)
            objective([[x + k / 100] for k in range(10)])
            task.prefer(x - 0.25)
    """)  # fmt: skip
    study = "{problem: {formula: x^2, bounds: [0, 2]}, noise: {absolute: 0.01}, restart: true, "
    project.run(study + "method: {name: mine, solver: 'mine.py:solve'}, budget: 35}", "--jobs", 1)
    assert project.rows()[0]["x"] == "0.25"


@pytest.mark.parametrize("peer", ["cma", "cma:lq"])
def test_cma_es_that_is_cut_off_is_scored_at_its_mean(project, monkeypatch, peer):
    means, tell = [], cma.CMAEvolutionStrategy.tell

    def watched(self, *arguments, **keys):
        tell(self, *arguments, **keys)
        means.append(self.result.xfavorite)

    monkeypatch.setattr(cma.CMAEvolutionStrategy, "tell", watched)
    study = "{problem: {formula: x^2 + y^2, bounds: [-2, 3]}, noise: {absolute: 0.1}, budget: 99, "
    record, x = computed(project, study + f"method: '{peer}'}}"), 5 * means[-1] - 2
    assert [*record.x, record.f] == pytest.approx([*x, x @ x]) and record.evaluations == 99


@pytest.mark.parametrize("budget", [20, 40, 100])
@pytest.mark.parametrize("limits", [[], ["load <= 3"]], ids=["free", "noisy limit"])
def test_the_preferred_point_is_confirmed_and_not_the_luckiest(monkeypatch, budget, limits):
    def search(_, task):
        yield np.linspace(-2, 2, task.budget)[:, None]
        task.prefer(np.array([0.01]))

    monkeypatch.setattr(RandomSearch, "search", search)
    kept = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)

        def model(x, rng=rng):
            return {"cost": rng.normal(x @ x), "load": rng.normal(x[0], 0.1)}

        keys = {"objective": "cost", "constraints": limits, "noisy": True}
        result = minimize(model, [(-2, 2)], "random", budget, **keys)
        assert result.nfev == len(result.history) == budget
        draws = [x.fun for x in result.history if x.x == result.x]
        assert any(result.fun == pytest.approx(np.mean(draws[k:])) for k in range(len(draws)))
        kept += result.x == 0.01
    assert kept >= 9


@pytest.mark.parametrize("budget", [42, 100])
@pytest.mark.parametrize("point", [1.2, -1.7, -0.55], ids=["worse", "undefined", "infeasible"])
def test_fresh_calls_can_overrule_it(monkeypatch, budget, point):
    recommending(monkeypatch, point)
    rng = np.random.default_rng(0)

    def model(x):
        return {"cost": math.nan if x < -1.5 else rng.normal((x[0] + 0.6) ** 2, 0.01), "at": x[0]}

    keys = {"objective": "cost", "constraints": ["at >= -0.5"], "noisy": True}
    result = minimize(model, [(-2, 2)], "random", budget, **keys)
    assert point in [x.x for x in result.history]
    assert result.feasible and result.x == pytest.approx(-0.47, abs=0.01) and result.standard_error


def test_a_forbidden_point_is_never_called(monkeypatch):
    recommending(monkeypatch, 1.2)
    keys = {"constraints": ["x1 <= 1"], "noisy": True}
    result = minimize(lambda x: -x[0], [(-2, 2)], "random", 99, **keys)
    assert max(x.x for x in result.history) == result.x <= 1


def test_with_undeclared_noise_the_answer_is_a_call(monkeypatch):
    recommending(monkeypatch, 0.01)
    rng = np.random.default_rng(0)
    result = minimize(lambda x: rng.normal(x @ x), [(-2, 2)], "random", 99)
    assert (result.fun, result.x) == min((x.fun, x.x) for x in result.history)


def test_powell_is_scored_where_it_ends_and_in_the_user_s_units(project, monkeypatch):
    ends, real = [], scipy.optimize.minimize
    monkeypatch.setattr(scipy.optimize, "minimize", lambda *x, **y: ends.append(real(*x, **y).x))
    study = "{problem: {formula: x^2 + y^2, bounds: [-200, 300]}, noise: {absolute: 100}, "
    record = computed(project, study + "method: 'scipy:powell'}")
    assert record.x == pytest.approx(500 * ends[0] - 200)
