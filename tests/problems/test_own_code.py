"""Python functions and external programs as objectives."""

import subprocess
import sys

import pytest
from harness import is_alive, kill, posix_only, wait_until

PYTHON = sys.executable


def command_config(extra="", method="golden"):
    return f"""
        problem: {{name: sim, command: [{PYTHON}, -S, sim.py, "{{x1}}"], bounds: [0, 1], {extra}}}
        method: {method}
        budget: 12
    """


@pytest.mark.parametrize("reference", ["lib/model.py:loss", "lib.model:loss"])
def test_a_function_imports_its_siblings_from_any_working_directory(project, reference):
    project.write("far away/lib/target.py", "AT = 1.5")
    sibling = "from . import target" if "/" not in reference else "import target"
    project.write(
        "far away/lib/model.py",
        f"{sibling}\nloss = lambda x: print('noise') or sum((x - target.AT)**2)",
    )
    project.write("far away/study.yaml", f"""
        problem: {{name: fit, python: "{reference}", bounds: [-5, 5], dimension: 3, optimum: 0}}
        method: coordinate-descent
        starts: 3
    """)  # fmt: skip
    assert "noise" not in project.zoopt("run", "far away/study.yaml", "--jobs", 2).stdout
    assert [row["success"] for row in project.rows()] == ["true"] * 3


def test_two_configs_keep_their_own_helpers(project):
    for name, value in (("a", 1), ("b", 2)):
        project.write(f"{name}/helper.py", f"VALUE = {value}")
        project.write(f"{name}/model.py", "import helper\nloss = lambda x: helper.VALUE")
        project.write(
            f"{name}/{name}.yaml",
            "{method: golden, problem: {python: 'model.py:loss', bounds: [0, 1]}}",
        )
    project.zoopt("run", "a/a.yaml", "b/b.yaml", "--jobs", 1)
    assert [project.rows(name=name)[0]["f"] for name in "ab"] == ["1.0", "2.0"]


def test_an_installed_module_serves_too(project):
    project.run("""
        problem: {python: "scipy.optimize:rosen", bounds: [-2, 2], dimension: 2}
        method: hooke-jeeves
    """)
    (row,) = project.rows()
    assert float(row["f"]) < 1e-6
    assert (row["error"], row["success"], project.rows("summary.csv")[0]["successes"]) == ("",) * 3


def test_a_raising_objective_fails_its_run_and_keeps_the_others(project):
    project.write("model.py", """
        calls = []
        def loss(x):
            calls.append(x)
            if len(calls) == 3:
                raise ValueError(f"mesh broke near {x[0]}")
            return x[0] ** 2
    """)  # fmt: skip
    config = (
        "{problem: {python: 'model.py:loss', bounds: [-1, 2]}, method: hooke-jeeves, starts: 4}"
    )
    said = project.run(config, "--jobs", 1, status=1).stderr
    point = said.split("mesh broke near ")[1].split()[0]
    assert f"at x = {point}: the objective raised ValueError" in said
    outcomes = sorted((row["status"], row["evaluations"]) for row in project.rows())
    assert [status for status, _ in outcomes] == ["converged"] * 3 + ["failed"]
    assert outcomes[-1][1] == "3"


def test_a_vectorised_function_that_raises_fails_only_the_runs_at_fault(project):
    project.write("model.py", """
        import pathlib
        def loss(x):
            with pathlib.Path(__file__).with_name("calls.log").open("a") as log:
                log.write("x\\n" * len(x))
            assert x.max() < 0.8
            return x[:, 0] ** 2
    """)  # fmt: skip
    project.run("""
        problem: {python: 'model.py:loss', vectorized: true, bounds: [-1, 1]}
        method: {name: hooke-jeeves, step: 0.01}
        line_search: golden
        starts: 30
    """, status=1)  # fmt: skip
    assert {row["status"] for row in project.rows()} == {"converged", "failed"}
    assert sum(int(row["evaluations"]) for row in project.rows()) == len(project.lines("calls.log"))


def test_a_function_that_kills_its_process_fails_one_run(project):
    project.write("model.py", "import os\nloss = lambda x: os._exit(9) if x[0] > 0.5 else x[0]")
    said = project.run("""
        problem: {python: 'model.py:loss', bounds: [0, 1]}
        method: hooke-jeeves
        budget: 1
        experiments: [{start: 0.75}, {start: 0.25}]
    """, status=1).stderr  # fmt: skip
    assert "at x = 0.75: the worker process died" in said
    assert [row["status"] for row in project.rows()] == ["failed", "budget"]


def test_a_wrong_optimum_is_warned_of_and_not_clipped(project):
    config = "{problem: {formula: x^2 - 1, bounds: [-2, 2], optimum: 0}, method: atsa}"
    assert "below the stated optimum" in project.run(config).stderr
    assert float(project.rows()[0]["error"]) == -1


def test_nan_everywhere_is_never_a_success(project):
    project.run(
        "{problem: {formula: sqrt(-1), bounds: [0, 1], optimum: 0}, method: atsa}", status=1
    )
    (row,) = project.rows()
    assert [row[key] for key in ("status", "success", "f", "x")] == ["failed", "false", "", ""]


def test_a_small_negative_number_is_not_taken_for_an_option(project):
    project.write("sim.py", """
        import argparse
        parser = argparse.ArgumentParser()
        parser.add_argument("x", type=float)
        print(parser.parse_args().x)
    """)  # fmt: skip
    project.run(f"""
        problem: {{command: [{PYTHON}, sim.py, "{{x}}"], bounds: [-1, 1]}}
        method: hooke-jeeves
        start: -1.1102230246251565e-16
        budget: 1
    """)
    assert project.rows()[0]["f"] == "-1.1102230246251565e-16"


def test_a_command_gets_full_precision_and_no_shell(project):
    project.write("sim.py", """
        import sys
        assert sys.argv[3:] == ["$HOME; echo {y} > oops", "0.1", "0.30000000000000004"]
        print("starting\\n", float(sys.argv[1][4:]) + float(sys.argv[2]), "\\n")
    """)  # fmt: skip
    project.run(f"""
        problem:
          command: [{PYTHON}, sim.py, "--a={{x1}}", "{{x2}}", "$HOME; echo {{y}} > oops", "{{x}}"]
          bounds: [[0, 1], [0, 1]]
        method: hooke-jeeves
        start: [0.1, 0.30000000000000004]
        budget: 1
    """)
    assert float(project.rows()[0]["f"]) == 0.1 + 0.30000000000000004
    assert not (project.folder / "oops").exists()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("sys.exit(3)", "exited with status 3"),
        pytest.param("os.abort()", "ended by signal 6", marks=posix_only),
        ("print('1,5'); sys.exit()", "not a number: '1,5'"),
        ("sys.exit()", "printed nothing"),
        ("time.sleep(60)", "timed out after 2 s"),
    ],
)
def test_a_faulty_call_is_recorded_with_its_standard_error(project, fault, message):
    project.write("sim.py", f"""
        import os, sys, time
        x = float(sys.argv[1])
        if x > 0.6:
            print("mesh \\x1b[31mbroke", file=sys.stderr, flush=True)
            {fault}
        print((x - 0.2) ** 2)
    """)  # fmt: skip
    said = project.run(command_config("timeout: 2"), status=1).stderr
    assert message in said and "mesh \\x1b[31mbroke" in said
    assert project.rows()[0]["status"] == "failed"

    project.run(command_config("timeout: 2, on_error: infeasible"))
    (cell,) = project.result()["cells"]
    assert cell["best_f"] < 1e-4 and cell["infeasible"] == 1
    assert message in cell["incidents"][0]["message"] and "mesh" in cell["incidents"][0]["message"]


SPAWNER = """
    import subprocess, sys, time
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
    open("child.pid", "w").write(f"{child.pid}\\n")
    time.sleep(120)
"""


def test_a_timeout_ends_the_commands_children(project):
    project.write("sim.py", SPAWNER)
    project.run(command_config("timeout: 3"), status=1)
    wait_until(lambda: not is_alive(project.lines("child.pid")[0]), seconds=10)


@pytest.mark.parametrize("end", [subprocess.Popen.kill, kill], ids=["alone", "with its group"])
@pytest.mark.parametrize("kind", ["command", "python"])
def test_killing_zoopt_ends_what_the_objective_started(project, kind, end):
    project.write("sim.py", SPAWNER if kind == "command" else "def f(x):" + SPAWNER)
    function = "{problem: {python: 'sim.py:f', bounds: [0, 1]}, method: golden}"
    project.write("study.yaml", command_config() if kind == "command" else function)
    process = project.start("run", "study.yaml", "--jobs", 2)
    wait_until(lambda: project.lines("child.pid"))
    end(process)
    process.communicate()
    wait_until(lambda: not is_alive(project.lines("child.pid")[0]), seconds=10)


def test_one_starts_grid_is_evaluated_side_by_side(project):
    project.write("sim.py", """
        import os, sys, time
        open(f"here-{sys.argv[1]}", "w")
        while sum(name.startswith("here-") for name in os.listdir()) < 3:
            time.sleep(0.01)  # only three calls at once get past this
        print((float(sys.argv[1]) - 0.2) ** 2)
    """)  # fmt: skip
    project.run(
        command_config("timeout: 30, workdir: shared", "{name: atsa, grid: 8}"), "--jobs", 3
    )
    project.zoopt("run", "study.yaml", "--jobs", 1, "--out", "serial")
    assert project.csv_bytes() == project.csv_bytes("serial")


def test_report_and_check_never_run_the_users_code(project):
    project.write("model.py", "open('loaded', 'w')\nloss = lambda x: x[0]")
    project.run("{problem: {python: 'model.py:loss', bounds: [0, 1]}, method: golden}")
    (project.folder / "loaded").unlink()
    project.zoopt("report", "results", "--format", "html")
    project.zoopt("check", "results", "--against", "results")
    assert not (project.folder / "loaded").exists()
