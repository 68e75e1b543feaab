"""A bad point is held against itself, and a bad day is not."""

import json

import pytest
from studies import Study

from zoopt_cli.study.streaks import Streaks

# The file `down` says from which call to which the licence is gone.
MODEL = """
import pathlib, random, time
here, draws = pathlib.Path(__file__).parent, random.Random(1)

def begin(pause=0):
    time.sleep(pause)
    with (here / "calls.log").open("a") as log:
        log.write(".\\n")
    if (here / "down").exists():
        first, last = map(int, (here / "down").read_text().split())
        if first <= len((here / "calls.log").read_text().split()) <= last:
            raise RuntimeError("no licence")

def quick(x, pause=0):
    begin(pause)
    return float(x @ x)

def slow(x): return quick(x, 0.003)
def narrow(x): return quick(x) if x[0] > 0.7 else begin()
def moody(x): return quick(x) if draws.random() < 0.25 else begin()

def risky(kind):
    if kind == "bold" and draws.random() < 0.8:
        raise RuntimeError("it broke")
    return {"bold": 5.0, "safe": 5.1}[kind] + draws.gauss(0, 0.01)
"""


def study_of(folder, name, method="random", **keys):
    problem = {"python": f"model.py:{name}", "bounds": [[-1, 1]] * 2, "on_error": "infeasible"}
    study = Study(folder, problem=problem, method=method, **keys)
    study.write("model.py", MODEL)
    return study


def cell_of(study):
    return json.loads((study.results / "study/result.json").read_bytes())["cells"][0]


@pytest.mark.parametrize("name", ["quick", "slow"])
@pytest.mark.parametrize(
    ("down", "keys"),
    [
        ("21 999", {"budget": 60, "method": "adaptive"}),
        ("21 45", {"budget": 60}),  # it would have come back by itself
        ("57 999", {"budget": 60}),  # the budget ends first
        ("23 999", {"budget": 5, "starts": 12}),  # no one run sees a long streak
        ("21 999", {"budget": 60, "parallel": 4}),
    ],
)
def test_an_outage_stops_the_study_and_leaves_no_trace(tmp_path, name, down, keys):
    study = study_of(tmp_path, name, **keys)
    study.write("down", down)
    said = study.run(status=1)
    assert "so did a point that had worked" in said and "no licence" in said
    assert len(study.lines()) <= int(down.split()[0]) + 15
    (tmp_path / "down").unlink()
    study.run()
    assert cell_of(study)["infeasible"] == 0 and len(study.calls()) == len(study.lines())
    assert sum(bool(x["f"]) for x in study.calls()) == 60
    after = (study.results / "study/runs.csv").read_bytes()
    study.run("--fresh")
    assert after == (study.results / "study/runs.csv").read_bytes()


def test_an_outage_stops_workers_too(project):
    project.write("model.py", MODEL)
    project.write("down", "21 999")
    study = """
        problem: {python: "model.py:slow", bounds: [-1, 1], dimension: 2, on_error: infeasible}
        method: adaptive
        parallel: 2
        asynchronous: true
        starts: 2
        budget: 30
    """
    assert "had worked" in project.run(study, "--jobs", 2, status=1).stderr
    assert "had worked" in project.run(study, "--jobs", 2, status=1).stderr
    (project.folder / "down").unlink()
    project.run(study, "--jobs", 2)
    assert project.result()["cells"][0]["infeasible"] == 0


def test_failures_just_before_a_kill_are_made_again_if_their_point_works(tmp_path):
    study = study_of(tmp_path, "slow", budget=30)
    study.write("down", "11 999")
    study.run(stop_after=15, status=130)
    (tmp_path / "down").unlink()
    assert "they are made again" in study.run()
    assert cell_of(study)["infeasible"] == 0


@pytest.mark.parametrize("name", ["narrow", "moody"])
@pytest.mark.parametrize("keys", [{"budget": 300}, {"budget": 30, "starts": 10}])
def test_a_study_in_which_most_calls_fail_goes_on(tmp_path, name, keys):
    study = study_of(tmp_path, name, **keys)
    said, cell = study.run(status=0), cell_of(study)
    assert cell["infeasible"] > 200
    assert len(study.lines()) - 300 == cell.get("checks", 0) <= 9
    assert ("beyond the budget" in said) == ("checks" in cell)


def test_a_value_does_not_vouch_for_calls_that_began_after_it_or_in_other_runs():
    streaks = Streaks()
    for run, number, ended in [("a", 3, 1), ("a", 4, 8), ("a", 6, 1), ("b", 2, 1)]:
        streaks.add_failure(run, number, ended)
    for run, ended in (("early", 1), ("late", 8)):
        streaks.add_failure(run, 9, ended)
        streaks.end(run)
    streaks.add_value("a", 5, began=7)
    assert streaks.by_run == {"a": {4: 8, 6: 1}, "b": {2: 1}, "late": {9: 8}}


def test_a_warm_start_s_points_are_ones_that_worked(tmp_path):
    study = study_of(tmp_path, "quick", budget=30, warm_start="earlier.csv")
    study.write("earlier.csv", "x1,x2,f\n0.5,0,0.25\n")
    study.write("down", "1 999")
    assert "had worked" in study.run(status=1)
    (tmp_path / "down").unlink()
    study.run()
    assert cell_of(study)["infeasible"] == 0


def test_failures_at_a_noisy_answer_are_in_the_headline(tmp_path):
    study = study_of(tmp_path, "risky", budget=100)
    del study.problem["bounds"]
    study.problem |= {"variables": {"kind": {"choices": ["bold", "safe"]}}, "noisy": True}
    said, calls = study.run(), study.calls()
    assert cell_of(study)["best"]["variables"] == {"kind": "bold"}
    failed = sum(bool(x["error"]) and x["evaluation"] != "0" for x in calls)
    for text in (said, study.zoopt("report", study.results, "--format", "markdown")):
        assert f"BUT {failed} other calls at this point FAILED" in text
