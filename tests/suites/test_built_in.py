import math

import cocoex
import numpy as np
import pytest
from scipy.optimize import minimize

from zoopt_cli.problems.problem import Family
from zoopt_cli.problems.transforms import TRANSFORMS, Transform, refusal
from zoopt_cli.suites.landscape import mark, minima_structure
from zoopt_cli.suites.multivariate import MULTIVARIATE
from zoopt_cli.suites.univariate import UNIVARIATE

SMALL = [*UNIVARIATE, *(x.at(2) if isinstance(x, Family) else x for x in MULTIVARIATE)]
BY_NAME = {problem.name: problem for problem in SMALL}
FAMILIES = {x.name: x for x in MULTIVARIATE if isinstance(x, Family)}
each_problem = pytest.mark.parametrize("problem", SMALL, ids=BY_NAME)


def grid_over(problem, nodes):
    axes = np.linspace(problem.lower, problem.upper, nodes).T
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, problem.dimension)


@each_problem
def test_an_independent_search_finds_the_stated_optimum(problem):
    points = grid_over(problem, 20_000 if problem.dimension == 1 else 500)
    bounds = list(zip(problem.lower, problem.upper, strict=True))
    polished = [
        minimize(
            lambda x: problem.objective(x[None])[0],
            start,
            method="Nelder-Mead",
            bounds=bounds,
            options={"xatol": 1e-11, "fatol": 1e-15},
        ).fun
        for start in points[np.argsort(problem.objective(points))[:8]]
    ]
    assert min(polished) == pytest.approx(problem.optimum, rel=1e-13, abs=1e-14)


@each_problem
def test_every_minimiser_has_the_optimal_value(problem):
    values = problem.objective(np.array(problem.minimizers))
    assert values == pytest.approx(problem.optimum, rel=1e-14, abs=1e-14)


@pytest.mark.parametrize("n", [1, 5, 100])
def test_levy_functions_are_the_papers_formulas(n):
    def sin2(t):
        return math.sin(math.pi * t) ** 2

    def first(x):
        terms = sum((x[i] - 1) ** 2 * (1 + 10 * sin2(x[i + 1])) for i in range(n - 1))
        return math.pi / n * (10 * sin2(x[0]) + terms + (x[-1] - 1) ** 2)

    def third(x):
        terms = sum((x[i] - 1) ** 2 * (1 + sin2(3 * x[i + 1])) for i in range(n - 1))
        return (sin2(3 * x[0]) + terms + (x[-1] - 1) ** 2 * (1 + sin2(2 * x[-1]))) / 10

    points = np.random.default_rng(n).uniform(-10, 10, (4, n))
    formulas = {"levy1": first, "levy2": lambda x: first((x - 1) / 4 + 1), "levy3": third}
    for name, formula in formulas.items():
        assert FAMILIES[name].at(n).objective(points) == pytest.approx(list(map(formula, points)))


@pytest.mark.parametrize("problem", [*SMALL, *(family.at(37) for family in FAMILIES.values())])
def test_a_value_does_not_depend_on_the_batch_around_it(problem):
    points = np.random.default_rng(0).uniform(problem.lower, problem.upper, (67, problem.dimension))
    alone = [problem.objective(point[None]).item() for point in points]
    assert problem.objective(points).tolist() == alone


@each_problem
@pytest.mark.parametrize("names", [*((name,) for name in TRANSFORMS), TRANSFORMS])
def test_a_transform_keeps_the_optimum_in_the_box_or_is_refused(problem, names):
    lower, upper = np.array(problem.lower), np.array(problem.upper)
    if any(refusal(problem, name) for name in names):
        assert "shift" in names and problem.dimension == 1
        return
    for seed in range(5):
        transform = Transform(problem, names, lambda _, seed=seed: np.random.default_rng(seed))
        assert problem.objective(transform(grid_over(problem, 80))).min() >= problem.optimum - 1e-9
        # The transform is affine, so its values at n + 1 points give its inverse.
        origin = transform(lower[None])
        matrix = transform(lower + np.eye(problem.dimension)) - origin
        moved = lower + np.linalg.solve(matrix.T, problem.minimizers[0] - origin[0])
        assert np.all((lower <= moved) & (moved <= upper))
        if names == ("shift",):
            assert 0 < np.max(abs(moved - problem.minimizers[0]) / (upper - lower)) <= 0.1


def test_a_shift_is_refused_where_the_function_is_lower_or_undefined_outside():
    assert refusal(BY_NAME["uni17"], "shift")
    assert refusal(BY_NAME["uni4"], "shift")
    assert not refusal(BY_NAME["uni3"], "shift")


def test_minima_are_counted_with_those_at_endpoints():
    assert minima_structure(BY_NAME["uni6"]) == {"local_minima": 17, "global_minima": 3}
    assert minima_structure(BY_NAME["uni12"]) == {"local_minima": 1, "global_minima": 1}


def test_g_means_at_a_global_minimiser():
    assert [mark(BY_NAME["uni9"], x) for x in (2.09, 4.19, 3.93, -1.57)] == ["g", "g", "l", "l"]


def test_bbob_start_i_is_the_official_instance_i_plus_one(project):
    project.run(
        "{method: random, problem: [bbob1, bbob24], dimension: 3, starts: 3, budget: 20}",
        new_process=True,
    )
    rows = project.rows()
    assert len(rows) == 6
    for row in rows:
        official = cocoex.BareProblem("bbob", int(row["problem"][4:]), 3, int(row["start"]) + 1)
        value = official(np.array(row["x"].split(), float))
        assert (float(row["f"]), float(row["error"])) == (value, value - official.best_value())
