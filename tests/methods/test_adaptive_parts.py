"""The adaptive method and its parts, driven directly as generators."""

import math

import numpy as np
import pytest

from zoopt_cli.methods.adaptive import Adaptive, AdaptiveLine
from zoopt_cli.methods.adaptive.axes import Axes
from zoopt_cli.methods.adaptive.evolution import evolution
from zoopt_cli.methods.adaptive.interpolation import on_one_parabola, predicted_minimum
from zoopt_cli.methods.adaptive.model import model_search
from zoopt_cli.methods.adaptive.quasi_newton import quasi_newton
from zoopt_cli.methods.adaptive.record import Record
from zoopt_cli.methods.protocol import Line, Task
from zoopt_cli.problems.univariate import UNIVARIATE


def sphere(x):
    return float(((x - 0.3) ** 2).sum())


def rosenbrock(x):
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())


def rastrigin(x):
    return float((10 + x * x - 10 * np.cos(2 * np.pi * x)).sum())


def rotation(n):
    return np.linalg.qr(np.random.default_rng(1000).standard_normal((n, n)))[0]


def drive(steps, objective, limit, record=None):
    """The points asked for and their values, until the generator ends or reaches the limit."""
    points, values, answer = [], [], None
    with np.errstate(all="ignore"):
        while len(values) < limit:
            try:
                asked = steps.send(answer)
            except StopIteration:
                break
            if asked is None:
                answer = None
                continue
            batch = np.atleast_2d(asked)
            found = [float(objective(point)) for point in batch]
            points.extend(batch)
            values.extend(found)
            answer = np.array(found) if np.ndim(asked) == 2 else found[0]
            if record is not None:
                record.update(asked, answer)
    return np.array(points), np.array(values)


def minimize(objective, lower, upper, budget=None, start=None, seed=1000):
    lower, upper = np.array(lower, float), np.array(upper, float)
    rng = np.random.default_rng(seed)
    start = rng.uniform(lower, upper) if start is None else np.array(start, float)
    steps = Adaptive().search(Task(start, lower, upper, rng, budget, AdaptiveLine()))
    return drive(steps, lambda x: objective(x.clip(lower, upper)), budget or 100_000)


def search_line(objective, low, high, known=None):
    steps = AdaptiveLine().search(Line(low, high, np.random.default_rng(1000), known))
    return drive(steps, lambda x: objective(x.item()), 10_000)


def record_at(objective, *point):
    return Record(np.array(point), objective(np.array(point)))


def test_five_samples_give_the_minimum_of_a_quartic():
    positions = [0.0, 0.2, 0.45, 0.7, 1.0]
    values = [(t - 0.4) ** 4 + (t - 0.4) ** 2 for t in positions]
    assert predicted_minimum(positions, values, 2) == pytest.approx((0.4, values[2]))


def test_a_parabola_is_told_from_a_cubic():
    positions = [0.0, 0.1, 0.6, 0.9]
    assert on_one_parabola(positions, [t * t - t for t in positions])
    assert not on_one_parabola(positions, [t**3 - t for t in positions])


@pytest.mark.parametrize("problem", UNIVARIATE, ids=lambda problem: problem.name)
def test_the_line_search_solves_the_univariate_problems(problem):
    (low,), (high,) = problem.lower, problem.upper
    points, values = search_line(lambda t: problem.objective(np.array([[t]])).item(), low, high)
    assert values.min() <= problem.optimum + 1e-6
    assert len(values) < 100
    assert low <= points.min() <= points.max() <= high


def test_the_line_search_repeats_no_position_not_even_the_known_one():
    points, _ = search_line(math.sin, 0.0, 8.0, known=(2.0, math.sin(2.0)))
    assert len({2.0, *points.ravel()}) == len(points) + 1


@pytest.mark.parametrize("value", [7.0, math.inf])
def test_the_line_search_ends_on_a_featureless_line(value):
    assert len(search_line(lambda t: value, -2.0, 2.0)[1]) < 50


def test_axis_searches_solve_a_rugged_separable_function():
    def objective(u):
        return rastrigin(10 * u - 3.3)

    record = record_at(objective, *[0.9] * 6)
    drive(Axes(record, np.random.default_rng(1000)).search(), objective, 600, record)
    assert record.value < 1e-6


def test_the_model_needs_few_steps_on_a_smooth_function():
    def objective(u):
        return math.cosh(u[0] + u[1] - 1) + (u[0] - 0.3) ** 2 - 1

    points = np.random.default_rng(1000).random((5, 2))
    values = np.array([objective(point) for point in points])
    record = record_at(objective, *points[values.argmin()])
    drive(model_search(points, values, record), objective, 15, record)
    assert record.value < 1e-8


def test_quasi_newton_solves_a_rotated_ill_conditioned_bowl():
    matrix = rotation(8) * np.logspace(0, 3, 8)

    def objective(u):
        return float((((u - 0.3) @ matrix) ** 2).sum())

    record = record_at(objective, *[0.8] * 8)
    points, _ = drive(quasi_newton(record.point, record.value, record), objective, 5000, record)
    assert record.value < 1e-12
    assert len(points) < 2000
    assert 0 <= points.min() <= points.max() <= 1


def test_quasi_newton_gives_up_far_above_the_record():
    start = np.full(4, 0.8)

    def cost(record):
        return len(drive(quasi_newton(start, rosenbrock(start), record), rosenbrock, 5000)[1])

    assert cost(Record(np.zeros(4), -100.0)) < cost(record_at(rosenbrock, *start)) / 2


def test_evolution_descends_a_rotated_staircase():
    matrix = 100 * rotation(5)

    def objective(u):
        return float(np.floor(abs((u - 0.3) @ matrix)).sum())

    record = record_at(objective, *[0.9] * 5)
    drive(evolution(record, np.random.default_rng(1000)), objective, 1500, record)
    assert record.value == 0


@pytest.mark.parametrize("n", [1, 2, 6])
def test_a_larger_budget_replays_the_same_points_from_the_start(n):
    short, _ = minimize(rastrigin, [-4] * n, [6] * n, budget=300, start=[2.5] * n)
    long, _ = minimize(rastrigin, [-4] * n, [6] * n, budget=2000, start=[2.5] * n)
    assert short[0].tolist() == [2.5] * n
    assert np.array_equal(short, long[: len(short)])
    assert len(long) >= 2000


@pytest.mark.parametrize("budget", [None, 50_000])
@pytest.mark.parametrize("n", [1, 2, 10])
def test_a_constant_function_ends_promptly(n, budget):
    assert len(minimize(lambda x: 7.0, [-2] * n, [2] * n, budget)[1]) < 400


def test_an_undefined_function_ends_only_without_a_budget():
    assert len(minimize(lambda x: math.inf, [0, 0], [1, 1])[1]) < 500
    assert len(minimize(lambda x: math.inf, [0, 0], [1, 1], budget=1000)[1]) >= 1000


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e9)])
@pytest.mark.parametrize("n", [2, 6])
def test_it_converges_and_stops_whatever_the_units_of_the_values(n, scale, offset):
    _, values = minimize(lambda x: scale * rosenbrock(x) + offset, [-2] * n, [3] * n)
    assert (values.min() - offset) / scale < 1e-5
    assert len(values) < 1000 * n


def test_the_sides_may_differ_by_many_orders():
    sides = np.array([1e-9, 1, 1e9])
    _, values = minimize(lambda x: rosenbrock(x / sides), -2 * sides, 3 * sides)
    assert values.min() < 1e-12


@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_corner_is_reached_exactly(n):
    lower, upper = np.array([-3, -0.7, 0.2, 0.1, 0.3])[:n], np.array([0.3, 0.1, 1.1, 0.7, 0.9])[:n]
    assert minimize(lambda x: (upper - x).sum(), lower, upper)[1].min() == 0
    assert minimize(lambda x: (x - lower).sum(), lower, upper)[1].min() == 0


@pytest.mark.parametrize("wall", [math.inf, 1.7e308])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_it_leaves_an_undefined_region(n, wall):
    def objective(x):
        return wall if x[0] < 0 else sphere(x)

    points, values = minimize(objective, [-2] * n, [1] * n, start=[-1] * n)
    assert values.min() < 1e-12
    assert np.isfinite(points).all()


@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_kink_is_no_obstacle(n):
    assert minimize(lambda x: abs(x - 1).max(), [-5] * n, [4] * n)[1].min() < 1e-7


def test_a_thousand_variables_take_a_few_evaluations_each():
    assert minimize(sphere, [-2] * 1000, [1] * 1000, budget=4000)[1].min() < 1e-12
