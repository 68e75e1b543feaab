import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from harness import COMMAND

import zoopt_cli
from zoopt_cli.methods import LINE_SEARCHES, METHODS
from zoopt_cli.suites import PROBLEMS, SUITES


def test_help_has_examples_and_imports_no_numpy(project):
    project.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    shown = project.zoopt("--help")
    assert "zoopt run configs/" in shown.stdout
    assert "click" in shown.stderr and "numpy" not in shown.stderr
    assert zoopt_cli.__version__ in project.zoopt("--version").stdout


def test_list_shows_every_registry_with_options(project):
    words = project.zoopt("list", new_process=True).stdout.split()
    assert {*METHODS, *LINE_SEARCHES, *SUITES, "grid", "refine", "shrink"} <= set(words)
    for suite in SUITES:
        words += project.zoopt("list", suite).stdout.split()
    assert set(PROBLEMS) <= set(words)


def test_minimize_takes_a_formula_that_begins_with_a_minus(project):
    text = project.zoopt("minimize", "-x*sin(x)", "--bounds", 0, 10, new_process=True).stdout
    assert text.startswith("x = 7.9786") and "f = -7.916727" in text


def test_minimize_in_several_variables(project):
    arguments = ["(x1 - 2)^2 + sin(3*x2)", "--bounds", -5, 5, "--bounds", 0, 2, "--format", "json"]
    answer = json.loads(project.zoopt("minimize", *arguments, "--budget", 200).stdout)
    assert answer["x"] == pytest.approx([2, 1.570796], abs=1e-4)
    assert answer["evaluations"] <= 200


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["minimize", "x +", "--bounds", 0, 1], 2, "cannot read the formula"),
        (["minimize", "x", "--bounds", 8, 3], 2, "x1 are reversed"),
        (["minimize", "x", "--bounds", "0,5", 3], 2, "decimal point"),
        (["minimize", "x", "--bounds", 0, 1, "--method", "golde"], 2, "did you mean `golden`"),
        (["minimize", "sqrt(x)", "--bounds", -2, -1], 1, "no finite value"),
        (["run", "none.yaml"], 2, "none.yaml: cannot read"),
        (["run", "."], 2, "cannot read"),
        (["report", "none"], 2, "not a folder"),
        (["report", "."], 2, "holds no results"),
    ],
)
def test_bad_input(project, arguments, status, message):
    assert message in project.zoopt(*arguments, status=status).stderr


def test_the_progress_bar_is_only_for_a_terminal(project):
    said = project.run("{name: '[red]', method: hooke-jeeves, problem: branin, starts: 300}").stderr
    assert said == "See the tables with: zoopt report 'results/[red]'\n"
    screen = on_a_terminal(project, "run", "study.yaml", "--fresh")
    assert all(text in screen for text in (b"[red] ", b"/300 runs", b"best 0.397887", b"left"))


def test_the_progress_bar_knows_the_best_value_of_a_resumed_run(project):
    study = """
        problem: {command: [echo, "{x}"], bounds: [0, 7], direction: maximize}
        method: random
        start: 7
        budget: %d
    """
    project.run(study % 2)
    project.write("study.yaml", study % 3)
    for _ in ("carried on", "already finished"):
        assert b"best 7 " in on_a_terminal(project, "run", "study.yaml")


def on_a_terminal(project, *arguments):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    command = [*COMMAND, *arguments]
    with subprocess.Popen(command, cwd=project.folder, stderr=theirs, env=environment):
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    return screen


@pytest.mark.parametrize(
    "example", ["starter", "own/command", "own/formula", "own/plugins", "own/python"]
)
def test_the_examples_that_init_writes_work(project, example):
    project.zoopt("init", ".")
    project.zoopt("run", f"configs/{example}.yaml")
    name = example.removeprefix("own/")
    cells = project.result(name)["cells"]
    if name == "command":
        assert cells[0]["best_f"] == pytest.approx(5.4666, abs=0.01)
    else:
        assert cells[0]["successes"] > 0 and cells[-1]["mean_evaluations"] > 10
    assert f"{name}: results" in project.zoopt("report").stdout


def test_a_benchmarks_summary_gives_its_error_as_instances_differ_in_their_optimum(project):
    printed = project.run("{problem: branin, method: random, starts: 2, budget: 9}", "-j1").stdout
    assert f"0/2 solved, best error = {project.result()['cells'][0]['best_error']:.2g}\n" in printed


def test_init_keeps_a_users_edits(project):
    mine = project.write("configs/starter.yaml", "mine")
    said = project.zoopt("init", ".").stderr
    assert "Kept your" in said and "cd ." not in said
    assert mine.read_text() == "mine"


def test_the_python_interface_is_small():
    code = (
        "from zoopt_cli import *; print(minimize(lambda x: abs(x[0] - 1), (0, 3), budget=99).nfev)"
    )
    assert 0 < int(subprocess.check_output([sys.executable, "-c", code])) <= 99
    assert zoopt_cli.__all__ == [
        "InputError",
        "ObjectiveError",
        "Optimizer",
        "Result",
        "__version__",
        "minimize",
    ]
