"""Several objectives from Python, by every method that takes them."""

import math
import pickle

import moocore
import numpy as np
import pytest

from zoopt_cli import InputError, Optimizer, minimize
from zoopt_cli.methods import METHODS
from zoopt_cli.methods.random_search import RandomSearch

GOALS = {"gain": "maximize", "cost": "minimize"}
ABLE = [name for name, kind in METHODS.items() if kind.takes_objectives]
VARIABLES = {
    "a": (0, 1),
    "r": {"bounds": (1, 100), "scale": "log"},
    "k": {"bounds": (1, 9), "type": "integer", "scale": "log"},
    "plate": {"bounds": (0, 1), "step": 0.25},
    "kind": {"choices": ["plain", "rich"]},
    "extra": {"bounds": (0, 1), "when": {"kind": ["rich"]}},
}


def small(method):
    return {"name": method, "pop_size": 10} if method == "pymoo:nsga2" else method


def design(a, r, k, plate, kind, extra):
    gain = math.nan if 0.5 < a < 0.6 else a**0.5 + extra / 4 - abs(math.log10(r) - 1) / 9
    return {"gain": gain, "cost": a + plate / 9 + k / 50 + (kind == "rich") / 9, "heat": a * k}


def bowls(x):
    return {"gain": -float(((x - 1) ** 2).sum()), "cost": float((x**2).sum())}


def values_of(calls):
    return np.array([[-x.outputs["gain"], x.outputs["cost"]] for x in calls])


def front_of(history):
    values = values_of([x for x in history if x.feasible])
    return sorted(values[moocore.is_nondominated(values, keep_weakly=True)].tolist())


@pytest.mark.parametrize("method", ABLE)
def test_the_front_is_that_of_the_feasible_calls(method):
    limits = ["heat <= 3", "a + plate <= 1.5"]
    result = minimize(design, VARIABLES, small(method), 50, objectives=GOALS, constraints=limits)
    assert result.nfev == len(result.history) == 50
    assert all(x.x["a"] + x.x["plate"] <= 1.5 for x in result.history)
    front = values_of(result.front)
    assert len(front) > 2 and front.tolist() == front_of(result.history)
    assert all(design(**x.x) == x.outputs and x.fun == x.outputs["gain"] for x in result.front)
    middle = result.front[((front - front.min(0)) / np.ptp(front, axis=0)).max(axis=1).argmin()]
    assert (result.x, result.fun, result.outputs) == middle[:3]


@pytest.mark.parametrize(
    ("method", "budget"), [("adaptive", 60), ("pymoo:nsga2", 200), ("optuna:tpe", 70)]
)
def test_a_method_heeds_directions_and_constraints(method, budget):
    def limited(x):
        return bowls(x) | {"gap": x[0] - x[1]}

    keys = {"objectives": GOALS, "constraints": ["gap >= 2"]}
    late = minimize(limited, [(-5, 5)] * 2, small(method), budget, **keys).history[-30:]
    assert sum(x.feasible for x in late) >= 15  # a third of the box is
    assert np.median([x.outputs["cost"] - x.outputs["gain"] for x in late]) < 15  # 35 at random


@pytest.mark.parametrize("method", ["adaptive", "pymoo:nsga2", "optuna:tpe"])
def test_a_method_builds_on_a_warm_start(method, tmp_path):
    points = [np.full(6, t) for t in np.linspace(0, 1, 12)]
    points += list(np.random.default_rng(0).uniform(-5, 5, (30, 6)))
    rows = [",".join(map(str, [*x, *bowls(x).values()])) for x in points]
    (tmp_path / "old.csv").write_text("\n".join(["x1,x2,x3,x4,x5,x6,gain,cost", *rows]))
    keys = {"objectives": GOALS, "warm_start": tmp_path / "old.csv"}
    result = minimize(bowls, [(-5, 5)] * 6, small(method), 10, **keys)
    assert np.median([x.outputs["cost"] for x in result.history]) < 20  # 50 at random
    assert len(result.front) >= 12


def test_a_method_is_sent_rows_in_the_minimising_sign(monkeypatch, tmp_path):
    seen = {}

    def search(_, task):
        seen["task"] = task
        seen["rows"] = yield np.array([[0.25], [0.5], [0.95]])

    def model(a):
        return {"gain": a, "cost": math.nan if a == 0.5 else 2 * a}

    monkeypatch.setattr(RandomSearch, "search", search)
    (tmp_path / "old.csv").write_text("a,gain,cost\n0.125,3,4\n")
    keys = {"constraints": ["gain <= 4", "a <= 0.75"], "warm_start": tmp_path / "old.csv"}
    minimize(model, {"a": (0, 1)}, "random", 9, objectives=GOALS, **keys)
    task, inf = seen["task"], math.inf
    assert (task.objectives, task.constraints, task.start_is_given) == (2, 2, False)
    assert task.known[1].tolist() == [[-3, 4, -1, -0.625]]
    expected = [[-0.25, 0.5, -3.75, -0.5], [inf, inf, -3.5, -0.25], [inf, inf, inf, 0.2]]
    assert seen["rows"] == pytest.approx(np.array(expected))


def test_a_long_run_s_front_outlasts_the_sorting_of_its_calls():
    keys = {"objectives": GOALS, "vectorized": True}

    def steps(x):
        return {"gain": (x[:, 0] - x[:, 1]).round(2), "cost": x[:, 0].round(2)}

    result = minimize(steps, [(0, 1)] * 2, "random", 5000, **keys)
    assert values_of(result.front).tolist() == front_of(result.history)


@pytest.mark.parametrize("patience", [8, 1100])
def test_patience_counts_from_the_front_s_last_change(patience):
    def steps(x):
        return {"gain": round(x[0] - x[1], 1), "cost": round(x[0], 1)}

    result = minimize(steps, [(0, 1)] * 2, "random", 9000, objectives=GOALS, patience=patience)
    values = values_of(result.history)
    changes = [k + 1 for k, x in enumerate(values) if not (values[:k] <= x).all(axis=1).any()]
    assert (result.status, result.nfev) == ("converged", changes[-1] + patience)
    assert np.diff(changes).max() <= patience


@pytest.mark.parametrize("method", ABLE)
def test_an_optimizer_goes_on_from_its_pickle(method):
    keys = {"objectives": GOALS, "parallel": 3, "asynchronous": method in ("adaptive", "random")}
    optimizer, told = Optimizer([(-1, 2)] * 2, small(method), 24, **keys), 0
    optimizer.tell([0.5, 0.5], bowls(np.array([0.5, 0.5])))
    while not optimizer.done:
        points = [optimizer.ask() for _ in range(optimizer.ready)]
        with pytest.raises(InputError, match="names the output `gain`, but the call gave one"):
            optimizer.tell(points[0], 1.0)
        if 8 < told < 12:
            optimizer = pickle.loads(pickle.dumps(optimizer))
        for x in reversed(points):
            optimizer.tell(x, None if (told := told + 1) == 5 else bowls(x))
    result = pickle.loads(pickle.dumps(optimizer.result))
    assert result.nfev == 24 and values_of(result.front).tolist() == front_of(result.history)
    assert [0.5, 0.5] in [x.x.tolist() for x in result.front]


@pytest.mark.parametrize("method", ["adaptive", "random"])
def test_with_no_feasible_call_the_front_is_empty(method):
    keys = {"objectives": GOALS, "constraints": ["cost <= -1"]}
    result = minimize(bowls, [(0, 1)], method, 20, **keys)
    assert not result.front and not result.feasible
    assert result.outputs["cost"] + 1 == min(x.outputs["cost"] + 1 for x in result.history)
