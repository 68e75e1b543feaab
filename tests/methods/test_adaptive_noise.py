"""`adaptive` under additive noise, where its answer comes from a fit to many samples."""

import math

import numpy as np
import pytest

from zoopt_cli import Optimizer, minimize
from zoopt_cli.methods.adaptive.averaging import Averaging

BOX = [(-5, 5)] * 2


def bowl(x):
    return (x[0] - 1.3) ** 2 + (x[1] + 2.1) ** 2


def errors(exact, bounds=BOX, noise=1.0, budget=100, seeds=3):
    """The exact values of the answers, in units of the noise."""
    found = []
    for seed in range(seeds):
        draw = np.random.default_rng(seed).normal
        result = minimize(
            lambda x, draw=draw: exact(x) + noise * draw(), bounds, "adaptive", budget, noisy=True
        )
        found.append(exact(result.x) / noise)
    return np.array(found)


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e6, 1), (0, 1e-100)])
@pytest.mark.slow
def test_the_answer_on_a_bowl_is_far_below_the_noise(offset, unit):
    found = errors(lambda x: unit * (offset + bowl(x)), noise=unit) - offset
    assert np.median(found) < 0.03


def test_the_answer_follows_a_bent_valley():
    def valley(x):
        return (x[0] - 1) ** 2 / 2 + 5 * (x[1] - math.sin(x[0])) ** 2

    assert np.median(errors(valley, noise=0.3)) < 0.15


def test_the_answer_stays_out_of_a_region_without_values():
    found = errors(lambda x: bowl(x) if x[0] < 1 else math.nan, noise=0.1)
    assert (found < 0.9 + 5).all()  # the edge is 0.9 above the bowl's floor


def test_integers_and_choices_are_settled_too():
    draw = np.random.default_rng(0).normal
    variables = {
        "x": [-5, 5],
        "count": {"bounds": [0, 20], "type": "integer"},
        "kind": {"choices": ["a", "b", "c"]},
    }

    def loss(x, count, kind):
        return (x - 1) ** 2 + (count - 7) ** 2 / 4 + 3 * (kind != "b") + 0.3 * draw()

    x = minimize(loss, variables, budget=120, noisy=True).x
    assert (x["count"], x["kind"]) == (7, "b")
    assert abs(x["x"] - 1) < 0.15


def test_several_workers_average_as_well():
    draw = np.random.default_rng(0).normal
    optimizer = Optimizer(BOX, budget=160, parallel=4, asynchronous=True, noisy=True)
    while not optimizer.done:
        while optimizer.ready:
            optimizer.ask()
        x = optimizer.pending[0]
        optimizer.tell(x, bowl(x) + draw())
    assert bowl(optimizer.result.x) < 0.1


def test_noise_that_shrinks_with_the_value_is_left_behind():
    draw = np.random.default_rng(0).normal
    result = minimize(lambda x: bowl(x) * (1 + 0.1 * draw()), BOX, budget=150, noisy=True)
    assert bowl(result.x) < 1e-10


def test_a_kink_is_not_taken_for_noise_to_be_averaged(monkeypatch):
    monkeypatch.setattr(Averaging, "_fit", lambda _: pytest.fail("it averaged exact values"))
    result = minimize(lambda x: abs(x - 1).max(), BOX, budget=3000)
    assert (result.status, len(result.history)) == ("budget", 3000)
    assert result.fun < 1e-9
