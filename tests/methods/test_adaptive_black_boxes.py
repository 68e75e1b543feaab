"""`adaptive` on what real programs give: few digits, noise, failures, constraints and choices."""

import math
import tracemalloc
from itertools import islice

import numpy as np
import pytest

from zoopt_cli import minimize
from zoopt_cli.methods.adaptive import Adaptive, AdaptiveLine
from zoopt_cli.methods.protocol import Task

pytestmark = pytest.mark.slow

CENTRE = np.array([0.7, -1.3, 2.1, 0.4, -2.2])
BOX = [(-5, 5)] * 5


def valley(x):
    return float((np.cumsum(x - np.resize(CENTRE, len(x))) ** 2).sum())


def task(n, seed=1000, **told):
    rng = np.random.default_rng(seed)
    lower, upper = np.full(n, -5.0), np.full(n, 5.0)
    return Task(rng.uniform(lower, upper), lower, upper, rng, 10**6, AdaptiveLine(), **told)


def batches(task, objective):
    """The values of each yield."""
    steps, answer = Adaptive().search(task), None
    while True:
        with np.errstate(all="ignore"):
            asked = steps.send(answer)
        values = np.array([objective(point) for point in np.atleast_2d(asked)])
        answer = values if asked.ndim == 2 else values.item()
        yield values


def batches_until(level, task, objective):
    sizes = []
    for values in batches(task, objective):
        sizes.append(len(values))
        if values.min() < level or len(sizes) > 10_000:
            break
    return sizes


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("blur", [lambda f: float(f"{f:.6g}"), lambda f: round(f, 4), np.float32])
def test_rounded_values_cost_no_more_than_exact_ones(blur, seed):
    assert minimize(lambda x: blur(10 + valley(x)), BOX, budget=120, seed=seed).fun < 10.001


@pytest.mark.parametrize(("n", "budget"), [(16, 900), (60, 12_000)])
def test_rounded_values_in_many_variables(n, budget):
    result = minimize(lambda x: float(f"{10 + valley(x):.6g}"), [(-5, 5)] * n, budget=budget)
    assert result.fun < 10.01


@pytest.mark.parametrize("n", [1, 5])
def test_noise_is_found_and_averaged_without_being_announced(n):
    def error(seed):
        rng, preferred, spent = np.random.default_rng(seed), [], 0
        told = task(n, seed, prefer=preferred.append)
        for values in batches(told, lambda x: valley(x) + rng.standard_normal()):
            if (spent := spent + len(values)) >= 100 * n + 100:
                break
        return valley(preferred[-1])

    errors = sorted(map(error, range(11)))
    assert errors[5] < 0.25 and errors[7] < 0.5


def test_exact_values_are_not_taken_for_noise():
    preferred = []
    batches_until(1e-20, task(5, prefer=preferred.append), lambda x: 1e6 * valley(x))
    assert not preferred


@pytest.mark.parametrize("failure", [1e10, math.nan])
def test_a_constant_penalty_does_not_end_the_search(failure):
    def objective(x):
        return ((x - 0.1) ** 2).sum() if x.sum() <= 1 else failure

    result = minimize(objective, [(0, 1)] * 6, budget=5000)
    assert result.nfev == 5000
    assert result.fun < 1e-10


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("failure", [1e30, math.nan])
def test_an_optimum_on_a_hidden_edge(failure, seed):
    def objective(x):
        return x.sum() if x @ x <= 2 else failure

    assert minimize(objective, [(-2, 2)] * 2, budget=270, seed=seed).fun < -2 + 1e-3


@pytest.mark.parametrize("side", [(-1e20, 1e20), (-1e12, 3e15), (-2, 1e30)])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_needlessly_wide_box(n, side):
    assert minimize(lambda x: ((x - CENTRE[:n] - 1) ** 2).sum(), [side] * n).fun < 1e-12


@pytest.mark.parametrize("n", [2, 14])
def test_one_vast_side_among_ordinary_ones(n):
    assert minimize(valley, [(-1e20, 1e20)] + [(-5, 5)] * (n - 1), budget=150 * n).fun < 1e-10


def test_a_vast_box_may_be_needed():
    assert minimize(lambda x: valley(x / 1e15), [(-5e15, 5e15)] * 3, budget=150).fun < 1e-10


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit", ["radius <= 2", "a^2 + b^2 <= 2"])
def test_a_curved_constraint_is_met_to_full_precision(limit, seed):
    result = minimize(
        lambda a, b, c: {"f": a + b + (c - 1) ** 2, "radius": a * a + b * b},
        dict.fromkeys("abc", (-3, 3)),
        objective="f",
        constraints=[limit, "c <= 0.5"],
        budget=80,
        seed=seed,
    )
    assert -1.75 <= result.fun < -1.75 + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_feasible_band_is_found_from_outside(seed):
    limits = ["x1 + x2 + x3 + x4 <= 1", "x1 + x2 + x3 + x4 >= 0.999"]
    result = minimize(
        lambda x: ((x - 0.5) ** 2).sum(), [(0, 1)] * 4, budget=100, seed=seed, constraints=limits
    )
    assert 0.25 <= result.fun < 0.25 + 1e-8


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_curved_shell_is_followed(seed):
    squares = "x1^2 + x2^2 + x3^2 + x4^2"
    limits = [f"{squares} <= 1", f"{squares} >= 0.9999"]
    result = minimize(
        lambda x: x @ [1, 2, 3, 4], [(-2, 2)] * 4, budget=80, seed=seed, constraints=limits
    )
    assert result.fun == pytest.approx(-math.sqrt(30), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("limit", ["volume", "pi*r^2*length + 4/3*pi*r^3"])
def test_integers_are_rounded_to_the_side_that_the_constraints_allow(limit, scale, seed):
    """The pressure vessel, whose plates come in sixteenths of an inch."""

    def vessel(shell, head, r, length):
        s, h = shell / 16, head / 16
        cost = 0.6224 * s * r * length + 1.7781 * h * r * r + s * s * (3.1661 * length + 19.84 * r)
        return {"cost": cost, "volume": math.pi * r * r * (length + 4 / 3 * r)}

    plate = {"bounds": (1, 99), "type": "integer", "scale": scale}
    result = minimize(
        vessel,
        {"shell": plate, "head": plate, "r": (10, 200), "length": (10, 200)},
        objective="cost",
        constraints=["shell/16 >= 0.0193*r", "head/16 >= 0.00954*r", f"{limit} >= 1296000"],
        budget=500,
        seed=seed,
        callback=lambda call: call.feasible and call.fun < 6059.72,
    )
    assert result.feasible and result.fun == pytest.approx(6059.7143, abs=0.006)


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_with_poles_at_the_bounds(seed):
    loads = np.array([61, 37, 19, 7, 1])  # of a cantilever's five sections
    lightest = (loads**0.25).sum() ** (4 / 3)
    result = minimize(
        lambda x: {"mass": x.sum(), "sag": (loads / x**3).sum()},
        [(1e-6, 13)] * 5,
        objective="mass",
        constraints=["sag <= 1"],
        start=[1] * 5,
        budget=400,
        seed=seed,
    )
    assert result.feasible and result.fun == pytest.approx(lightest, rel=1e-5)


def test_constraints_that_grow_exponentially():
    """Hock and Schittkowski's problem 34. About one run in 25 goes astray."""

    def solves(seed):
        result = minimize(
            lambda a, b, c: {"f": -a, "first": math.exp(a) - b, "second": math.exp(b) - c},
            {"a": (0, 100 + seed), "b": (0, 100), "c": (0, 10)},
            objective="f",
            constraints=["first <= 0", "second <= 0"],
            start={"a": 0, "b": 1.05, "c": 2.9},
            budget=150,
            seed=seed,
        )
        return result.feasible and result.fun == pytest.approx(-math.log(math.log(10)), rel=1e-5)

    assert sum(map(solves, range(16))) >= 12


MIXED = {
    "rate": {"bounds": [1e-6, 1], "scale": "log"},
    "depth": {"bounds": [1, 30], "type": "integer"},
    "kind": {"choices": ["a", "b", "c", "d"]},
}


@pytest.mark.parametrize("seed", range(3))
def test_logs_integers_and_choices(seed):
    calls = []

    def objective(rate, depth, kind):
        calls.append((rate, depth, kind))
        return (math.log10(rate) + depth / 4) ** 2 + (depth - 11) ** 2 / 20 + (kind != "c")

    assert minimize(objective, MIXED, budget=100, seed=seed).fun < 1e-6
    assert len(set(calls)) == len(calls)


@pytest.mark.parametrize("names", [["kind"], ["depth"], ["depth", "kind"]])
def test_a_finite_space_is_exhausted_without_a_repeat(names):
    calls = []

    def objective(**values):
        calls.append(tuple(values.values()))
        return math.sin(len(calls))

    result = minimize(objective, {name: MIXED[name] for name in names}, budget=1000)
    size = math.prod({"kind": 4, "depth": 30}[name] for name in names)
    assert (len(set(calls)), result.nfev, result.status) == (size, size, "converged")


def test_a_warm_start_feeds_the_model():
    points = np.random.default_rng(1000).uniform(-5, 5, (60, 5))
    values = np.array([valley(point) for point in points])

    def cost(known):
        told = task(5, start_is_given=True, known=known)
        told.start[:] = points[values.argmin()]
        return sum(batches_until(1e-3, told, valley))

    assert cost((points, values)) < cost(None) / 3


def test_eight_workers_are_kept_busy_and_save_rounds():
    sizes = batches_until(1e-8, task(5, parallel=8), valley)
    assert sizes[0] == max(sizes) == 8 and np.mean(sizes) > 7
    assert 3 * len(sizes) < sum(batches_until(1e-8, task(5), valley))


def test_memory_is_bounded_with_many_variables():
    tracemalloc.start()
    sizes = list(map(len, islice(batches(task(10_000), lambda x: x @ x), 2000)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert max(sizes) <= 200
    assert peak < 30e6
