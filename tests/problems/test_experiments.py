"""Fits to several experiments, and data or models that would once have been fitted wrongly."""

import json

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import linregress
from studies import Study

from zoopt_cli.report.figures.fit import fit_figures
from zoopt_cli.results.read import read_result

rng = np.random.default_rng(0)
TIMES = {"A": np.linspace(0, 4, 12), "B": np.linspace(0, 8, 9), "C": np.linspace(1, 3, 15)}
SIZES, SIGMAS = {"A": 1.0, "B": 2.0, "C": 3.0}, {"A": 0.01, "B": 0.05, "C": 0.02}
VALUES = {
    x: SIZES[x] * np.exp(-0.7 * t) + rng.normal(0, SIGMAS[x], len(t)) for x, t in TIMES.items()
}
LONG = "run,time,volts,error\n" + "".join(
    f"{x},{t},{y},{SIGMAS[x]}\n" for x in TIMES for t, y in zip(TIMES[x], VALUES[x], strict=True)
)
MODEL = """
import numpy as np
fine = np.linspace(0, 8, 2001)
t, mixed = np.arange(5.0), np.random.default_rng(0).permutation(fine)

def three(a, b, c, k):
    decay = np.exp(-k * fine)
    return {"t": fine, "va": a * decay, "vb": b * decay, "vc": c * decay}

def stacked(a, k): return {"t": np.r_[t, t], "y": np.r_[a * np.exp(-k * t), 2 * np.exp(-k * t)]}
def swept(a, k): return {"t": np.r_[fine, fine[::-1] + 1e-3], "y": np.r_[a * fine, k + fine[::-1]]}
def shuffled(a, k): return {"t": mixed, "y": a * np.exp(-k * mixed)}
def stretches(a, k):
    x = np.r_[fine[500:], fine[500::-1]]
    return {"t": x, "y": a * np.exp(-k * x)}

def late(a, k): return {"t": 1.7e9 + np.arange(601.0), "y": a * np.exp(-k * np.arange(601) / 900)}
def vast(a, k): return np.zeros(2_000_000)
def growing(a, k): return np.full(3 if a > 2 else 5, a + k)

def discharge(a, k):
    y = a * np.exp(-k * fine)
    kept = (y > 0.4) | (fine < 0.1)
    return {"t": fine[kept], "y": y[kept]}
"""
T = np.arange(5.0)
AK = {"a": [0.1, 5], "k": [0.01, 2]}


def fit(folder, data, status=0, budget=200, more=None, **problem):
    problem = {"variables": AK, "fit": {"data": "data.csv", "match": "y"}} | problem
    problem = {key: value for key, value in problem.items() if value}
    study = Study(folder, problem=problem, method="adaptive", budget=budget, **more or {})
    study.write("model.py", MODEL)
    if not isinstance(data, str):
        data = "t,y\n" + "".join(f"{float(t)!r},{y}\n" for t, y in zip(*data, strict=True))
    study.write("data.csv", data)
    study.said = study.run(status=status)
    if status != 2:
        (study.cell,) = json.loads((study.results / "study/result.json").read_bytes())["cells"]
    return study


def along(name):
    return {"python": f"model.py:{name}", "fit": {"data": "data.csv", "match": "y", "along": "t"}}


def blocks(**keys):
    return [
        {"data": "data.csv", "where": {"run": x}, "match": {f"v{x.lower()}": "volts"}} | keys
        for x in TIMES
    ]


SHARED = {"variables": dict.fromkeys("abc", [0.1, 5]) | {"k": [0.01, 2]}}  # noqa: RUF024
KINDS = {
    "function": {"python": "model.py:three", "fit": blocks(along={"t": "time"}, sigma="error")},
    "formulas": {
        "outputs": {f"v{x}": f"{x} * exp(-k*time)" for x in "abc"},
        "fit": blocks(sigma="error"),
    },
    "unweighted": {"python": "model.py:three", "fit": blocks(along={"t": "time"})},
}


@pytest.mark.parametrize("kind", KINDS)
def test_three_experiments_with_a_shared_rate_agree_with_scipy(tmp_path, kind):
    def model(_, a, b, c, k):
        parts = zip((a, b, c), TIMES.values(), strict=True)
        return np.concatenate([size * np.exp(-k * t) for size, t in parts])

    counts, y = list(map(len, TIMES.values())), np.concatenate(list(VALUES.values()))
    is_weighted = kind != "unweighted"
    sigma = np.repeat(list(SIGMAS.values()), counts) if is_weighted else np.ones(len(y))
    x, covariance = curve_fit(model, None, y, [1, 2, 3, 0.7], sigma, absolute_sigma=is_weighted)
    errors = np.sqrt(np.diag(covariance))
    study = fit(tmp_path, LONG, **SHARED, **KINDS[kind])
    best = study.cell["best"]
    assert (abs(list(best["variables"].values()) - x) < 0.02 * errors).all()
    assert list(best["uncertainty"]["errors"].values()) == pytest.approx(errors, rel=0.01)
    parts = np.split(((model(None, *x) - y) / sigma) ** 2, np.cumsum(counts)[:-1])
    assert [x["squares"] for x in best["misfits"]] == pytest.approx(list(map(sum, parts)), rel=0.01)
    assert "misses" not in study.said and "Note" not in study.said
    if kind == "function":
        text = f"χ² = {best['misfits'][1]['squares']:.4g} for 9 points"
        assert f"run = B: {text}" in study.said
        assert "run = B" in study.zoopt("report", study.results, "--only", "misfits")
        ((*_, figure),) = fit_figures(read_result(study.results / "study"))
        assert figure.axes[1].get_title() == f"run = B\n{text}"
        assert figure.axes[4].lines[-1].get_xdata() == pytest.approx(TIMES["B"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"where": {"run": "D"}}, "no row of data.csv has run = 'D'; there are 'A', 'B' and 'C'"),
        ({"where": {"series": "A"}}, "unknown column 'series'"),
        ({"along": {"t": "time", "u": "time"}}, "one output and its column"),
        ({"sigma": 1}, "`sigma` for each experiment or for none"),
    ],
)
def test_a_mistake_in_a_block_is_named(tmp_path, change, cause):
    first, *rest = blocks(along={"t": "time"})
    keys = {"python": "model.py:three", "fit": [first | change, *rest]}
    assert cause in fit(tmp_path, LONG, 2, **SHARED, **keys).said


def test_where_takes_numbers_and_lists_and_notes_empty_cells(tmp_path):
    data = "heat,t,y\n20.0,0,3\n,1,9\n30,1,2\n40,2,oops\n"
    keys = {"data": "data.csv", "match": "y", "where": {"heat": [20, 30]}}
    study = fit(tmp_path, data, formula="a - k*t", fit=keys)
    assert study.cell["best_x"] == pytest.approx([3, 1]) and "heat is empty in line 3" in study.said


def test_one_curve_through_three_experiments_points_to_their_column(tmp_path):
    keys = {"data": "data.csv", "match": "volts", "sigma": "error"}
    study = fit(tmp_path, LONG, formula="a*exp(-k*time)", fit=keys)
    assert "`where: {run: A}`" in study.said and "raise `budget`" not in study.said.lower()
    for said in (study.said, study.zoopt("report", study.results, "--format", "markdown")):
        assert "The model misses the data" in said and "tells experiments apart" in said


def test_a_file_from_savetxt_is_fitted_from_its_own_columns(tmp_path):
    data = "# t y err\n0 3.02 .1\n1 2.00 .1\n3 0.91 .1\n4 0.60 .1\n"
    found = fit(tmp_path, data, formula="a*exp(-k*t)").cell["best_x"]
    assert found == pytest.approx([3.0139, 0.4032], abs=1e-4)


def test_an_axis_that_turns_back_is_paired_by_rows_or_refused(tmp_path):
    data = np.r_[T, T], np.r_[np.exp(-T / 2), 2 * np.exp(-T / 2)]
    assert fit(tmp_path, data, **along("stacked")).cell["best_x"] == pytest.approx([1, 0.5])
    one = T, np.exp(-T / 2)
    for name in ("shuffled", "stretches"):
        found = fit(tmp_path, one, budget=40, **along(name)).cell["best_x"]
        assert found == pytest.approx([1, 0.5], 1e-4)
    for name in ("stacked", "swept"):
        assert (
            "`where: {run: A}`" in fit(tmp_path, one, 1, **along(name), on_error="infeasible").said
        )


def test_a_large_offset_hides_no_gap_and_costs_no_errors(tmp_path):
    t = 1.7e9 + np.arange(0, 1801, 100)
    said = fit(tmp_path, (t, np.exp(-(t - t[0]) / 900)), 1, **along("late")).said
    assert "to 1700001800, but the model only from 1700000000 to 1700000600" in said

    t = 1.7e9 + np.arange(0, 501, 20)
    y = 3 + 0.002 * (t - t[0]) + np.random.default_rng(1).normal(0, 0.05, len(t))
    line = linregress(t, y)
    variables = {"a": [-1e7, 1e7], "b": [-0.01, 0.01]}
    best = fit(tmp_path, (t, y), budget=400, formula="a + b*t", variables=variables).cell["best"]
    assert best["variables"]["b"] == pytest.approx(line.slope, abs=0.05 * line.stderr)
    expected = {"a": line.intercept_stderr, "b": line.stderr}
    assert best["uncertainty"]["errors"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("formula", ["(a + k) * t", "a*t + 3*k*t"])
def test_variables_that_are_truly_one_still_have_no_errors(tmp_path, formula):
    keys = {"variables": dict.fromkeys("ak", ("-inf", "inf")), "more": {"start": [0.4, 0.3]}}
    found = fit(tmp_path, (T, T**1.1), budget=30, formula=formula, **keys).cell["best"][
        "uncertainty"
    ]
    assert found["undetermined"] == {"a": "confounded", "k": "confounded"}


def test_a_well_determined_variable_gets_no_advice_to_fix_it(tmp_path):
    t = np.linspace(0, 5000, 21)
    y = 3 + 0.01 * t + np.random.default_rng(1).normal(0, 0.1, len(t))
    said = fit(tmp_path, (t, y), formula="a + b*t", variables={"a": [0, 9], "b": [-1, 1]}).said
    assert "±" in said and "matters" not in said


def test_a_row_that_is_never_defined_ends_the_run_early(tmp_path):
    study = fit(tmp_path, (T, np.sinc(T)), 1, budget=1000, formula="a*sin(k*t)/(k*t)")
    assert "no value for line 2 of data.csv" in study.said
    assert study.cell["mean_evaluations"] <= 40
    more = {"starts": 10}  # here the row is defined on a fifth of the range
    study = fit(tmp_path, (T, np.log(T + 0.2)), more=more, budget=60, formula="a*log(t + 0.4 - k)")
    assert study.cell["best_x"] == pytest.approx([1, 0.2], 1e-3)


def test_a_first_call_that_stops_early_does_not_end_the_run(tmp_path):
    keys = along("discharge") | {"on_error": "infeasible", "more": {"starts": 10}}
    cell = fit(tmp_path, (T, 4 * np.exp(-0.2 * T)), budget=60, **keys).cell
    assert not cell["failures"] and cell["infeasible"] and cell["median_f"] < 1e-6


def test_residuals_that_are_too_many_or_grow_end_the_run(tmp_path):
    keys = {"fit": None, "residuals": True, "python": "model.py:vast"}
    study = fit(tmp_path, "", 1, **keys)
    assert "2,000,000 residuals are over the limit" in study.said
    assert sum(x.stat().st_size for x in study.results.rglob("*")) < 1_000_000
    keys |= {"python": "model.py:growing", "on_error": "infeasible", "more": {"start": [4, 1]}}
    assert "there were 3 residuals, and now there are 5" in fit(tmp_path, "", 1, **keys).said
