"""The descent on finite differences, and long runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli import minimize
from zoopt_cli.methods.adaptive import Adaptive
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.adaptive.curvature import InverseHessian
from zoopt_cli.methods.adaptive.differential import Population
from zoopt_cli.methods.adaptive.step import shortest_move

SEEDS = st.integers(0, 10**6)


def in_a_ball(n, budget, blur=float, **keys):
    """How far above the lowest point of a plane in the unit ball the answer is."""
    slopes = np.arange(1.0, n + 1)
    result = minimize(
        lambda x: {"f": slopes @ x, "g": blur(x @ x)},
        [(-2, 2)] * n,
        objective="f",
        constraints=["g <= 1"],
        budget=budget,
        **keys,
    )
    assert result.feasible
    return result.fun / np.linalg.norm(slopes) + 1


@pytest.mark.parametrize("n", [20, 60])
def test_a_curved_constraint_takes_a_few_gradients(n):
    assert in_a_ball(n, 20 * (n + 1)) < 1e-6


@pytest.mark.slow
def test_a_constraint_with_six_digits_is_modelled_and_not_differenced():
    def printed(g):
        return float(f"{g + 0.1234567:.6g}") - 0.1234567  # which seems to have every digit

    assert in_a_ball(14, 400, printed, start=[0] * 14) < 1e-3


def test_a_constraint_in_the_variables_alone_is_never_broken_by_a_difference():
    slopes, radii = np.arange(1.0, 16), []

    def plane(x):
        radii.append(x @ x)
        return slopes @ x

    ball = "+".join(f"x{k}^2" for k in range(1, 16)) + " <= 1"
    result = minimize(plane, [(-2, 2)] * 15, constraints=[ball], budget=300)
    assert max(radii) <= 1 and result.fun == pytest.approx(-np.linalg.norm(slopes), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "gradients"), [("LISWET1", 3), ("HAGER1", 6), ("HYDCAR6", 12)])
def test_cutest_problems_reach_slsqps_value_in_a_few_gradients(project, name, gradients):
    config = f"""
        problem: cutest:{name}
        experiments:
          - {{method: adaptive, budget: {gradients}*(n + 1)}}
          - {{method: scipy:slsqp, budget: 20*(n + 1)}}
        """
    project.zoopt("run", project.write("study.yaml", config), "--jobs", 1)
    ours, theirs = project.result("study")["cells"]
    assert ours["best"]["feasible"] and theirs["best"]["feasible"]
    assert ours["best_f"] == pytest.approx(theirs["best_f"], rel=1e-3)


@given(SEEDS)
def test_the_inverse_hessian_fits_its_last_step_and_stays_positive(seed):
    rng, inverse = np.random.default_rng(seed), InverseHessian(6, 1.0)
    half = rng.normal(size=(6, 6))
    hessian = half @ half.T + np.eye(6)
    for step in rng.normal(size=(4, 6)):
        inverse.update(step, hessian @ step)
        assert inverse.matrix @ hessian @ step == pytest.approx(step, abs=1e-8)
    inverse.update(step, -step)
    assert np.linalg.eigvalsh(inverse.matrix).min() > 0
    assert inverse.root @ inverse.root.T == pytest.approx(inverse.matrix, abs=1e-8)


@given(SEEDS)
def test_the_shortest_move_meets_equalities_and_inequalities(seed):
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(30, 12))
    slack = normals @ rng.normal(size=12) + rng.random(30) * (np.arange(30) >= 4)
    move, multipliers = shortest_move(normals, slack, equalities=4)
    room = slack - normals @ move
    assert room[:4] == pytest.approx(0, abs=1e-7) and room.min() > -1e-7
    assert multipliers[4:].min() >= 0 and multipliers @ room == pytest.approx(0, abs=1e-6)


def rotated_rastrigin(n):
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((n, n)))[0]

    def function(points):
        z = (points - 1.3) @ turn
        return (10 + z * z - 10 * np.cos(2 * np.pi * z)).sum(axis=-1)

    return function


def test_a_shrinking_population_finds_a_deep_basin_among_rotated_ripples():
    function, rng = rotated_rastrigin(5), np.random.default_rng(0)
    points = rng.random((100, 5))
    population = Population(points, function(10 * points - 5))
    for size in np.linspace(100, 4, 800).astype(int):
        points = population.ask(rng)
        assert points.min() >= 0 and points.max() <= 1
        population.tell(points, function(10 * points - 5))
        population.shrink(size)
    assert population.best_values[0] < 3 and population.has_converged(1e-9)


def test_a_larger_budget_carries_on_through_differential_evolution(monkeypatch):
    def points(budget, differential_from=20):
        constants = Constants(
            cycle=150,
            differential_from=differential_from,
            differential_stall=1,
            differential_pause=10,
            model_calls=0,
        )
        monkeypatch.setattr(Adaptive, "constants", constants)
        result = minimize(rotated_rastrigin(4), [(-5, 5)] * 4, budget=budget)
        return [call.x.tolist() for call in result.history]

    short, long = points(400), points(1300)
    assert len(long) == 1300 and short == long[:400]
    assert short != points(400, differential_from=1000)
