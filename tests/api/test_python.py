"""`minimize`'s history and callback, and the ask-and-tell `Optimizer`."""

import gc
import math
import pickle
import threading
import warnings

import numpy as np
import pytest

from zoopt_cli import InputError, Optimizer, minimize

BOX = [(-2, 2), (-1, 3)]
NAMED = {
    "size": {"bounds": (1, 1000), "scale": "log"},
    "count": {"bounds": (1, 5), "type": "integer"},
    "kind": {"choices": ["a", None, 2.5]},
}


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=-1)


def design(size, count, kind):
    return {"gain": math.log10(size) + count + (kind is None), "mass": size * count}


@pytest.mark.parametrize("vectorized", [False, True])
def test_history_and_callback_have_every_call_in_order(vectorized):
    seen, told = [], []

    def logged(x):
        seen.extend(np.atleast_2d(x).tolist())
        return bowl(x)

    result = minimize(logged, BOX, "random", 150, vectorized=vectorized, callback=told.append)
    for evaluations in (result.history, told, pickle.loads(pickle.dumps(result)).history):
        assert [call.x.tolist() for call in evaluations] == seen
        assert [call.fun for call in evaluations] == bowl(np.array(seen)).tolist()
    assert result.history[-1].x.tolist() == seen[149] and len(result.history[10:20]) == 10


def test_a_callback_can_stop_the_run():
    result = minimize(bowl, BOX, "random", callback=lambda call: call.fun < 0.01)
    assert (result.status, result.nfev) == ("stopped", len(result.history))
    assert result.fun == result.history[-1].fun < 0.01


@pytest.mark.parametrize("method", ["coordinate-descent", "nlopt:sbplx"])
def test_ctrl_c_leaves_the_best_point_on_the_exception(method):
    values = []

    def interrupted(x):
        if len(values) == 49:
            raise KeyboardInterrupt
        values.append(bowl(x))
        return values[-1]

    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(interrupted, BOX, method)
    result = caught.value.result
    assert (result.nfev, result.fun, bowl(result.x)) == (49, min(values), min(values))


def test_a_result_so_far_counts_the_warm_start_and_survives_a_raising_callback(tmp_path):
    (warm := tmp_path / "old.csv").write_text("x1,x2,f\n1,1,-100\n")
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(bowl, BOX, warm_start=warm, callback=lambda call: 1 / 0)
    optimizer = Optimizer(BOX, warm_start=warm)
    early = optimizer.result
    optimizer.tell(optimizer.ask(), 7)
    assert [x.fun for x in (caught.value.result, early, optimizer.result)] == [-100] * 3
    assert (len(early.history), len(optimizer.result.history)) == (0, 1)


def test_the_users_numpy_settings_hold_inside_their_function():
    seen = []
    with np.errstate(divide="raise"):
        minimize(lambda x: seen.append(np.geterr()["divide"]) or 0.0, BOX, budget=1)
    assert seen == ["raise"]


@pytest.mark.parametrize("method", ["adaptive", "coordinate-descent", "cma", "scipy:powell"])
@pytest.mark.parametrize("noisy", [None, False, True])
def test_ask_and_tell_follows_minimize_even_through_a_pickle(method, noisy):
    goal = {"direction": "maximize", "objective": "gain", "constraints": ["mass <= 500"]}
    expected = minimize(design, NAMED, method, 40, noisy=noisy, **goal)
    optimizer, asked = Optimizer(NAMED, method, 40, noisy=noisy, **goal), []
    while not optimizer.done:
        asked.append(optimizer.ask())
        if len(asked) == 7:
            optimizer = pickle.loads(pickle.dumps(optimizer))
            assert (optimizer.result.status, optimizer.result.nfev > 5) == ("unfinished", True)
        optimizer.tell(asked[-1], design(**asked[-1]))
    assert optimizer.result == expected and optimizer.ask() is None
    assert expected.outputs == pytest.approx(design(**expected.x))
    points = [call.x for call in expected.history]
    once = [x for k, x in enumerate(points) if x not in points[:k]]
    assert asked == (once if noisy is False else points)


def test_several_points_may_be_told_in_any_order():
    optimizer = Optimizer(BOX, "cma", 24, parallel=8)
    while not optimizer.done:
        points = [optimizer.ask() for _ in range(optimizer.ready)]
        for x in reversed(points):
            optimizer.tell(x.tolist(), bowl(x))
    assert len(points) > 1
    assert optimizer.result.fun == min(call.fun for call in optimizer.result.history)


def test_a_mistake_in_telling_is_named_and_loses_nothing():
    optimizer = Optimizer(BOX, "hooke-jeeves", 2)
    with pytest.raises(InputError, match="ask"):
        optimizer.tell(1.0)
    x = optimizer.ask()
    for mistake, message in (
        (optimizer.ask, "not yet told"),
        (lambda: optimizer.tell(x + 100, 1.0), "outside the bounds"),
        (lambda: optimizer.tell({"x1": 1}, 1.0), "give a value for x2"),
        (lambda: optimizer.tell(x), "give its value too"),
        (lambda: optimizer.tell(x, "1,5"), "not one number"),
        (lambda: optimizer.tell(x, {"a": 1, "b": 2}), "objective"),
    ):
        with pytest.raises(InputError, match=message):
            mistake()
    optimizer.tell(None)
    x = optimizer.ask()
    optimizer.tell(4)
    assert (optimizer.result.x.tolist(), optimizer.result.fun) == (x.tolist(), 4)


@pytest.mark.parametrize("method", ["adaptive", "simplex", "scipy:powell"])
def test_what_was_measured_is_what_is_saved(method):
    optimizer, told = Optimizer({"h": (20, 90)}, method, 12), []
    optimizer.tell({"h": 60.5}, 0.25)  # before anything is asked for
    while not optimizer.done:
        x = optimizer.ask()
        assert optimizer.pending == [x]
        optimizer = pickle.loads(pickle.dumps(optimizer))
        told.append({"h": round(x["h"])})
        optimizer.tell(told[-1], (told[-1]["h"] - 61) ** 2 + 1)
        assert optimizer.pending == []
    assert [call.x for call in optimizer.result.history] == [{"h": 60.5}, *told]
    assert (optimizer.result.x, optimizer.result.nfev) == ({"h": 60.5}, 1 + len(told))
    assert len(told) <= 11


def test_an_extra_experiment_leaves_the_pending_points_open_and_takes_from_the_budget():
    optimizer = Optimizer([(0, 100)] * 2, "random", 5, parallel=3, asynchronous=True)
    asked = [optimizer.ask() for _ in range(optimizer.ready)]
    optimizer.tell([100, 0.123], -1)
    assert (len(optimizer.pending), optimizer.ready) == (3, 0)
    for x in asked:
        optimizer.tell(x, 0)
    assert optimizer.ready == 1
    optimizer.tell([0, 0], 0)
    assert optimizer.done and (optimizer.result.fun, optimizer.result.nfev) == (-1, 5)


def test_an_optimizer_leaves_no_thread_and_silences_no_warning():
    gc.collect()  # the optimizers of other tests
    threads, filters = threading.active_count(), list(warnings.filters)
    optimizer = Optimizer(BOX, "scipy:powell")
    optimizer.tell(optimizer.ask(), 1)
    assert warnings.filters == filters
    del optimizer
    gc.collect()
    assert (threading.active_count(), warnings.filters) == (threads, filters)
