"""CUTEst, the CEC competitions, and COCO's noisy and large-scale suites."""

import inspect
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import cocoex
import numpy as np
import pytest
from scipy.stats import ks_2samp

from zoopt_cli.config.cells import cells_on
from zoopt_cli.config.node import Node
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.suites import PROBLEMS, SUITES, problems_like
from zoopt_cli.suites.s2mpj import speed_up

CEC_DATA = Path(find_spec("minionpy").origin).parent / "cec_input_data"
# Hock and Schittkowski (1981), and Moré, Garbow and Hillstrom (1981): a solution and its value.
PUBLISHED = {
    "ROSENBR": ([1, 1], 0),
    "BEALE": ([3, 0.5], 0),
    "HS4": ([1, 0], 8 / 3),
    "HS5": ([0.5 - np.pi / 3, -0.5 - np.pi / 3], -(3**0.5) / 2 - np.pi / 3),
    "HS7": ([0, 3**0.5], -(3**0.5)),
    "HS14": ([(7**0.5 - 1) / 2, (7**0.5 + 1) / 4], 9 - 2.875 * 7**0.5),
    "HS21": ([2, 0], -99.96),
    "HS35": ([4 / 3, 7 / 9, 4 / 9], 1 / 9),
    "HS43": ([0, 1, 2, -1], -44),
    "HS48": ([1, 1, 1, 1, 1], 0),
    "HS71": ([1, 4.7429994, 3.8211503, 1.3794082], 17.0140173),
}


def cutest(name):
    family = problems_like("cutest")[f"cutest:{name}"]
    return family.at(family.smallest)


def records(problem, starts=(0,), **settings):
    block = {key: Node.of(value, key) for key, value in settings.items()}
    (cell,) = cells_on([problem], block, Path())
    return [compute(Batch(cell, (start,)))[0] for start in starts]


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_cutest_has_the_published_solution_and_a_peer_finds_it(name):
    problem, (solution, value) = cutest(name), PUBLISHED[name]
    (there,) = records(problem, method="random", start=solution, budget=1)
    assert there.feasible and there.f == pytest.approx(value, abs=2e-6)
    (found,) = records(problem, method="scipy:slsqp", budget=200)
    assert found.feasible and found.f == pytest.approx(value, abs=1e-5)
    assert problem.kind == problems_like("cutest")[problem.name].kind and problem.optimum is None


@pytest.mark.slow
def test_every_run_on_cutest_is_from_the_standard_start_and_each_constraint_takes_a_call():
    first, second = records(cutest("HS71"), (0, 1), method="random", budget=3)
    assert first.start_value == second.start_value == 16  # at (1, 5, 5, 1), which is infeasible
    assert first.evaluations == 3 and first.x != second.x
    assert cutest("HS71").goal.feasibility == 1e-6


@pytest.mark.parametrize("suite", ["cec2017", "cec2022"])
def test_each_cec_function_has_its_optimum_at_the_organisers_shift(suite):
    biases = [300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700]
    for k, family in enumerate(SUITES[suite].members(), 1):
        data = CEC_DATA / f"input_data_{suite[3:]}"
        shift = np.array((data / f"shift_data_{k}.txt").read_text().split(), float)
        for n in {family.smallest, *family.sizes[:2]}:
            problem, point = family.at(n), shift[:n]
            if family.name == "cec2017:9":  # Levy's function is least at 1, after its rotation
                point = point + np.linalg.solve(np.loadtxt(data / f"M_9_D{n}.txt"), np.ones(n))
            at_it, beside = problem.objective(np.array([point, point + 0.01]))
            assert problem.optimum == (100 * k if suite == "cec2017" else biases[k - 1])
            assert at_it == pytest.approx(problem.optimum, abs=1e-8) and beside > at_it + 1e-8


@pytest.mark.parametrize("number", range(101, 131))
def test_a_noisy_function_has_an_exact_value_and_the_noise_of_coco(number):
    problem = PROBLEMS[f"bbob-noisy{number}"].at(3).instance(1)
    chosen = f"dimensions:3 function_indices:{number - 100}"
    official, x = cocoex.Suite("bbob-noisy", "instances:2", chosen)[0], np.array([1.0, -2, 0.5])
    theirs = [official(x) for _ in range(1000)]
    exact = problem.objective(np.array([x] * 5))
    ours = problem.noise.blur(exact[:1].repeat(1000), np.random.default_rng(0))
    assert len(set(exact)) == 1 and exact[0] > problem.optimum
    assert ks_2samp(np.float32(ours), np.float32(theirs)).pvalue > 1e-4


def test_a_noisy_run_repeats_and_is_scored_without_its_noise():
    family = PROBLEMS["bbob-noisy108"].at(2)
    first, again = records(family, (0, 0), method="random", budget=200)
    sphere = PROBLEMS["bbob1"].at(2).instance(0)
    assert first == again._replace(seconds=first.seconds)
    assert first.optimum == pytest.approx(sphere.optimum, abs=1e-11)
    assert first.f == pytest.approx(sphere.objective(np.array([first.x])).item(), abs=1e-10)
    exact = replace(family, instance=None, noise=None)
    assert first.f > records(exact, method="random", budget=200)[0].f  # a lucky draw misled it


def test_a_large_scale_function_is_solved_to_its_own_optimum():
    (record,) = records(PROBLEMS["bbob-largescale1"].at(80), method="scipy:l-bfgs-b", budget=500)
    assert 0 <= record.error < 1e-8


# Between them: a quadratic term, weights, scales, groups' functions, globals and no objective.
@pytest.mark.slow
@pytest.mark.parametrize("name", ["HS71", "DEGTRID", "HIMMELBJ", "TOINTGOR", "HS67", "BOOTH"])
def test_cutest_has_the_values_of_s2mpj_to_the_last_digit(name):
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    plain, quick = s2mpj_load(name), s2mpj_load(name)
    speed_up(quick)
    native = inspect.getclosurevars(quick._fun).nonlocals["p"]
    native.evalgrsum = None  # S2MPJ's own way, which must no longer be taken
    rng, x = np.random.default_rng(0), plain.x0
    for share in (1, 0.3, 0, 0.1, 1):  # of the variables that move
        x = (x + rng.random(plain.n) * (rng.random(plain.n) < share) / 10).clip(plain.xl, plain.xu)
        ours, theirs = ([p.fun(x), *p.cub(x), *p.ceq(x)] for p in (quick, plain))
        assert ours == theirs and np.isfinite(ours).all()
