import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli import minimize
from zoopt_cli.methods.moves import chord
from zoopt_cli.methods.rosenbrock import rotate

MULTIVARIATE = ["coordinate-descent", "hooke-jeeves", "rosenbrock"]


def logged(function):
    def wrapper(x):
        wrapper.points.append(x.tolist())
        return function(x)

    wrapper.points = []
    return wrapper


def test_golden_section_takes_the_textbook_number_of_evaluations():
    result = minimize(lambda x: (x[0] - 0.3) ** 2, [(0, 1)], {"name": "golden", "tolerance": 1e-3})
    assert result.nfev == 2 + math.ceil(math.log(1e-3) / math.log(0.618034))


def test_golden_section_ends_when_the_tolerance_is_under_the_float_spacing():
    method = {"name": "golden", "tolerance": 1e-300}
    assert minimize(lambda x: abs(x[0] - 5), [(1, 9)], method).nfev < 100


def test_a_parabola_is_solved_in_one_step():
    function = logged(lambda x: (x[0] - 0.4) ** 2)
    minimize(function, [(0, 1)], "parabola")
    assert [x for (x,) in function.points[:4]] == pytest.approx([0, 0.5, 1, 0.4])


def test_the_parabola_method_stops_at_its_cap():
    method = {"name": "parabola", "max_iterations": 5}
    assert minimize(lambda x: math.exp(x[0] ** 2) - 9 * x[0], [(-3, 3)], method).nfev == 3 + 5


def test_two_stage_reuses_the_coarser_grids():
    function = logged(lambda x: -math.exp(-x[0]) * math.sin(2 * math.pi * x[0]))
    minimize(function, [(0, 4)], "two-stage")
    assert sorted(x for (x,) in function.points[:25]) == pytest.approx(np.linspace(0, 4, 25))


def test_two_stage_stops_doubling_on_noise():
    noise = np.random.default_rng(0)
    method = {"name": "two-stage", "grid": 32, "max_grid": 128, "max_iterations": 1}
    assert 129 < minimize(lambda _: noise.random(), [(0, 1)], method).nfev < 129 + 64


@pytest.mark.parametrize("line_search", ["golden", "parabola", "two-stage", "atsa", "adaptive"])
@pytest.mark.parametrize("method", MULTIVARIATE)
def test_every_line_search_fits_every_method(method, line_search):
    def valley(x):
        return (x[0] - 1) ** 2 + 3 * (x[1] - x[0] / 2) ** 2 + (x[2] + 0.5) ** 2

    result = minimize(valley, [(-4, 5)] * 3, method, line_search=line_search)
    assert result.status == "converged"
    assert result.x == pytest.approx([1, 0.5, -0.5], abs=1e-3)


@pytest.mark.parametrize("method", ["hooke-jeeves", "rosenbrock", "rosenbrock-discrete"])
def test_a_curved_valley_is_followed(method):
    def banana(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    assert minimize(banana, [(-5, 5)] * 2, method, budget=10_000, start=[-1.2, 1]).fun < 1e-6


def test_a_forward_search_never_steps_back_on_its_first_line():
    function = logged(lambda x: x @ x)
    method = {"name": "rosenbrock", "interval": "forward"}
    minimize(function, [(-5, 5)] * 2, method, budget=100, start=[1, 2])
    assert min(x for x, _ in function.points) == 1


@given(st.lists(st.sampled_from([0, 0, -2.5, -0.01, 0.3, 7]), min_size=2, max_size=6).filter(any))
def test_rotation_is_gram_schmidt_even_when_some_steps_are_zero(steps):
    steps, n = np.array(steps, float), len(steps)
    directions = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]
    spanning = [steps[j:] @ directions[j:] if steps[j] else directions[j] for j in range(n)]
    q, r = np.linalg.qr(np.array(spanning).T)
    assert rotate(directions, steps) == pytest.approx((q * np.sign(np.diag(r))).T, abs=1e-9)


def test_a_chord_runs_from_face_to_face():
    box = np.zeros(2), np.array([4.0, 2.0])
    assert chord(np.array([1.0, 1.0]), np.array([0.6, 0.8]), *box) == pytest.approx((-1.25, 1.25))
    assert chord(np.array([1.0, 2.0]), np.array([-1.0, 0.0]), *box) == (-3, 1)
