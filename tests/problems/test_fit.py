"""Fits to data, through the real command, against SciPy's `curve_fit`."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from harness import ROOT, Project, program, wait_until
from scipy.optimize import curve_fit

from zoopt_cli.config.load import load_config
from zoopt_cli.errors import InputError
from zoopt_cli.report.figures.fit import fit_figures, outline
from zoopt_cli.results.read import read_result
from zoopt_cli.results.shape import RESULT_SHAPE, mismatch

T = np.linspace(0, 4, 21)
SIGMA = 0.02 + 0.01 * T
Y = 3 * np.exp(-0.7 * T) + np.random.default_rng(1).normal(0, SIGMA)
Z = 3 * (1 - np.exp(-0.7 * T)) + np.random.default_rng(2).normal(0, 0.05, len(T))
AK = "variables: {a: [0.1, 10], k: [0.01, 5]}"
LOG = "variables: {a: {bounds: [0.1, 100], scale: log}, k: {bounds: [0.01, 10], scale: log}}"
FIT = "fit: {data: data.csv, match: y}"
MODEL = f"""
    import pathlib, time
    import numpy as np
    T, Y = np.linspace(0, 4, 21), np.array({Y.tolist()})
    rng = np.random.default_rng(0)

    def plain(a, k): return a * np.exp(-k * T)
    def many(a, k): return a[:, None] * np.exp(-k[:, None] * T)
    def both(a, k): return {{"y": plain(a, k), "z": a - plain(a, k), "peak": a}}
    def misses(a, k): return plain(a, k) - Y
    def noisy(a, k): return plain(a, k) + rng.normal(0, 0.002, 21)
    def short(a, k): return plain(a, k)[1:]
    def early(a, k): return {{"t": T / 2, "y": plain(a, k)}}

    def fine(a, k):
        t = np.linspace(4, 0, 801)
        return {{"t": t, "y": a * np.exp(-k * t), "z": a - a * np.exp(-k * t)}}

    def fragile(a, k):
        if k > 2:
            raise ValueError("too stiff")
        return plain(a, k)

    def logged(a, k):
        time.sleep(0.003)
        with open("calls.log", "a") as log:
            log.write("call\\n")
        if pathlib.Path("hold").exists() and len(open("calls.log").readlines()) == 30:
            time.sleep(300)
        return plain(a, k)
"""
AWK = """BEGIN { print "# t y"
    for (i = 0; i <= 20; i++) printf "%g %.6g\\n", i / 5, a * exp(-k * i / 5) }"""
COMMAND = 'command: [awk, -v, "a={a}", -v, "k={k}", -f, model.awk]'


def decay(t, a, k):
    return a * np.exp(-k * t)


def pair(t, a, k):
    return np.append(decay(t, a, k), a - decay(t, a, k))


def reference(model=decay, y=Y, sigma=None, start=(3, 0.7), t=T):
    x, covariance = curve_fit(model, t, y, start, sigma, absolute_sigma=sigma is not None)
    errors = np.sqrt(np.diag(covariance))
    return x, errors, covariance / np.outer(errors, errors)


def assert_agrees(best, expected):
    (x, errors, correlations), found = expected, best["uncertainty"]
    assert (abs(np.array(list(best["variables"].values())) - x) < 0.1 * errors).all()
    assert list(found["errors"].values()) == pytest.approx(errors, rel=0.05)
    assert np.array(found["correlations"]) == pytest.approx(correlations, abs=0.03)


def prepare(project, y=Y):
    project.write("model.py", MODEL)
    project.write("model.awk", AWK)
    rows = np.column_stack([T, y, Z, SIGMA]).tolist()
    project.write("data.csv", "t,y,z,s\n" + "".join(",".join(map(repr, x)) + "\n" for x in rows))
    project.write("millivolts.csv", "mV\n" + "".join(f"{1000 * x}\n" for x in y))
    return project


def config(problems, more="budget: 90"):
    lines = [f"  - {{name: {name}, {text}}}" for name, text in problems.items()]
    return "\n".join(["method: adaptive", more, "problem:", *lines])


def python(name, rest=FIT):
    return f"python: 'model.py:{name}', {AK}, {rest}"


FITS = {
    "formula": f"formula: a*exp(-k*t), {AK}, {FIT}",
    "weighted": f"formula: a*exp(-k*t), {LOG}, fit: {{data: data.csv, match: y, sigma: s}}",
    "numbered": f"formula: x1*exp(-x2*t), bounds: [0.1, 5], {FIT}",
    "plain": python("plain"),
    "many": python("many", f"vectorized: true, {FIT}"),
    "misses": python("misses", "residuals: true"),
    "fragile": python("fragile", f"on_error: infeasible, {FIT}"),
    "both": python("both", "outputs: [y, z], fit: {data: data.csv, sigma: {y: s, z: 0.05}}"),
    "fine": python("fine", "fit: {data: data.csv, along: t, sigma: s}"),
    "printed": f"{COMMAND}, {LOG}, outputs: {{y: {{column: y}}}}, fit: {{data: data.csv}}",
    "derived": f"{COMMAND}, {AK}, outputs: {{y: {{column: 2}}, mV: {{formula: 1000*y}}}}, "
    "fit: {data: millivolts.csv}",
    "noisy": python("noisy", f"noisy: true, {FIT}"),
    "limited": python("both", "constraints: [peak <= 2.5], fit: {data: data.csv, match: {y: y}}"),
    "whole": f"formula: a*exp(-k*t), {FIT}, "
    "variables: {a: {bounds: [1, 9], type: integer}, k: [0.01, 5]}",
    "bound": f"formula: a*exp(-k*t), variables: {{a: [0.1, 2.5], k: [0.01, 5]}}, {FIT}",
    "product": f"formula: a*b*exp(-k*t), variables: {{a: [1, 3], b: [1, 3], k: [0.01, 5]}}, {FIT}",
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    project = prepare(Project(tmp_path_factory.mktemp("fits")))
    project.run(config(FITS), "--jobs", 1)
    project.best = {cell["problem"]: cell["best"] for cell in project.result()["cells"]}
    return project


@pytest.mark.parametrize(
    "name", ["formula", "numbered", "plain", "many", "misses", "fragile", "printed", "derived"]
)
def test_each_kind_of_model_agrees_with_scipy(fitted, name):
    assert_agrees(fitted.best[name], reference())


def test_weights_and_several_outputs_agree_with_scipy(fitted):
    assert_agrees(fitted.best["weighted"], reference(sigma=SIGMA))
    assert_agrees(fitted.best["both"], reference(pair, [*Y, *Z], [*SIGMA, *[0.05] * len(T)]))
    assert_agrees(fitted.best["fine"], reference(pair, [*Y, *Z], [*SIGMA, *SIGMA]))


def test_a_noisy_model_is_fitted(fitted):
    (x, errors, _), best = reference(), fitted.best["noisy"]
    assert (abs(np.array(list(best["variables"].values())) - x) < errors).all()
    assert list(best["uncertainty"]["errors"].values()) == pytest.approx(errors, rel=0.15)


def test_what_the_data_does_not_determine_has_no_error(fitted):
    for name, a, undetermined in [("whole", 3, {}), ("bound", 2.5, {"a": "bound"})]:
        (k,), errors, _ = reference(lambda t, k, a=a: decay(t, a, k), start=[0.7])
        best = fitted.best[name]
        assert best["variables"] == pytest.approx({"a": a, "k": k}, rel=1e-3)
        assert best["uncertainty"]["errors"] == pytest.approx({"k": errors[0]}, rel=0.05)
        assert best["uncertainty"]["undetermined"] == undetermined
    assert fitted.best["limited"]["variables"] == pytest.approx({"a": 2.5, "k": k}, rel=1e-3)
    found = fitted.best["product"]["uncertainty"]
    assert found["undetermined"] == {"a": "confounded", "b": "confounded"}
    assert found["errors"] == pytest.approx({"k": reference()[1][1]}, rel=0.05)


def test_the_report_has_the_estimates_and_the_doubts(fitted):
    text = fitted.zoopt("report", "results", "--format", "markdown").stdout
    (_, errors, correlations), table = reference(), text.partition("estimates for formula")[2]
    row = next(line for line in table.splitlines() if line.startswith("| a"))
    assert f"{errors[0]:.3g}" in row and f"{correlations[0, 1]:.3f}" in row
    assert "No standard error for a, b: the data cannot tell them apart" in text
    described = fitted.result()["config"]["cells"][0]["problem"]["fit"]
    assert described["series"] == [{"output": "", "column": "y", "count": 21}]


def test_a_killed_fit_goes_on_and_new_data_costs_no_call(project):
    prepare(project).write("hold", "")
    text = config({"slow": python("logged")}, "budget: 100\nparallel: 2")
    project.write("study.yaml", text)
    process = project.start("run", "study.yaml", "--jobs", 1)
    wait_until(lambda: len(project.lines("calls.log")) == 30)
    process.send_signal(signal.SIGKILL)
    process.communicate()
    assert "estimates for slow, UNFINISHED" in project.zoopt("report", "results").stdout
    (project.folder / "hold").unlink()
    said = project.run(text, "--jobs", 1).stdout
    assert f"± {reference()[1][0]:.2g}" in said
    paid = len(project.lines("calls.log"))
    assert paid <= 101

    corrected = Y + 0.3 * (np.arange(len(T)) == 2)
    prepare(project, corrected)
    text = text.replace("match: y", "match: y, sigma: s")
    said = project.run(text, "--jobs", 1).stderr
    assert "saved calls are judged again" in said and "larger `budget` refines the fit" in said
    assert len(project.lines("calls.log")) == paid
    (cell,) = project.result()["cells"]
    misfit = (decay(T, *cell["best_x"]) - corrected) / SIGMA
    assert cell["best_f"] == pytest.approx(misfit @ misfit)

    project.zoopt("export", "results", "--evaluations", "-o", "calls.csv")
    assert project.lines("calls.csv")[0] == "cell,start,evaluation,x.a,x.k,f,error,seconds"
    project.run(text.replace("budget: 100", "budget: 180"), "--jobs", 1)
    expected = reference(y=corrected, sigma=SIGMA)
    assert_agrees(project.result()["cells"][0]["best"], expected)

    warm = text.replace("logged", "plain") + "\nwarm_start: calls.csv"
    project.run(warm, "--jobs", 1, "--fresh")
    assert_agrees(project.result()["cells"][0]["best"], expected)


def test_a_model_that_does_not_suit_the_data_is_refused_at_once(project):
    problems = {
        "short": python("short", f"on_error: infeasible, {FIT}"),
        "early": python("early", "fit: {data: data.csv, match: y, along: t}"),
        "absent": python("both", "fit: {data: data.csv, match: {w: y}}"),
    }
    said = prepare(project).run(config(problems), "--jobs", 1, status=1).stderr
    assert "has 20 value(s), but the data has 21 row(s)" in said
    assert "the data has t from 0 to 4, but the model only from 0 to 2" in said
    assert "the fit needs an output `w`, but the model gives y, z, peak" in said
    assert all(int(row["evaluations"]) <= 2 for row in project.rows())


TABLE = f"{COMMAND}, {AK}, outputs: {{y: {{column: 2}}, twice: {{formula: 2*y}}}}"


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (python("plain", "fit: {data: data.csv, match: yy}"), "in data.csv, unknown column"),
        (python("plain", "fit: {data: data.csv}"), "say which column"),
        (python("plain", "fit: {data: data.csv, match: y, sigma: t}"), "is 0 in line 2 of data"),
        (f"{TABLE}, residuals: true, objective: y", "the objective of a fit"),
        (f"{FITS['formula']}, constraints: [a*t <= 1]", "`t` is a column of the data"),
        (f"{COMMAND}, {AK}, {FIT}", "say where the values are"),
        (TABLE.replace("column: 2", "column: 2, number: 1") + ", residuals: true", "no `number`"),
    ],
)
def test_a_mistake_in_the_config_is_named_with_its_line(project, problem, cause):
    path = prepare(project).write("study.yaml", config({"p": problem}))
    with pytest.raises(InputError, match=rf"study\.yaml\D+4\b.*{cause}"):
        load_config(path)


def test_a_spreadsheet_is_read_and_its_empty_cells_are_noted(project):
    sheet = "Run 4;;\r\nT (s);Y (mV);E\r\ns;mV;1/s\r\n0;1,5;7\r\n1;;7\r\n2;0,25;7\r\n"
    (project.folder / "data.csv").write_text(sheet, encoding="utf-16")
    problem = f"formula: a*e^(-k*t), {AK}, fit: {{data: data.csv, match: y, along: t}}"
    plan = load_config(project.write("study.yaml", config({"p": problem})))
    (cell,) = plan.cells.values()
    outputs = cell.problem.objective(np.array([[2.0, 1.0]]))
    residuals = cell.problem.goal.fit.residuals({name: x[0] for name, x in outputs.items()})
    assert residuals == pytest.approx([0.5, 2 * np.exp(-2) - 0.25])
    assert "line 3 of data.csv is taken for units" in plan.notes[0]
    assert "line 5: a cell is empty" in plan.notes[1]


def test_a_heading_is_not_taken_for_the_titles(project):
    prepare(project).write("data.csv", "Scope capture\nTime (s);CH1 (V)\n0,5;1,5\n1,5;2,5\n")
    problem = f"{COMMAND}, {AK}, outputs: {{y: {{column: 2}}}}, fit: {{data: data.csv}}"
    with pytest.raises(InputError, match=r"say which column.* has Time \(s\), CH1 \(V\)"):
        load_config(project.write("study.yaml", config({"p": problem})))


def test_ngspice_is_fitted_to_a_transient(project):
    program("ngspice")
    prepare(project).write(
        "rc.cir",
        "rc\nR1 out 0 '1/{k}'\nC1 out 0 1 ic={a}\n.tran 0.02 4 uic\n.print tran v(out)\n.end\n",
    )
    problem = (
        f"command: [ngspice, -b, rc.cir], templates: [rc.cir], {LOG}, "
        "outputs: {t: {column: time}, y: {column: v(out)}}, fit: {data: data.csv, along: t}"
    )
    project.run(config({"rc": problem}, "budget: 70"), "--jobs", 1)
    assert_agrees(project.result()["cells"][0]["best"], reference())


def test_the_kinetics_example_agrees_with_the_exact_solution(project):
    def exact(t, k1, k2, a0):
        a = a0 * np.exp(-k1 * t)
        return np.append(a, k1 / (k2 - k1) * (a - a0 * np.exp(-k2 * t)))

    project.zoopt("run", ROOT / "configs/own/kinetics.yaml", "--jobs", 1, new_process=True)
    t, a, b = np.loadtxt(ROOT / "configs/own/kinetics.csv", delimiter=",", skiprows=1).T
    result = project.result("kinetics")
    expected = reference(exact, [*a, *b], [0.01] * 30, (0.4, 0.1, 1), t)
    assert_agrees(result["cells"][0]["best"], expected)

    ((name, _, figure),) = fit_figures(read_result(project.folder / "results/kinetics"))
    drawn = {line.get_label(): line.get_xydata().T for line in figure.axes[1].lines}
    times, curve = drawn["model"]
    assert name == "fit" and curve == pytest.approx(
        exact(times, *expected[0])[len(times) :], abs=1e-3
    )
    misses = (exact(t, *expected[0])[15:] - b) / 0.01
    assert figure.axes[3].lines[-1].get_ydata() == pytest.approx(misses, abs=0.02)

    result["cells"][0]["best"]["uncertainty"]["errors"]["k1"] = "small"
    assert "uncertainty.errors.k1 has an impossible value" in mismatch(result, RESULT_SHAPE)


def test_residuals_are_drawn_alone_and_derived_outputs_with_their_data(fitted):
    result = read_result(fitted.folder / "results/study")
    cells = [cell for cell in result.cells if cell["problem"] in ("misses", "derived")]
    (*_, alone), (*_, derived) = fit_figures(replace(result, cells=cells))
    misses = decay(T, *reference()[0]) - Y
    assert alone.axes[0].lines[-1].get_ydata() == pytest.approx(misses, abs=1e-3)
    assert derived.axes[1].lines[-1].get_ydata() == pytest.approx(1000 * misses, abs=1)


def test_a_long_series_is_thinned_and_keeps_its_outlier():
    y = np.random.default_rng(0).normal(size=100_000)
    y[5001] = 9
    kept = outline(np.arange(100_000.0), y)
    assert len(kept) <= 2000 and 5001 in kept and np.median(abs(y[kept])) < 0.75
