"""`asynchronous` and `patience`."""

import os
import signal

import numpy as np
import pytest
from harness import wait_until

from zoopt_cli import minimize

# The first call ends only once twelve others have, which a round of four would not allow.
STRAGGLER = """
    import os, time
    def loss(x):
        try:
            os.mkdir("first")
            while not os.path.exists("calls.log") or len(open("calls.log").readlines()) < 12:
                time.sleep(0.01)
        except FileExistsError:
            time.sleep(0.02)
        open("calls.log", "a").write(f"{x}\\n")
        return float(((x - 0.3) ** 2).sum())
"""
STUDY = """
    problem: {python: "model.py:loss", bounds: [-2, 2], dimension: 3}
    method: %s
    parallel: 4
    asynchronous: true
    budget: 60
"""


@pytest.mark.parametrize("method", ["adaptive", "random"])
def test_no_worker_waits_for_a_slow_call_and_a_kill_loses_only_those_under_way(project, method):
    project.write("model.py", STRAGGLER)
    project.write("study.yaml", STUDY % method)
    process = project.start("run", "study.yaml")
    wait_until(lambda: len(project.lines("calls.log")) >= 25)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert "other points" not in project.zoopt("run", "study.yaml").stderr
    calls = project.calls()
    assert len(calls) == 60 <= len(project.lines("calls.log")) <= 60 + 4
    assert float(project.rows()[0]["f"]) == min(float(row["f"]) for row in calls)


def test_a_method_that_needs_its_rounds_keeps_them_with_a_note(project):
    study = "{problem: branin, method: cma, parallel: 4, budget: 40, asynchronous: %s}"
    assert "keeps its rounds" in project.run(study % "true").stderr
    project.run(study % "false", "--out", "rounds")
    assert project.csv_bytes() == project.csv_bytes("rounds")


@pytest.mark.parametrize("method", ["adaptive", "random", "coordinate-descent", "scipy:powell"])
def test_patience_ends_a_run_so_many_evaluations_after_its_best(method):
    result = minimize(lambda x: round(x @ x, 1), [(-2, 3)] * 2, method, 5000, patience=7)
    values = [call.fun for call in result.history]
    assert result.status == "converged" and len(values) == np.argmin(values) + 1 + 7


def test_more_patience_carries_a_run_on(project):
    project.write("sim.sh", "echo >> calls.log; echo 1")
    study = (
        "{problem: {command: [sh, sim.sh, '{x}'], bounds: [0, 1]}, method: random, patience: %d}"
    )
    for patience in (3, 8):
        project.run(study % patience)
        assert len(project.lines("calls.log")) == 1 + patience
    assert project.rows()[0]["status"] == "converged"
