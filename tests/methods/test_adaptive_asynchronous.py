"""`adaptive` when values come late, out of order, at altered points, or unasked."""

import math
import pickle
from itertools import product

import numpy as np
import pytest

from zoopt_cli import Optimizer
from zoopt_cli.methods.adaptive import Adaptive, AdaptiveLine
from zoopt_cli.methods.protocol import Task, Update


@pytest.fixture(autouse=True)
def quiet_arithmetic():
    with np.errstate(all="ignore"):  # as in the engine
        yield


def bowl(x):
    return float((x[0] - 1.3) ** 2 + 3 * (x[1] + 0.77) ** 2 + (x[0] - 1.3) * (x[1] + 0.77))


def begin(n=2, seed=0, **told):
    rng, side = np.random.default_rng(seed), np.full(n, 5.0)
    task = Task(rng.uniform(-side, side), -side, side, rng, None, AdaptiveLine(), **told)
    return task, Adaptive().search(task)


def measured(function, calls, out=8, alter=lambda x: x, seed=0, **told):
    """The points that were measured, with `out` pending at a time and told in a random order."""
    task, steps = begin(seed=seed, waits=False, **told)
    rng, pending, points = np.random.default_rng(seed), [], []
    for asked in steps:
        assert asked.ndim == 1
        assert not any((asked == other).all() for other in pending)
        pending.append(asked)
        if len(pending) == out:
            asked = pending.pop(rng.integers(out))
            points.append(alter(asked))
            task.updates.append(Update(asked, points[-1], function(points[-1])))
        if len(points) == calls:
            break
    return np.array(points)


def shuffled(optimizer, function, calls=math.inf):
    rng = np.random.default_rng(0)
    while not optimizer.done and calls:
        while optimizer.ready:
            optimizer.ask()
        x, calls = optimizer.pending[rng.integers(len(optimizer.pending))], calls - 1
        optimizer.tell(x, function(x))
    return optimizer


@pytest.mark.parametrize("values", [0, 1, 30])
def test_there_is_always_another_point(values):
    task, steps = begin(waits=False)
    for _ in range(values):
        task.updates.append(Update(x := next(steps), x, bowl(x)))
    assert len({next(steps).tobytes() for _ in range(200)}) == 200


@pytest.mark.parametrize(("out", "parallel"), [(1, 1), (8, 8), (8, 1)])
def test_values_in_any_order_lead_to_the_minimum(out, parallel):
    assert min(map(bowl, measured(bowl, 200, out, parallel=parallel))) < 1e-10


def test_a_point_that_never_comes_back_holds_nothing_up():
    task, steps = begin(waits=False, start_is_given=True)
    values = []
    for k, x in zip(range(150), steps, strict=False):
        if not 1 <= k <= 3:
            values.append(bowl(x))
            task.updates.append(Update(x, x, values[-1]))
    assert min(values) < 1e-10


def test_it_stops_without_a_budget():
    assert len(measured(bowl, 5000, parallel=8)) < 1500


@pytest.mark.parametrize("out", [1, 8])
def test_a_rounded_variable_leaves_the_other_to_be_polished(out):
    points = measured(bowl, 200, out, alter=lambda x: np.array([x[0].round(), x[1]]))
    assert min(map(bowl, points)) < bowl([1, -0.72]) + 1e-9


@pytest.mark.parametrize("out", [1, 8])
def test_steps_that_round_to_the_same_point_are_given_up(out):
    points = measured(bowl, 150, out, alter=lambda x: (x / 0.3).round() * 0.3)
    grid = product(0.3 * np.arange(-16, 17), repeat=2)
    assert min(map(bowl, points)) == pytest.approx(min(map(bowl, grid)))
    assert np.unique(points, axis=0, return_counts=True)[1].max() < 15
    assert len(np.unique(points, axis=0)) > 100


@pytest.mark.parametrize("parallel", [1, 4])
def test_rounds_learn_where_the_value_was_measured(parallel):
    optimizer = Optimizer([(-5, 5)] * 2, budget=160, parallel=parallel)
    while not optimizer.done:
        x = optimizer.ask()
        x = np.array([x[0].round(), x[1]])
        optimizer.tell(x, bowl(x))
    assert optimizer.result.x == pytest.approx([1, -0.72], abs=1e-4)


@pytest.mark.parametrize("waits", [True, False])
def test_an_extra_experiment_leads_to_its_basin(waits):
    def needle(x):
        return min(bowl(x), 1e4 * float(((x - 4) ** 2).sum()) - 5)

    task, steps = begin(waits=waits)
    extra, answer, values = np.array([4.005, 3.995]), None, []
    for k in range(150):
        points = np.atleast_2d(asked := steps.send(answer))
        values += (latest := list(map(needle, points)))
        if waits:
            answer = np.array(latest) if asked.ndim == 2 else latest[0]
        else:
            task.updates.append(Update(asked, asked, latest[0]))
        if k == 10:
            task.updates.append(Update(None, extra, needle(extra)))
    assert min(values) < -5 + 1e-6


def test_a_warm_start_is_used_and_not_asked_for_again():
    known = np.random.default_rng(1).uniform(-5, 5, (20, 2))
    points = measured(bowl, 60, parallel=8, known=(known, np.array(list(map(bowl, known)))))
    assert not (points[:, None] == known).all(axis=2).any()
    assert min(map(bowl, points)) < 1e-4


def test_constraints_prechecks_and_choices():
    def design(x):
        return {"cost": x["a"] + x["b"] + x["k"] + (x["c"] == "u"), "g": 1 - x["a"] * x["b"]}

    variables = {"a": [0, 4], "b": [0, 4], "k": {"bounds": [0, 5], "type": "integer"}}
    variables["c"] = {"choices": ["u", "v"]}
    goal = {"objective": "cost", "constraints": ["g <= 0", "a >= 2 * b"]}
    optimizer = Optimizer(variables, budget=400, parallel=8, asynchronous=True, **goal)
    best = shuffled(optimizer, design).result.x
    assert design(best)["cost"] == pytest.approx(3 / math.sqrt(2), abs=1e-3)


@pytest.mark.parametrize(("noisy", "calls"), [(False, 5), (True, 60)])
def test_a_space_with_fewer_points_than_workers(noisy, calls):
    variables, told = {"k": {"bounds": [1, 5], "type": "integer"}}, []
    optimizer = Optimizer(variables, budget=60, parallel=8, asynchronous=True, noisy=noisy)
    shuffled(optimizer, lambda x: told.append(x) or abs(x["k"] - 2))
    assert optimizer.result.x == {"k": 2}
    assert calls * 0.8 < len(told) <= calls


def test_noise():
    rng = np.random.default_rng(0)
    optimizer = Optimizer([(-5, 5)] * 2, budget=300, parallel=8, asynchronous=True, noisy=True)
    assert bowl(shuffled(optimizer, lambda x: bowl(x) + 0.1 * rng.normal()).result.x) < 0.1


def test_a_replay_asks_for_the_same_points():
    optimizer = Optimizer([(-5, 5)] * 2, budget=150, parallel=8, asynchronous=True)
    copy = pickle.loads(pickle.dumps(shuffled(optimizer, bowl, calls=70)))
    for each in (optimizer, copy):
        shuffled(each, bowl, calls=30)
    assert np.array_equal(optimizer.pending, copy.pending)


def test_many_points_are_found_in_a_narrow_allowed_region():
    variables, band = dict.fromkeys("abc", (0, 1)), ["a + b + c >= 1", "a + b + c <= 1.000001"]
    optimizer = Optimizer(variables, budget=99, parallel=50, asynchronous=True, constraints=band)
    assert len({tuple(optimizer.ask().values()) for _ in range(50)}) == 50


@pytest.mark.slow
def test_it_stops_once_every_allowed_setting_has_been_run():
    optimizer = Optimizer({"a": (-5, 5)}, budget=250, constraints=["a >= 0.5"])
    settings = []
    while not optimizer.done:
        settings.append(a := round(optimizer.ask()["a"]))
        optimizer.tell({"a": a}, (a - 2.3) ** 2)
    assert optimizer.result.x == {"a": 2}
    assert len(settings) < 100
