import copy
import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from harness import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli.cli import main
from zoopt_cli.config.load import load_config
from zoopt_cli.results.describe import describe
from zoopt_cli.suites import PROBLEMS

CONFIG = "{method: rosenbrock-discrete, problem: camel3, starts: 10}"


def test_the_files_have_the_documented_columns_and_agree(project):
    project.run(CONFIG)
    runs, (summary,) = project.rows(), project.rows("summary.csv")
    assert ",".join(runs[0]) == (
        "cell,method,line_search,problem,dimension,start,status,f,error,evaluations,success,"
        "evaluations_to_success,x"
    )
    assert ",".join(summary) == (
        "cell,method,line_search,problem,dimension,starts,successes,best_error,mean_evaluations,ert,"
        "mean_error,sd_error,median_error"
    )
    solved = [row for row in runs if row["success"] == "true"]
    assert 0 < len(solved) == int(summary["successes"]) < 10
    spent = sum(int(row["evaluations_to_success"] or row["evaluations"]) for row in runs)
    assert float(summary["ert"]) == spent / len(solved)
    assert float(summary["best_error"]) == min(float(row["error"]) for row in runs)
    assert float(summary["mean_evaluations"]) == sum(int(row["evaluations"]) for row in runs) / 10
    assert project.result()["format"] == 1
    errors = [0 if row in solved else float(row["error"]) for row in runs]
    expected = np.mean(errors), np.std(errors, ddof=1), np.median(errors)
    for cell in (summary, *project.result()["cells"]):
        found = [float(cell[f"{name}_error"]) for name in ("mean", "sd", "median")]
        assert found == pytest.approx(expected, rel=1e-12)


def test_floats_round_trip(project):
    project.run(CONFIG)
    for row in project.rows():
        x = np.array([row["x"].split()], float)
        assert PROBLEMS["camel3"].objective(x).item() == float(row["f"])


def test_names_stay_text_in_a_spreadsheet(contest):
    for file in ("runs.csv", "summary.csv"):
        assert contest.rows(file)[-1]["problem"].startswith("'=1+1")


def test_a_folder_that_is_not_ours_is_left_alone(project):
    thesis = project.write("results/study/runs.csv", "my thesis data")
    assert "not a zoopt result folder" in project.run(CONFIG, "--fresh", status=2).stderr
    assert [path.name for path in thesis.parent.iterdir()] == ["runs.csv"]
    assert thesis.read_text() == "my thesis data"


def test_a_newer_format_is_neither_read_nor_overwritten(project):
    project.run(CONFIG)
    project.write("results/study/result.json", json.dumps(project.result() | {"format": 2}))
    for arguments in (["report"], ["check"], ["run", "study.yaml"]):
        assert "newer zoopt" in project.zoopt(*arguments, status=2).stderr


@pytest.mark.parametrize("file", ["result.json", "summary.csv", "runs.csv", "history.csv"])
def test_a_damaged_file_is_named_and_the_run_repairs_it(project, file):
    project.run(CONFIG)
    path = project.folder / "results/study" / file
    path.write_bytes(path.read_bytes()[:-20])
    assert file in project.zoopt("report", status=2).stderr
    assert "10 reused" in project.run(CONFIG).stdout
    project.zoopt("report")


def test_files_with_windows_line_ends_and_a_byte_order_mark_still_open(project):
    project.run(CONFIG)
    before = project.zoopt("report").stdout
    for path in (project.folder / "results/study").glob("*.*[vn]"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert project.zoopt("report").stdout == before


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@settings(max_examples=300)
@given(st.data())
def test_any_damage_to_result_json_ends_in_a_report_or_a_clean_error(paper, tmp_path_factory, data):
    name = data.draw(st.sampled_from(["table1", "table4", "examples"]))
    folder = tmp_path_factory.mktemp("damaged")
    shutil.copy(paper.folder / "results" / name / "summary.csv", folder)
    document = copy.deepcopy(paper.result(name))
    holder, key = data.draw(st.sampled_from(list(places(document))))
    holder[key] = data.draw(st.sampled_from([None, "text", -1, 0.5, [], {}, [[]], "delete"]))
    if holder[key] == "delete":
        del holder[key]
    (folder / "result.json").write_text(json.dumps(document))
    outcome = CliRunner().invoke(main, ["report", str(folder), "--format", "json"])
    assert outcome.exit_code in (0, 2), outcome.exception


@pytest.mark.parametrize("name", [*(f"table{k}" for k in range(1, 10)), "examples"])
def test_the_committed_results_come_from_todays_configs(name):
    folder = ROOT / "results" / name
    committed = json.loads((folder / "result.json").read_bytes())
    current = json.loads(
        json.dumps(describe(load_config(ROOT / "configs" / f"{name}.yaml"), folder))
    )
    assert (committed["config"], committed["reference"]) == (
        current["config"],
        current["reference"],
    )
