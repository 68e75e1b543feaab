"""Reports on a user's own problem, from real runs."""

import copy
import csv
import io
import json
import shutil
import signal
import statistics

import pytest
from click.testing import CliRunner
from harness import SLOW_MODEL, Project, wait_until
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli.cli import main
from zoopt_cli.report.figures.evaluations import evaluation_figures
from zoopt_cli.report.figures.sample import thinned
from zoopt_cli.results.evaluations import SavedCall
from zoopt_cli.results.read import read_result

MODEL = """
    import math

    def design(rate, layers, kind):
        if layers == 7:
            raise ValueError("out of memory")
        score = 9 - (math.log10(rate) + 2) ** 2 - abs(layers - 4) / 9 + (kind == "$wide$")
        return {"score": score, "power": layers * rate}
"""
PROBLEM = """
    problem:
      name: net
      python: model.py:design
      variables:
        rate: {bounds: [1e-5, 1], scale: log}
        layers: {bounds: [1, 8], type: integer}
        kind: {choices: [plain, $wide$]}
      objective: score
      direction: maximize
      constraints: [power <= %s]
      on_error: infeasible
    save_calls: true
"""


def report_of(project):
    report = json.loads(project.zoopt("report", "--format", "json").stdout)
    tables = {table["title"].removeprefix("study: "): table["rows"] for table in report["tables"]}
    return report["conclusions"], tables


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("tuned"))
    project.write("model.py", MODEL)
    config = PROBLEM % 0.1 + "    method: [random, genetic]\n    starts: 6\n    budget: 40"
    project.printed = project.run(config, "--jobs", 1).stdout
    return project


def test_the_run_ends_and_the_report_begins_with_the_best_point_by_name(tuned):
    best = max(tuned.rows(), key=lambda row: float(row["f"]))
    conclusions, tables = report_of(tuned)
    for text in (tuned.printed, conclusions[0]):
        assert f"net: the highest is score = {float(best['f']):.8g}" in text and "= $wide$" in text
    assert "power <= 0.1: met" in tuned.printed
    assert list(tables) == ["best point", "values at equal budgets", "results"]
    named = {row["Name"]: row["Value"] for row in tables["best point"]}
    assert (named["rate"], named["power"]) == (float(best["x.rate"]), float(best["output.power"]))


def test_values_at_equal_budgets_are_those_of_the_saved_calls(tuned):
    calls = list(csv.DictReader(io.StringIO(tuned.zoopt("export", "--evaluations").stdout)))
    rows = report_of(tuned)[1]["values at equal budgets"]
    assert [row["Evals"] for row in rows] == [20, 20, 40, 40]
    for row in rows:
        ours = [x for x in calls if x["cell"].startswith(row["Method"]) and x["feasible"] == "true"]
        early = [x for x in ours if int(x["evaluation"]) <= row["Evals"]]
        best = [max(float(x["f"]) for x in early if x["start"] == start) for start in "012345"]
        shown = [row[name] for name in ("Lower quartile", "Median", "Upper quartile")]
        assert shown == pytest.approx(statistics.quantiles(best, method="inclusive"))


def test_the_pictures_have_every_call_on_the_users_scales(tuned):
    (_, _, in_order), (_, _, by_variable) = evaluation_figures(
        read_result(tuned.folder / "results/study")
    )
    rate, _, kind = by_variable.axes
    assert rate.get_xscale() == "log"
    assert [label.get_text() for label in kind.get_xticklabels()] == ["plain", r"\$wide\$"]
    marks = {line.get_marker(): line for line in by_variable.axes[1].lines}
    assert sum(len(line.get_xdata()) for line in marks.values()) == 2 * 6 * 40 + 1
    assert set(marks["x"].get_xdata()) == {7} and len(marks["s"].get_xdata()) > 10
    rising = [x.get_ydata() for x in in_order.axes[0].lines if x.get_drawstyle() == "steps-post"]
    assert len(rising) == 6 and all(list(line) == sorted(line) for line in rising)


def test_a_sample_of_many_calls_is_bounded_even_and_keeps_the_rare_failures():
    good = SavedCall("", 0, 0, {}, 1.0, {}, True, None, 0)
    calls = (good._replace(number=k, f=None if k % 9999 == 7 else 1.0) for k in range(50_000))
    kept = thinned(calls)
    assert 1000 < len(kept) < 2010 and sum(call.f is None for call in kept) == 5
    assert statistics.median(call.number for call in kept) == pytest.approx(25_000, rel=0.01)


def test_an_infeasible_result_is_flagged_and_is_no_value(project):
    project.write("model.py", MODEL)
    printed = project.run(PROBLEM % -1 + "    method: random\n    starts: 2\n    budget: 20").stdout
    conclusions, tables = report_of(project)
    assert "INFEASIBLE" in conclusions[0] and "power <= -1: BROKEN by 1" in printed
    assert "values at equal budgets" not in tables
    assert tables["results"][0]["Best f"] == "infeasible"
    assert "INFEASIBLE" in project.zoopt("report", "--format", "html").stdout


def test_a_noisy_result_is_a_mean_with_its_standard_error(project):
    project.write("model.py", "import random\ndef loss(x): return x[0] ** 2 + random.gauss(0, 1)")
    problem = "{python: 'model.py:loss', bounds: [-1, 1], dimension: 1, noisy: true}"
    printed = project.run(f"{{problem: {problem}, method: random, starts: 3, budget: 60}}").stdout
    conclusions, tables = report_of(project)
    assert "standard error of" in printed and " ± " in conclusions[0]
    (row,) = tables["values at equal budgets"]
    assert row["Median"] == pytest.approx(statistics.median(float(x["f"]) for x in project.rows()))


def test_a_noisy_answer_names_the_methods_that_did_as_well(project):
    project.write("model.py", """
        import itertools
        calls = itertools.count()
        def flat(x): return next(calls) % 2
        def steep(x): return 1e6 * abs(x[0] - 0.3) + flat(x)
    """)  # fmt: skip
    said = project.run("""
        problem:
          - {name: flat, python: 'model.py:flat', bounds: [-1, 1], noisy: true}
          - {name: steep, python: 'model.py:steep', bounds: [-1, 1], noisy: true}
        method: [random, golden]
        budget: 60
    """, "-j1").stdout.splitlines()  # fmt: skip
    flat, steep = (x for x in said if "found by" in x)
    assert "with no clear difference from the best of " in flat
    assert steep.endswith("found by golden")
    assert [" ± " in x for x in said if "best f" in x] == [True] * 4


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("where(x > 0.995, -5, 0) + 0*y", "no clear difference"),  # one lucky run at most
        ("(x - 0.3)^2 + (y + 0.1)^2", "is clearly ahead of random"),
    ],
)
def test_with_no_optimum_only_a_consistent_lead_wins(project, formula, verdict):
    project.run(f"""
        problem: {{formula: "{formula}", bounds: [-1, 1]}}
        method: [random, rosenbrock-discrete]
        starts: 8
        budget: 60
    """)
    conclusions, _ = report_of(project)
    assert verdict in conclusions[1] and "ERT" not in str(conclusions)


def test_an_unfinished_run_shows_its_work_so_far_and_not_the_older_results(project):
    project.write("model.py", SLOW_MODEL)
    config = "{problem: {python: 'model.py:loss', bounds: [-1, 1], dimension: 2}, method: random, "
    project.run(config + "budget: 2}")
    project.write("study.yaml", config + "budget: 5000}")
    process = project.start("run", "study.yaml")
    wait_until(lambda: len(project.lines("calls.log")) > 12)
    process.send_signal(signal.SIGINT)
    process.communicate()
    conclusions, tables = report_of(project)
    assert "unfinished" in conclusions[0] and "the lowest is" in conclusions[1]
    assert tables["results, UNFINISHED"][0]["Mean evals"] > 10
    (project.folder / "results/study/result.json").unlink()
    assert "unfinished" in project.zoopt("export").stderr
    project.zoopt("plot")
    assert "UNFINISHED" in (project.folder / "results/study/figures/evaluations.svg").read_text()
    assert "unfinished" in project.zoopt("check", status=1).stdout


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@settings(max_examples=150)
@given(st.data())
def test_a_damaged_answer_ends_in_a_report_or_a_clean_error(tuned, tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("damaged")
    for name in ("summary.csv", "history.csv"):
        shutil.copy(tuned.folder / "results/study" / name, folder)
    document = copy.deepcopy(tuned.result())
    parts = [document["cells"][0], document["config"]["cells"][0]]
    holder, key = data.draw(st.sampled_from([x for part in parts for x in places(part)]))
    holder[key] = data.draw(st.sampled_from([None, "text", -1, 0.5, [], {}, "delete"]))
    if holder[key] == "delete":
        del holder[key]
    (folder / "result.json").write_text(json.dumps(document))
    outcome = CliRunner().invoke(main, ["report", str(folder), "--format", "json"])
    assert outcome.exit_code in (0, 2), outcome.exception
