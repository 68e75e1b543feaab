"""`adaptive` with several objectives, on problems whose fronts are known."""

import math

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli import Optimizer, minimize
from zoopt_cli.methods.adaptive.gaps import Gaps

pytestmark = pytest.mark.slow

GOALS = {"a": "minimize", "b": "minimize"}
CUBE = [(0, 1)] * 4
SHAPES = {
    "convex": lambda t: (1 - t) ** 2,
    "straight": lambda t: 1 - t,
    "concave": lambda t: 1 - t**2,
    "in pieces": lambda t: 1 - t + 0.15 * np.sin(4 * np.pi * t),
}


def valley(shape):
    """Its front is b = shape(a), along a line that is slanted to the axes."""

    def outputs(x):
        return {"a": x[0], "b": shape(x[0]) + 3 * ((x[1:] - 0.3 - 0.4 * x[0]) ** 2).sum()}

    return outputs


def missed(values, shape):
    t = np.linspace(0, 1, 2000)
    whole = moocore.hypervolume(np.column_stack([t, shape(t)]), ref=[1.1, 1.1])
    return 1 - moocore.hypervolume(values, ref=[1.1, 1.1]) / whole


def values_of(result):
    return np.array([list(x.outputs.values()) for x in result.front])


@given(st.integers(2, 5), st.integers(0, 10**6), st.sampled_from([4, 10**6]))
def test_a_gain_is_the_hypervolume_that_a_sample_adds(m, seed, levels):
    values = np.random.default_rng(seed).integers(levels, size=(20, m)) / levels
    gaps, high, total = Gaps(m), np.full(m, 0.9), 0.0
    for k, f in enumerate(values):
        total += gaps.gains(f[None, None], np.ones(1), high).item()
        assert gaps.add(f, k) == (not (values[:k] <= f).all(axis=1).any())
        assert total == pytest.approx(moocore.hypervolume(values[: k + 1], ref=high))


@pytest.mark.parametrize("name", SHAPES)
def test_a_hundred_calls_find_the_ends_and_fill_the_front(name):
    values = values_of(minimize(valley(SHAPES[name]), CUBE, budget=100, objectives=GOALS))
    assert missed(values, SHAPES[name]) < 0.04
    assert values[:, 0].min() < 0.01 and values[:, 1].min() < 0.01


def test_the_units_do_not_matter():
    def outputs(x):
        a, b = valley(SHAPES["concave"])(x).values()
        return {"a": 1e-12 * a, "b": -1e9 * (b + 50)}

    result = minimize(outputs, CUBE, budget=100, objectives={"a": "minimize", "b": "maximize"})
    assert missed(values_of(result) / [1e-12, -1e9] - [0, 50], SHAPES["concave"]) < 0.04


def test_a_front_on_a_constraint_beside_failed_calls():
    def outputs(x):
        return {"a": x[0], "b": math.nan if x[2] > 0.6 else x[1], "r": math.hypot(x[0], x[1])}

    result = minimize(outputs, CUBE[:3], budget=100, objectives=GOALS, constraints=["r >= 1"])
    assert missed(values_of(result)[:, :2], lambda t: np.sqrt(1 - t**2)) < 0.08
    assert sum(math.isnan(x.fun) for x in result.history) < 25


@pytest.mark.parametrize("asynchronous", [False, True])
def test_eight_at_a_time(asynchronous):
    outputs, rng = valley(SHAPES["convex"]), np.random.default_rng(0)
    optimizer = Optimizer(CUBE, budget=160, objectives=GOALS, parallel=8, asynchronous=asynchronous)
    busy = []
    while not optimizer.done:
        while optimizer.ready:
            optimizer.ask()
        busy.append(len(optimizer.pending))
        for _ in range(1 if asynchronous else busy[-1]):
            x = optimizer.pending[rng.integers(len(optimizer.pending))]
            optimizer.tell(x, outputs(x))
    assert np.mean(busy) > 7
    assert missed(values_of(optimizer.result), SHAPES["convex"]) < 0.04


def test_five_objectives_have_five_ends():
    centres, names = 0.2 + 0.6 * np.eye(5), list("abcde")

    def outputs(x):
        return dict(zip(names, ((x - centres) ** 2).sum(axis=1), strict=True))

    result = minimize(
        outputs, [(0, 1)] * 5, budget=120, objectives=dict.fromkeys(names, "minimize")
    )
    assert values_of(result).min(axis=0).max() < 0.02


def test_a_finite_space_is_exhausted_without_a_repeat():
    grid = {name: {"bounds": (0, 5), "type": "integer"} for name in "ij"}
    result = minimize(lambda i, j: {"a": i + j, "b": 5 - i + j}, grid, budget=99, objectives=GOALS)
    assert result.nfev == 36 and [x.x for x in result.front] == [{"i": i, "j": 0} for i in range(6)]


@pytest.mark.parametrize("second", [lambda a: 7.0, lambda a: 0.0, lambda a: 2 * a])
def test_objectives_that_do_not_conflict_have_one_best_point(second):
    def outputs(x):
        return {"a": (a := ((x - 0.3) ** 2).sum()), "b": second(a)}

    assert minimize(outputs, CUBE, budget=80, objectives=GOALS).fun < 1e-6


def test_without_a_budget_it_stops_when_the_front_is_full():
    result = minimize(lambda x: {"a": x[0], "b": 1 - x[0]}, CUBE[:1], objectives=GOALS)
    assert result.status == "converged" and result.nfev < 1500
    assert np.diff(np.sort(values_of(result)[:, 0])).max() < 0.02


def test_many_variables():
    def outputs(x):
        return {"a": (x**2).mean(), "b": ((x - 1) ** 2).mean()}

    def volume(method):
        result = minimize(outputs, [(0, 1)] * 60, method, 250, objectives=GOALS)
        return moocore.hypervolume(values_of(result), ref=[1, 1])

    assert volume("adaptive") > 1.1 * volume("random")
