"""Methods on problems that give residuals."""

import math

import numpy as np
import pytest
from harness import ROOT

from zoopt_cli import InputError, minimize
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.adaptive.squares import Squares

T = np.linspace(0, 1, 25)
TRUTH = np.array([3, 8, 1])
BOX = [(0, 20), (0, 40), (-10, 10)]
DFO_LS = {"solver": f"{ROOT}/configs/dfo_ls.py:solve", "takes_residuals": True}


def curve(x):
    return x[0] * np.exp(-x[1] * T) + x[2]


def decay(x):
    return curve(x) - curve(TRUTH)


def fit(function, bounds=BOX, budget=80, method="adaptive", **settings):
    return minimize(function, bounds, method, budget, residuals=True, **settings)


def test_the_expansion_is_that_of_the_model():
    rng, model = np.random.default_rng(0), Squares(3, 1, Constants())
    model.fit_residuals(rng.normal(size=(9, 3)), rng.normal(size=5), rng.normal(size=(9, 5)), 0)
    model.move(np.array([0.1, -0.2, 0.1]))
    step, moves = np.array([0.3, 0.1, -0.2]), 1e-5 * np.eye(3)
    gradient, hessian = model.expansion(step)
    slopes = (model.rises(step + moves) - model.rises(step - moves))[:, 0] / 2e-5
    bends = [(model.expansion(step + x)[0] - model.expansion(step - x)[0]) / 2e-5 for x in moves]
    assert gradient == pytest.approx(slopes, rel=1e-5)
    assert hessian == pytest.approx(np.array(bends), rel=1e-5)


@pytest.mark.parametrize("n", [1, 10, 70])
def test_a_linear_fit_takes_little_more_than_a_call_for_each_variable(n):
    matrix = np.random.default_rng(0).normal(size=(3 * n, n))
    result = fit(lambda x: matrix @ (x - 0.7), [(-2, 2)] * n, 3 * n // 2 + 20, start=[0] * n)
    assert result.fun < 1e-8


def test_a_bent_valley_is_followed():
    def cube(x):
        return np.append(x[0] - 1, 10 * (x[1:] - x[:-1] ** 3))

    box, start = [(-1, 3)] * 5, [0.5] * 5
    assert fit(cube, box, 150, start=start).fun < 1e-10
    assert minimize(lambda x: cube(x) @ cube(x), box, budget=150, start=start).fun > 1e-8


def test_residuals_that_stay_large():
    t = np.arange(1, 21) / 5

    def brown_dennis(x):
        return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2

    result = fit(brown_dennis, [(-50, 50)] * 4, 150, start=[25, 5, -5, -1])
    assert result.fun == pytest.approx(85822.2016, rel=1e-6)


def test_a_model_printed_to_six_digits():
    result = fit(lambda x: np.array([float(f"{y:.6g}") for y in curve(x)]) - curve(TRUTH))
    assert result.x == pytest.approx(TRUTH, rel=1e-3)


@pytest.mark.parametrize("noisy", [None, True])
def test_noise(noisy):
    rng = np.random.default_rng(0)
    result = fit(lambda x: decay(x) + rng.normal(0, 0.01, len(T)), budget=150, noisy=noisy)
    assert result.x == pytest.approx(TRUTH, rel=0.05)


def test_a_constraint_that_takes_a_call():
    def outputs(x):
        return {"residuals": x - [2, 2], "load": x @ x}

    result = fit(outputs, [(-3, 3)] * 2, constraints=["load <= 2"])
    assert result.x == pytest.approx([1, 1], abs=1e-3)


def test_log_scales_and_integers():
    variables = {
        "size": {"bounds": [1e-3, 1e3], "scale": "log"},
        "rate": {"bounds": [1, 30], "type": "integer"},
        "level": {"bounds": [-10, 10]},
    }
    result = fit(lambda size, rate, level: decay([size, rate, level]), variables, 150)
    assert result.x == pytest.approx({"size": 3, "rate": 8, "level": 1}, rel=1e-4)


@pytest.mark.parametrize("method", ["adaptive", "scipy:least_squares", DFO_LS])
def test_failed_calls(method):
    def fragile(x):
        return decay(x) * (math.nan if x[0] > 6 or x[2] < 0.5 else 1)

    assert fit(fragile, budget=200, method=method, start=[5.9, 20, 2]).fun < 1e-8


@pytest.mark.parametrize("waits", [True, False])
def test_several_calls_at_once(project, waits):
    project.write("model.py", "def r(x):\n    return [10 * (x[1] - x[0] ** 2), 1 - x[0]]\n")
    project.run(f"""
        problem: {{python: "model.py:r", bounds: [[-3, 3], [-3, 3]], residuals: true}}
        parallel: 4
        asynchronous: {str(not waits).lower()}
        method: adaptive
        budget: 160
    """)
    assert float(project.rows()[0]["f"]) < 1e-8


@pytest.mark.parametrize("method", ["adaptive", "scipy:least_squares"])
def test_a_warm_start_has_no_residuals(tmp_path, method):
    points = np.random.default_rng(0).uniform(*np.transpose(BOX), (30, 3))
    rows = [",".join(map(str, [*x, decay(x) @ decay(x)])) for x in points]
    (path := tmp_path / "old.csv").write_text("\n".join(["x1,x2,x3,f", *rows]))
    assert fit(decay, budget=100, method=method, warm_start=path).fun < 1e-8


@pytest.mark.parametrize("method", ["scipy:least_squares", DFO_LS])
def test_a_solver_of_fits_is_refused_one_number(method):
    with pytest.raises(InputError, match="needs residuals"):
        minimize(lambda x: pytest.fail("it was called"), BOX, method, 10)


@pytest.mark.parametrize(
    ("key", "head", "ask"),
    [("python", "task", "(yield {})"), ("solver", "f, task", "f({})")],
)
def test_a_plugin_is_sent_the_vector(tmp_path, key, head, ask):
    (tmp_path / "mine.py").write_text(
        f"import numpy as np\ndef mine({head}):\n"
        f"    assert {ask.format('[0.5]')}.tolist() == [0.5, 1]\n"
        f"    rows = {ask.format('[[0.9], [0.25]]')}\n"
        "    assert np.isnan(rows[0]).all() and rows[1].tolist() == [0.25, 0.5]\n"
    )
    method = {key: f"{tmp_path}/mine.py:mine", "takes_residuals": True}
    result = fit(lambda x: [x[0], math.nan if x[0] > 0.8 else 2 * x[0]], [(0, 1)], 3, method)
    assert (result.status != "failed", result.fun) == (True, 0.3125)


@pytest.mark.parametrize("scatter", [0, 0.1])
def test_thousands_of_residuals(scatter):
    t, rng = np.linspace(0, 1, 3000), np.random.default_rng(0)
    data = 3 * np.exp(-8 * t) + 1 + (errors := scatter * rng.standard_normal(len(t)))
    result = fit(lambda x: x[0] * np.exp(-x[1] * t) + x[2] - data)
    assert result.fun < errors @ errors + 1e-12
