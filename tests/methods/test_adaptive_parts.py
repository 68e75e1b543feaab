"""The adaptive method and its parts, driven directly as generators."""

import inspect
import math
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from zoopt_cli.methods.adaptive import Adaptive, AdaptiveLine
from zoopt_cli.methods.adaptive.axes import Axes
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.adaptive.evolution import evolution
from zoopt_cli.methods.adaptive.interpolation import predicted_minimum
from zoopt_cli.methods.adaptive.local import LocalSearches
from zoopt_cli.methods.adaptive.model import Model
from zoopt_cli.methods.adaptive.noise import last_place, without_luck
from zoopt_cli.methods.adaptive.quasi_newton import quasi_newton
from zoopt_cli.methods.adaptive.samples import Samples
from zoopt_cli.methods.adaptive.schedule import Part, rounds
from zoopt_cli.methods.adaptive.step import shortest_move, trust_step
from zoopt_cli.methods.adaptive.survey import survey
from zoopt_cli.methods.protocol import Line, Task
from zoopt_cli.suites.univariate import UNIVARIATE


def sphere(x):
    return float(((x - 0.3) ** 2).sum())


def rosenbrock(x):
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())


def rastrigin(x):
    return float((10 + x * x - 10 * np.cos(2 * np.pi * x)).sum())


def rotation(n):
    return np.linalg.qr(np.random.default_rng(1000).standard_normal((n, n)))[0]


def drive(steps, objective, limit, target=-math.inf):
    """The points asked for and their values, until the generator's end, the limit or the target."""
    points, values, answer = [], [], None
    with np.errstate(all="ignore"):
        while len(values) < limit:
            try:
                asked = steps.send(answer)
            except StopIteration:
                break
            batch = np.atleast_2d(asked)
            found = [float(objective(point)) for point in batch]
            points.extend(batch)
            values.extend(found)
            if min(found) < target:
                break
            answer = np.array(found) if np.ndim(asked) == 2 else found[0]
    return np.array(points), np.array(values)


def minimize(objective, lower, upper, budget=None, start=None, seed=1000, target=-math.inf):
    lower, upper = np.array(lower, float), np.array(upper, float)
    rng = np.random.default_rng(seed)
    start = rng.uniform(lower, upper) if start is None else np.array(start, float)
    steps = Adaptive().search(Task(start, lower, upper, rng, budget, AdaptiveLine()))
    return drive(steps, lambda x: objective(x.clip(lower, upper)), budget or 100_000, target)


def search_line(objective, low, high, known=None):
    steps = AdaptiveLine().search(Line(low, high, np.random.default_rng(1000), known))
    return drive(steps, lambda x: objective(x.item()), 10_000)


def alone(part, objective, start, limit, constants=Adaptive.constants, **told):
    """The samples after one part has had the unit cube to itself, for `limit` or until it ends."""
    start = np.array(start, float)
    rng = np.random.default_rng(1000)
    samples = Samples(
        Task(start, 0 * start, 0 * start + 1, rng, None, AdaptiveLine(), **told), constants
    )
    samples.add(start[None], np.array([objective(start)]))
    parts = [Part(part(samples), share=1, clock=0)]
    with np.errstate(all="ignore"):
        for points in rounds(samples, start, parts):
            if samples.evaluations >= limit or parts[0].clock == math.inf:
                break
            samples.add(points, np.array([objective(point) for point in points]))
    return samples


def polish(samples):
    return LocalSearches(samples, is_rugged=lambda: False).polish()


def test_five_samples_give_the_minimum_of_a_quartic():
    positions = [0.0, 0.2, 0.45, 0.7, 1.0]
    values = [(t - 0.4) ** 4 + (t - 0.4) ** 2 for t in positions]
    assert predicted_minimum(positions, values, 2) == pytest.approx((0.4, values[2]))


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

    assert alone(lambda samples: Axes(samples).search(), objective, [0.9] * 6, 600).value < 1e-6


@pytest.mark.parametrize("rotated", [False, True])
def test_axis_searches_notice_whether_the_variables_interact(rotated):
    matrix, made = rotation(8) if rotated else np.eye(8), []

    def part(samples):
        made.append(Axes(samples))
        return made[0].search()

    alone(part, lambda u: rastrigin((10 * u - 3.3) @ matrix), [0.9] * 8, 150)
    assert made[0].separable() != rotated


@pytest.mark.parametrize(("objective", "is_rugged"), [(rastrigin, True), (sphere, False)])
def test_axis_searches_notice_ripples(objective, is_rugged):
    made = []

    def part(samples):
        made.append(Axes(samples))
        return made[0].search()

    alone(part, lambda u: objective((10 * u - 3.3) @ rotation(8)), [0.9] * 8, 150)
    assert made[0].rugged() == is_rugged


def test_every_constant_is_used_and_none_is_a_setting():
    source = "".join(x.read_text() for x in Path(inspect.getfile(Adaptive)).parent.glob("*.py"))
    assert {x.name for x in fields(Constants)} == set(re.findall(r"constants\.(\w+)", source))
    assert not fields(Adaptive)


def test_other_constants_reach_the_method(monkeypatch):
    def is_middle_tried():
        points, _ = minimize(sphere, [0] * 4, [10] * 4, budget=3, start=[1] * 4)
        return bool((abs(points - 5) <= 0.5).all(axis=1).any())

    assert is_middle_tried()
    monkeypatch.setattr(Adaptive, "constants", Constants(middle_share=0))
    assert not is_middle_tried()


def test_the_model_recovers_a_quadratic():
    rng = np.random.default_rng(1000)
    gradient, half, steps = rng.normal(size=4), rng.normal(size=(4, 4)), rng.normal(size=(30, 4))
    rises = steps @ gradient + ((steps @ half) ** 2).sum(axis=1) / 2
    model = Model(4, 1, Constants())
    for _ in range(3):
        model.fit(steps, rises[:, None], noise=0)
    assert model.gradients[0] == pytest.approx(gradient, abs=1e-3)
    assert model.hessians[0] == pytest.approx(half @ half.T, abs=1e-2)


@pytest.mark.parametrize("seed", range(20))
def test_the_shortest_move_meets_the_conditions_for_a_minimum(seed):
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(12, 4))
    slack = normals @ rng.normal(size=4) + rng.random(12)
    move, multipliers = shortest_move(normals, slack)
    assert (normals @ move <= slack + 1e-9).all() and (multipliers >= 0).all()
    assert move == pytest.approx(-multipliers @ normals)
    assert multipliers @ (slack - normals @ move) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_a_trust_step_is_feasible_and_goes_downhill(seed):
    rng = np.random.default_rng(seed)
    gradient, half, normals = rng.normal(size=4), rng.normal(size=(4, 4)), rng.normal(size=(6, 4))
    hessian, slack = half + half.T, rng.random(6) / 2
    step, _ = trust_step(gradient, hessian, normals, slack)
    assert (normals @ step <= slack + 1e-6).all() and step @ step <= 1.1**2
    assert step @ (gradient + hessian @ step / 2) < 0


@pytest.mark.parametrize(
    ("value", "place"), [(12.3456, 1e-4), (1.25e-7, 1e-9), (float(np.float32(1.1)), 2.0**-23)]
)
def test_the_last_place_of_a_rounded_value(value, place):
    assert last_place(value) == pytest.approx(place)


def test_a_model_overrules_measurements_only_as_far_as_it_fits_them():
    predicted, misfits = np.zeros(4), np.array([0.5, -0.5, 0.5, -0.5])
    assert without_luck(misfits, predicted, noise=1, luck=3) == pytest.approx(misfits / 10)
    misfits[0] = 30
    assert without_luck(misfits, predicted, noise=1, luck=3) == pytest.approx(misfits, rel=0.01)


def test_the_model_needs_few_steps_on_a_smooth_function():
    def objective(u):
        return math.cosh(u[0] + u[1] - 1) + (u[0] - 0.3) ** 2 - 1

    assert alone(polish, objective, [0.9, 0.8], 20).value < 1e-8


@pytest.mark.parametrize(
    ("part", "limit"), [(polish, 400), (lambda samples: quasi_newton(samples, samples.best), 2000)]
)
def test_a_local_search_solves_a_rotated_ill_conditioned_bowl(part, limit):
    matrix = rotation(8) * np.logspace(0, 3, 8)
    samples = alone(part, lambda u: (((u - 0.3) @ matrix) ** 2).sum(), [0.8] * 8, limit)
    assert samples.value < 1e-12


def test_quasi_newton_gives_up_far_above_the_best():
    def cost(best):
        def part(samples):
            start = samples.best
            samples.add(np.zeros((1, 4)), np.array([best]))
            return quasi_newton(samples, start)

        return alone(part, rosenbrock, [0.8] * 4, 5000).evaluations

    assert cost(-100.0) < cost(100.0) / 2


def test_evolution_descends_a_rotated_staircase():
    matrix = 100 * rotation(5)
    samples = alone(evolution, lambda u: np.floor(abs((u - 0.3) @ matrix)).sum(), [0.9] * 5, 1500)
    assert samples.value == 0


def test_evolution_converges_on_a_corner_of_two_constraints():
    def row(u):
        return [sphere(u), 1 - u[0] - u[1], 1e6 * (0.6 - u[2])]

    samples = alone(evolution, row, [0.9] * 4, 2500, constraints=2)
    assert 0.17 <= samples.value < 0.17 + 1e-6


def test_a_long_run_forgets_old_points_but_not_the_best():
    samples = alone(
        evolution, lambda u: sphere(u) ** 0.1, [0.3] * 4, 2000, Constants(most_seen=400)
    )
    assert len(samples.seen) <= 400
    assert samples.row_at(samples.best).tolist() == [0]


def test_the_survey_learns_which_variables_matter():
    assert alone(survey, lambda u: sphere(u[:2]), [0.9] * 8, 40).value < 1e-4


@pytest.mark.parametrize("n", [1, 2, 6])
def test_a_larger_budget_replays_the_same_points_from_the_start(n):
    short, _ = minimize(rastrigin, [-4] * n, [6] * n, budget=300, start=[2.5] * n)
    long, _ = minimize(rastrigin, [-4] * n, [6] * n, budget=2000, start=[2.5] * n)
    assert short[0].tolist() == [2.5] * n
    assert np.array_equal(short, long[: len(short)])
    assert len(long) >= 2000


@pytest.mark.parametrize("n", [1, 2, 10])
def test_a_constant_function_ends_promptly_without_a_budget(n):
    assert len(minimize(lambda x: 7.0, [-2] * n, [2] * n)[1]) < 400
    assert len(minimize(lambda x: 7.0, [-2] * n, [2] * n, budget=600)[1]) >= 600


def test_an_undefined_function_ends_only_without_a_budget():
    assert len(minimize(lambda x: math.inf, [0, 0], [1, 1])[1]) < 500
    assert len(minimize(lambda x: math.inf, [0, 0], [1, 1], budget=1000)[1]) >= 1000


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_kink_is_no_obstacle(n):
    box = [-5] * n, [4] * n
    runs = [minimize(lambda x: abs(x - 1).max(), *box, seed=seed, target=1e-9) for seed in range(3)]
    assert np.median([values.min() for _, values in runs]) < 1e-9


def test_the_last_digits_are_found_among_lopsided_ripples():
    def objective(x):
        return rastrigin(np.where(x > 0.3, 10, 1) * (x - 0.3))

    runs = [minimize(objective, [-5] * 4, [5] * 4, budget=1500, seed=seed) for seed in range(3)]
    assert np.median([values.min() for _, values in runs]) < 1e-9


def test_a_thousand_variables_take_a_few_evaluations_each():
    assert minimize(sphere, [-2] * 1000, [1] * 1000, budget=4000)[1].min() < 1e-12
