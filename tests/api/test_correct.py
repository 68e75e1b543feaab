"""`Optimizer.correct`, and the equality of results."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli import InputError, Optimizer, minimize

BOX = [(-2, 2), (-1, 3)]


def bowl(x):
    return float((x - 0.3) @ (x - 0.3))


@pytest.mark.parametrize("method", ["adaptive", "simplex", "scipy:powell"])
def test_a_typo_stops_being_the_answer_and_the_search_recovers(method):
    optimizer = Optimizer(BOX, method, 150)
    for k in range(12):
        x = optimizer.ask()
        optimizer.tell(x, -622 if k == 5 else bowl(x))
    typo, pending = optimizer.result.x, optimizer.ask()
    optimizer.correct(typo, bowl(typo))
    assert optimizer.result.fun == min(bowl(call.x) for call in optimizer.result.history)
    optimizer = pickle.loads(pickle.dumps(optimizer))
    assert np.array_equal(optimizer.pending, [pending]) and optimizer.result.nfev == 12
    assert optimizer.__getstate__()["corrected"][0][1][1] == -622
    while not optimizer.done:
        x = (optimizer.pending or [optimizer.ask()])[0]
        optimizer.tell(x, bowl(x))
    assert 0 <= optimizer.result.fun < 1e-4


def test_a_refused_correction_changes_nothing():
    optimizer = Optimizer({"h": {"bounds": (20, 90), "step": 0.5}}, "random", 5)
    optimizer.tell({"h": 66.1}, 3)
    for x, value, cause in (
        ({"h": 66}, 1, "no value has been told"),
        ({"h": 66.1}, "1,5", "not one"),
    ):
        with pytest.raises(InputError, match=cause):
            optimizer.correct(x, value)
    assert (optimizer.result.x, optimizer.result.fun) == ({"h": 66.1}, 3)


ACTIONS = st.lists(
    st.sampled_from(["ask", "tell", "tell", "extra", "correct", "withdraw", "pickle"]), max_size=30
)


@settings(max_examples=40)
@given(ACTIONS, st.sampled_from(["adaptive", "random", "hooke-jeeves"]), st.booleans())
def test_the_answer_is_the_best_of_what_stands(actions, method, asynchronous):
    is_eager = asynchronous and method != "hooke-jeeves"
    optimizer = Optimizer(BOX, method, 100, parallel=3, asynchronous=is_eager)
    rng, told = np.random.default_rng(len(actions)), []
    for action in actions:
        if action == "ask" and optimizer.ready:
            optimizer.ask()
        elif action in ("tell", "extra"):
            x = optimizer.pending[-1] if optimizer.pending and action == "tell" else rng.random(2)
            told.append([tuple(x), rng.random()])
            optimizer.tell(*told[-1])
        elif action in ("correct", "withdraw") and told:
            x = told[rng.integers(len(told))][0]
            latest = [row for row in told if row[0] == x][-1]
            latest[1] = rng.random() if action == "correct" else "withdrawn"
            optimizer.correct(*latest)
            told = [row for row in told if row[1] != "withdrawn"]
        elif action == "pickle":
            optimizer = pickle.loads(pickle.dumps(optimizer))
        result = optimizer.result
        assert [[tuple(call.x), call.fun] for call in result.history] == told
        assert result.nfev == len(told) and (not told or result.fun == min(f for _, f in told))


def test_results_and_evaluations_are_equal_or_not():
    one, same, other = (minimize(bowl, BOX, "random", 5, seed) for seed in (0, 0, 1))
    assert (one == same, one != same, one == other, one == 3) == (True, False, False, False)
    assert one.history[0] == same.history[0] != other.history[0]
    failed = [minimize(lambda x: math.nan, BOX, "random", 2) for _ in range(2)]
    assert failed[0] == failed[1] != minimize(lambda a: a, {"a": (0, 1)}, "random", 2)
