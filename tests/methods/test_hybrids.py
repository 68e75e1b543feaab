"""The five methods of Section 6: plain against their originals, and the rule of their hybrids."""

import runpy

import numpy as np
import pytest
from harness import ROOT
from scipy import optimize

from zoopt_cli import InputError, minimize
from zoopt_cli.api.one_run import only_cell
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.methods import LINE_SEARCHES, METHODS
from zoopt_cli.methods.line.none import NoLineSearch
from zoopt_cli.methods.protocol import LineSearch, Task
from zoopt_cli.problems.problem import Problem

POPULATIONS = {"genetic": 100, "swarm": 40, "cuckoo": 25, "yuki": 30}
FIVE = ["simplex", *POPULATIONS]
ORIGINALS = runpy.run_path(str(ROOT / "benchmarks/originals.py"))


def valley(x):
    return (x[..., 0] - 1) ** 2 + 3 * (x[..., 1] - x[..., 0] / 2) ** 2 + (x[..., 2] + 0.5) ** 2


def rugged(x):
    """Makes the simplex shrink."""
    return x @ x + 3 * np.sin(40 * x).sum()


def logged(function, points):
    return lambda x: points.append(x.copy()) or function(x)


def run_plainly(function, low, high, n, **settings):
    """The record of the run that `minimize` makes, by the engine's path that keeps no journal."""
    problem = Problem("the function", function, (low,) * n, (high,) * n)  # the name sets the seed
    cell = only_cell(problem, **settings)
    (record,) = compute(Batch(cell, (0,)))
    return record


def requests(method, search, count, seed=0):
    """What a method yields on the valley, with the values that it is sent."""
    box = np.full(3, -4.0), np.full(3, 5.0)
    task = Task(np.array([3.0, -2, 4]), *box, np.random.default_rng(seed), 10**6, search)
    steps, values = method.search(task), None
    for _ in range(count):
        points = steps.send(values)
        values = valley(points) if points.ndim == 2 else float(valley(points))
        yield points.copy(), values


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("function", "n"),
    [(optimize.rosen, 2), (optimize.rosen, 6), (rugged, 4), (lambda x: (x - 2.5) @ (x - 2.5), 3)],
)
def test_the_plain_simplex_is_scipys_step_for_step(function, n, seed):
    ours, theirs, box = [], [], [(-3, 2)] * n
    result = minimize(logged(function, ours), box, "simplex", seed=seed, line_search="none")
    options = {"initial_simplex": ours[: n + 1], "xatol": 1e-6, "fatol": np.inf, "maxfev": 10**5}
    end = optimize.minimize(
        logged(function, theirs), ours[0], method="Nelder-Mead", bounds=box, options=options
    )
    assert result.status == "converged"
    assert np.array_equal(ours[: len(theirs)], theirs)
    on_a_face = min(*(end.x + 3), *(2 - end.x)) <= 1e-6
    assert (len(ours) > len(theirs)) == on_a_face


def test_the_first_simplex_points_into_the_box():
    options = {"start": [5, 5], "line_search": "none"}
    assert minimize(optimize.rosen, [(-5, 5)] * 2, "simplex", **options).fun < 1e-8


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("n", [1, 3])
def test_a_simplex_flattened_on_a_face_goes_on_to_the_minimum_beside_it(n, seed):
    def bowl(x):
        return ((x - 0.98) ** 2).sum()

    assert minimize(bowl, [(0, 1)] * n, "simplex", seed=seed, line_search="none").fun < 1e-10


def test_the_simplex_ends_where_floats_are_further_apart_than_its_tolerance():
    result = minimize(lambda x: abs(x - 3.3e14).sum(), [(1e14, 9e14)] * 2, "simplex", 5000)
    assert result.status == "converged"


# The quartiles of log10(f − f*) that other implementations reach: see docs/hybrids.md.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "function", "theirs"),
    [
        ("genetic", "sphere", (-3.01, -2.74)),
        ("genetic", "ridge", (-0.76, -0.19)),
        ("genetic", "rastrigin", (-0.77, 0.07)),
        ("swarm", "sphere", (-7.36, -6.39)),
        ("swarm", "ridge", (-3.04, -2.35)),
        ("swarm", "rastrigin", (0.86, 1.04)),
        ("cuckoo", "sphere", (-0.94, -0.66)),
        ("cuckoo", "ridge", (-0.10, 0.13)),
        ("cuckoo", "rastrigin", (1.42, 1.52)),
        ("yuki", "sphere", (-12.58, -10.25)),
        ("yuki", "ridge", (-3.87, -1.77)),
        ("yuki", "rastrigin", (1.14, 1.40)),
    ],
)
def test_the_middle_half_of_plain_runs_overlaps_another_implementations(method, function, theirs):
    side, settings = ORIGINALS["SIDE"], {"budget": ORIGINALS["BUDGET"], "line_search": "none"}

    def solve(f, seed):
        record = run_plainly(f, -side, side, ORIGINALS["N"], method=method, seed=seed, **settings)
        return record.answer.f

    assert solve(ORIGINALS[function], 0) == ORIGINALS["ours"](method, ORIGINALS[function], 0)
    low, _, high = ORIGINALS["quartiles"](solve, ORIGINALS[function])
    assert low <= theirs[1] and theirs[0] <= high


@pytest.mark.parametrize("name", POPULATIONS)
def test_a_generation_is_one_yield_inside_the_box(name):
    for size, method in [(POPULATIONS[name], METHODS[name]()), (3, METHODS[name](population=3))]:
        yields = [points for points, _ in requests(method, NoLineSearch(), 30)]
        assert yields[0][0].tolist() == [3, -2, 4]
        assert np.shape(yields) == (30, size, 3)
        assert np.min(yields) >= -4 and np.max(yields) <= 5


class Probe(LineSearch):
    """Spends 57 evaluations, a number that no method yields, around the current point."""

    def search(self, line):
        yield np.linspace(-0.01, 0.01, 57).clip(line.low, line.high)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", FIVE)
def test_the_search_takes_turns_along_the_best_members_move(name, seed):
    best, lowest, searched_from, spent, searches = None, np.inf, None, np.inf, 0
    for points, values in requests(METHODS[name](), Probe(), 150, seed):
        points, values = np.atleast_2d(points), np.atleast_1d(values)
        is_search = len(points) == 57
        if is_search:
            move = best - searched_from
            assert spent >= 57
            assert np.cross(points - best, move / np.linalg.norm(move)) == pytest.approx(
                0, abs=1e-9
            )
        if values.min() < lowest:
            best, lowest = points[values.argmin()], values.min()
        if is_search or searched_from is None:
            searched_from = best
        spent, searches = (0, searches + 1) if is_search else (spent + len(points), searches)
    assert searches >= 3


@pytest.mark.parametrize("line_search", ["none", *LINE_SEARCHES])
@pytest.mark.parametrize("name", FIVE)
@pytest.mark.slow
def test_every_line_search_fits_and_a_run_without_a_budget_ends(name, line_search):
    record = run_plainly(valley, -4.0, 5.0, 3, method=name, line_search=line_search)
    x = np.frombuffer(record.answer.point)
    assert record.status == "converged"
    assert x == pytest.approx([1, 0.5, -0.5], abs=0.01 if name == "genetic" else 1e-5)


@pytest.mark.parametrize("name", POPULATIONS)
def test_a_budget_is_spent_even_on_a_plateau(name):
    assert minimize(lambda _: 7, [(0, 1)] * 2, name, 700).nfev == 700


@pytest.mark.parametrize("name", ["coordinate-descent", "hooke-jeeves", "rosenbrock"])
def test_the_papers_methods_refuse_none(name):
    with pytest.raises(InputError, match=f"{name} needs a line search"):
        minimize(sum, [(0, 1)] * 2, name, line_search="none")


def test_none_is_no_method():
    with pytest.raises(InputError, match="unknown method"):
        minimize(sum, [(0, 1)], "none")


def test_a_plain_cell_says_none_and_the_default_is_atsa(project):
    project.run("""
        problem: branin
        budget: 300
        experiments: [{method: swarm, line_search: none}, {method: swarm}]
    """)
    assert [row["line_search"] for row in project.rows()] == ["none", "atsa"]
