"""Peers on constraints, integers, choices and `parallel`."""

import optuna
import pytest

from zoopt_cli import minimize


def test_constraints_are_met_strictly_whether_or_not_they_need_a_call(project):
    project.write("model.py", """
        def disc(x, y):
            return {"cost": x + y, "area": 1e-9 * (x * x + y * y)}

        def guarded(x, y):
            assert x * x + y * y <= 2
            return x + y
    """)  # fmt: skip
    project.run("""
        method: [scipy:cobyla, scipy:cobyqa]
        budget: 150
        start: {x: 0.5, y: 1}
        success: 1e-8
        stop_on_success: true
        problem:
          - name: output
            python: "model.py:disc"
            variables: &box {x: [-2, 2], y: [-2, 2]}
            objective: cost
            constraints: ["area <= 2e-9"]
            optimum: -2
          - name: variables
            python: "model.py:guarded"
            variables: *box
            constraints: ["x*x + y*y <= 2"]
            optimum: -2
          - name: corner
            formula: x + 2*y
            variables: {x: [0, 3], y: [0, 3]}
            constraints: ["x + y >= 1"]
            optimum: 1
    """)
    assert [(row["status"], row["feasible"]) for row in project.rows()] == [("target", "true")] * 6


def test_cobyqa_pays_for_each_point_once(project):
    project.write("model.py", """
        seen = []

        def model(x):
            assert all(abs(x - other).max() > 1e-14 for other in seen[1:]), "asked again"
            seen.append(x)
            return {"cost": x @ x, "total": x.sum() + x[0] ** 2}
    """)  # fmt: skip
    project.run("""
        method: scipy:cobyqa
        budget: 40
        start: [2, 1, 3]
        problem: {python: "model.py:model", bounds: [-4, 5], dimension: 3,
                  objective: cost, constraints: ["total >= 1"]}
    """)
    assert project.rows()[0]["evaluations"] == "40"


def test_optuna_is_told_the_real_types(monkeypatch):
    studies, create = [], optuna.create_study
    monkeypatch.setattr(
        optuna, "create_study", lambda **given: studies.append(create(**given)) or studies[-1]
    )
    variables = {
        "rate": {"bounds": [1e-6, 1], "scale": "log"},
        "depth": {"bounds": [1, 9], "type": "integer"},
        "kind": {"choices": ["a", "b", "c"]},
    }
    asked = []

    def loss(rate, depth, kind):
        asked.append((pytest.approx(rate), depth, "abc".index(kind)))
        return rate + abs(depth - 4) + (kind != "b")

    assert minimize(loss, variables, "optuna:tpe", 50).fun < 0.01
    trials = studies[0].trials[:50]
    assert [(t.params["rate"], t.params["depth"], t.params["kind"]) for t in trials] == asked
    assert trials[-1].distributions == {
        "rate": optuna.distributions.FloatDistribution(1e-6, 1, log=True),
        "depth": optuna.distributions.IntDistribution(1, 9),
        "kind": optuna.distributions.CategoricalDistribution([0, 1, 2]),
    }


def test_cma_keeps_trying_other_integers_while_it_refines_the_rest():
    asked = []

    def loss(k, x, y):
        asked.append(k)
        return (k - 130) ** 2 + (x - 0.3) ** 2 + (y - 0.6) ** 2

    variables = {"k": {"bounds": [100, 150], "type": "integer"}, "x": [0, 1], "y": [0, 1]}
    result = minimize(loss, variables, {"name": "cma", "restarts": 0})
    assert result.fun < 1e-10
    assert set(asked[-200:]) > {130}


def test_population_peers_keep_eight_workers_busy(project):
    project.run("""
        problem: levy2
        dimension: 10
        parallel: 8
        experiments:
          - {method: [cma, scipy:differential_evolution], budget: 480}
          - {method: optuna:tpe, budget: 24}
    """)
    busy = [int(row["evaluations"]) / int(row["rounds"]) for row in project.rows()]
    assert len(busy) == 3 and min(busy) > 7.5


def test_direct_is_refused_a_budget_that_would_not_fit_in_memory(project):
    config = "{method: scipy:direct, problem: levy1, dimension: 1000, budget: 1000*n}"
    assert "a budget of at most 165,289" in project.run(config, status=2).stderr


def test_a_list_that_may_be_one_value_gets_a_note(project):
    config = """
        method: {name: scipy:differential_evolution, mutation: %s, maxiter: 1.0e3}
        problem: branin
        budget: 40
    """
    assert "mutation: [[0.5, 1]]" in " ".join(project.run(config % "[0.5, 1]").stderr.split())
    assert "[[" not in project.run(config % "[[0.5, 1]]").stderr
    (row,) = project.rows()
    assert "(maxiter=1000;mutation=[0.5;1])" in row["cell"] and row["status"] == "budget"


def test_cobyqa_ends_when_it_only_repeats_itself(project):
    project.write("model.py", "def disc(x, y): return {'cost': x + y, 'area': x * x + y * y}")
    project.run("""
        method: scipy:cobyqa
        starts: 2
        budget: 300
        problem: {name: bigf, python: "model.py:disc", variables: {x: [-2, 2], y: [-2, 2]},
                  objective: 1e-9*cost, constraints: ["area <= 2"]}
    """)
    assert [float(row["f"]) * 1e9 for row in project.rows()] == pytest.approx([-2, -2])
