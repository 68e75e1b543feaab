"""A real Dask scheduler and workers, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest
from harness import SLOW_MODEL, finish, is_alive, wait_until

DASK = str(Path(sys.executable).with_name("dask"))
# By default each process watches itself a hundred times a second.
QUIET = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
}


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            "scheduler", "--port", 0, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        )
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self):
        options = ["--no-nanny", "--nthreads", 1, "--dashboard-address", "127.0.0.1:0"]
        return self._start("worker", self.address, *options, "--local-directory", self.folder)

    def _start(self, role, *arguments):
        command = [DASK, role, "--host", "127.0.0.1", "--no-dashboard", *map(str, arguments)]
        self.processes.append(
            subprocess.Popen(
                command, cwd=self.folder, env=os.environ | QUIET, stderr=subprocess.DEVNULL
            )
        )
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_users_files_reach_workers_that_lack_them_and_the_bytes_are_the_same(project, cluster):
    project.write("own/helper.py", "AT = 0.25")
    project.write("own/model.py", "import helper\nloss = lambda x: sum((x - helper.AT) ** 2)")
    project.write("own/sim.sh", '#!/bin/sh\necho "$1"\n').chmod(0o755)
    project.write("own/mine.py", "def search(task):\n    yield task.start\n    yield task.lower")
    project.write("own/study.yaml", """
        method: [coordinate-descent, cma]
        starts: 3
        budget: 30
        problem:
          - camel6
          - {python: "model.py:loss", bounds: [-1, 1], dimension: 2}
          - {command: [./sim.sh, "{x1}"], bounds: [0, 1]}
        experiments: [{}, {method: {python: "mine.py:search"}, problem: branin}]
    """)  # fmt: skip
    project.zoopt("run", "own/study.yaml", "--out", "local")
    project.environment["PYTHONUNBUFFERED"] = "1"
    process = project.start("run", "own/study.yaml", "--scheduler", cluster.address)
    assert "Waiting for a worker" in process.stderr.readline()
    (project.folder / "own").rename(project.folder / "out of reach")
    cluster.add_worker()
    cluster.add_worker()
    finish(process)
    assert project.csv_bytes() == project.csv_bytes("local")


SLOW = """
    problem: {python: "model.py:loss", bounds: [-2, 2], dimension: 2}
    method: coordinate-descent
    line_search: {name: atsa, grid: 10}
    budget: 60
    starts: 3
"""


def start_slow(project, cluster):
    project.write("model.py", SLOW_MODEL)
    project.write("study.yaml", textwrap.dedent(SLOW))
    cluster.add_worker()
    cluster.add_worker()
    process = project.start("run", "study.yaml", "--scheduler", cluster.address, "--jobs", 2)
    wait_until(lambda: len(project.lines("calls.log")) >= 40)
    return process


def test_an_asynchronous_run_on_a_cluster_is_carried_on_after_a_kill(project, cluster):
    project.write("model.py", SLOW_MODEL)
    study = SLOW.replace("coordinate-descent", "adaptive").replace("starts: 3", "parallel: 2")
    project.write("study.yaml", study + "    asynchronous: true")
    cluster.add_worker()
    cluster.add_worker()
    process = project.start("run", "study.yaml", "--scheduler", cluster.address)
    wait_until(lambda: len(project.lines("calls.log")) >= 20)
    process.kill()
    assert "keeps its rounds" not in process.communicate()[1]
    project.zoopt("run", "study.yaml", "--scheduler", cluster.address)
    assert len(project.calls()) == 60 <= len(project.lines("calls.log")) <= 60 + 2


def test_a_killed_worker_loses_nothing(project, cluster):
    process = start_slow(project, cluster)
    os.kill(int(project.lines("calls.log")[-1].split()[0]), signal.SIGKILL)
    finish(process)
    assert 180 <= len(project.lines("calls.log")) <= 180 + 2
    project.zoopt("run", "study.yaml", "--out", "local")
    assert project.csv_bytes() == project.csv_bytes("local")


@pytest.mark.parametrize("victim", ["scheduler", "zoopt"])
def test_a_lost_scheduler_or_ctrl_c_ends_the_run_and_its_work_is_kept(project, cluster, victim):
    process = start_slow(project, cluster)
    if victim == "scheduler":
        cluster.scheduler.kill()
        assert "lost the cluster" in finish(process, 1).stderr
    else:
        process.send_signal(signal.SIGINT)
        finish(process, 130)
    project.zoopt("run", "study.yaml")
    assert 180 <= len(project.lines("calls.log")) <= 180 + 2


def test_a_command_with_no_files_needs_no_folder_and_lost_workers_are_noted(project, cluster):
    project.write("own/study.yaml", """
        problem: {command: [sh, -c, "sleep 0.2; echo {x1}"], bounds: [0, 1], on_error: infeasible}
        method: golden
        budget: 12
    """)  # fmt: skip
    process = project.start("run", "own/study.yaml", "--scheduler", cluster.address)
    assert "Waiting for a worker" in process.stderr.readline()
    (project.folder / "own").rename(project.folder / "out of reach")
    worker = cluster.add_worker()
    assert "The first call read" in process.stderr.readline()
    time.sleep(1.2)  # zoopt looks at the workers once a second
    worker.terminate()  # as a batch queue does at a job's time limit
    assert any("no worker is left" in line for line in process.stderr)
    cluster.add_worker()
    finish(process)
    assert [call["f"] == call["x.x1"] for call in project.calls()] == [True] * 12


def test_a_windows_client_cannot_send_its_own_code_to_linux(project, cluster):
    project.edit_product("workers/cluster.py", 'sys.platform == "win32"', "True")
    study = "{problem: {command: [echo, '{x1}'], bounds: [0, 1]}, method: golden}"
    said = project.run(study, "--scheduler", cluster.address, status=2).stderr
    assert "paths on Windows and on other systems differ" in said


def test_an_unreachable_scheduler_is_a_clear_error(project):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        said = project.run(
            "{method: golden, problem: uni1}", "--scheduler", address, status=2
        ).stderr
    assert f"cannot reach a Dask scheduler at {address}" in said
    assert not (project.folder / "results").exists()


ON_DEMAND = """
import sys
from distributed import LocalCluster
cluster = LocalCluster(
    n_workers=0, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
)
cluster.adapt(minimum=0, maximum=1, interval="100ms")
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


def test_a_cluster_that_scales_on_demand_is_given_work(project):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", ON_DEMAND], text=True, **pipes) as cluster:
        try:
            address = cluster.stdout.readline().strip()
            project.run("{method: golden, problem: uni1}", "--scheduler", address)
        finally:
            cluster.kill()
    assert project.rows()[0]["status"] == "converged"


def test_ctrl_c_or_a_kill_ends_a_command_on_the_cluster(project, cluster):
    cluster.add_worker()
    project.write("study.yaml", """
        problem: {command: [sh, -c, "echo $$ >> pids; exec sleep 100 # {x}"], bounds: [0, 1]}
        method: golden
    """)  # fmt: skip
    for count, ending in enumerate((signal.SIGINT, signal.SIGKILL), 1):
        process = project.start("run", "study.yaml", "--scheduler", cluster.address)
        wait_until(lambda count=count: len(project.lines("pids")) == count)
        process.send_signal(ending)
        process.communicate()
        wait_until(lambda: not is_alive(project.lines("pids")[-1]), seconds=30)


def test_the_answers_files_come_from_a_worker_that_shares_no_folder(project, cluster):
    project.write("own/deck", "{a:.3f}\n")
    project.write("own/study.yaml", """
        problem: {variables: {a: [0, 1]}, command: [sh, -c, "tee copy < deck"], templates: [deck]}
        method: random
        budget: 5
    """)  # fmt: skip
    process = project.start("run", "own/study.yaml", "--scheduler", cluster.address)
    assert "Waiting for a worker" in process.stderr.readline()
    (project.folder / "own").rename(project.folder / "out of reach")
    cluster.add_worker()
    finish(process)
    assert project.lines("results/study/best/copy") == [f"{float(project.rows()[0]['f']):.3f}"]
