"""docs/clusters.md on a real SLURM node, through a job's time limit. `make platforms` runs this.

The shortest limit is a minute, so the studies all run at the same time.
"""

import os
import re
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import PATH, ROOT, Project, finish, wait_until

CONFIG = """
    ClusterName=test
    SlurmctldHost={host}(127.0.0.1)
    SlurmUser=root
    AuthInfo=socket={folder}/munge.socket
    StateSaveLocation={folder}/state
    SlurmdSpoolDir={folder}/spool
    SlurmctldPidFile={folder}/slurmctld.pid
    SlurmdPidFile={folder}/slurmd.pid
    ProctrackType=proctrack/linuxproc
    TaskPlugin=task/none
    SelectType=select/cons_tres
    SelectTypeParameters=CR_CPU
    SchedulerParameters=batch_sched_delay=0,sched_interval=1
    SlurmdParameters=config_overrides
    CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
    NodeName={host} NodeAddr=127.0.0.1 CPUs=32 RealMemory=200000
    PartitionName=all Nodes={host} Default=YES
"""
# On two workers it takes over two minutes. SLURM looks at the limits only twice a minute.
STUDY = """
    problem:
      command: [%s sh, -c, 'sleep 4; echo {x1}']
      bounds: [0, 1]
      workdir: shared
      on_error: infeasible
    method: random
    budget: 65
"""
BLOCKS = re.findall(r"```[\w -]+\n(.*?)```", (ROOT / "docs/clusters.md").read_text(), re.DOTALL)


def documented(word):
    (block,) = [x for x in BLOCKS if word in x]
    return block


def slurm(project, *line):
    return subprocess.run(
        line, cwd=project.folder, env=project.environment, capture_output=True, text=True
    )


def resubmitted(project):
    project.write("study.yaml", STUDY % "")
    script = documented("#SBATCH").replace("8:00:00", "0:01:00").replace("7h50m", "50s -j2")
    project.write("study.sh", script)
    assert slurm(project, "sbatch", "study.sh").returncode == 0
    wait_until((project.folder / "results/study/result.json").exists, 400)
    return "".join(path.read_text() for path in project.folder.glob("slurm-*.out"))


def killed(project):
    project.write("study.yaml", STUDY % "")
    slurm(project, "sbatch", "--wait", "--time=1", "--wrap", "zoopt run study.yaml -j2")
    said = next(project.folder.glob("slurm-*.out")).read_text()
    return said + project.zoopt("run", "study.yaml", "-j2").stdout


def outlasting_an_allocation(project):
    project.write("study.yaml", STUDY % "srun, --ntasks=1,")
    said = ""
    for minutes, status in ((1, 1), (5, 0)):
        granted = slurm(project, "salloc", "--no-shell", f"--time={minutes}").stderr
        project.environment["SLURM_JOB_ID"] = re.search(r"allocation (\d+)", granted)[1]
        said += project.zoopt("run", "study.yaml", "-j2", status=status).stderr
        del project.environment["SLURM_JOB_ID"]
    return said


def on_dask(project):
    project.write("study.yaml", STUDY % "")
    script = documented("SLURMCluster").replace("=16", "=2").replace("04:00:00", "00:01:00")
    project.write("cluster.py", script.replace("= 4, 0", "= 1, 0"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    line = [sys.executable, "-u", "cluster.py"]
    with subprocess.Popen(line, cwd=project.folder, env=project.environment, **pipes) as cluster:
        try:
            address = re.search(r"tcp://\S+", cluster.stdout.readline())[0]
            return finish(project.start("run", "study.yaml", "--scheduler", address)).stderr
        finally:
            cluster.kill()


STUDIES = {
    resubmitted: "Stopped at the time limit",
    killed: "DUE TO TIME LIMIT",
    outlasting_an_allocation: "so did a point that had worked",
    on_dask: "no worker is left",
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    node = Project(folder := tmp_path_factory.mktemp("node"))
    host = socket.gethostname().partition(".")[0]
    config = node.write("slurm.conf", CONFIG.format(host=host, folder=folder))
    node.environment |= {"SLURM_CONF": str(config), "PATH": f"{PATH}:/usr/sbin"}
    node.write("munge.key", os.urandom(64).hex()).chmod(0o600)
    files = (f"--{x}-file={folder}/munge.{x}" for x in ("key", "pid", "seed", "log"))
    munge = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
    daemons = [subprocess.Popen(munge, env=node.environment)]
    projects = {study: Project(tmp_path_factory.mktemp(study.__name__)) for study in STUDIES}
    try:
        wait_until((folder / "munge.socket").exists)
        daemons += [
            subprocess.Popen([x, "-D"], env=node.environment) for x in ("slurmctld", "slurmd")
        ]
        wait_until(lambda: "idle" in slurm(node, "sinfo").stdout)
        for project in projects.values():
            project.environment |= node.environment
        with ThreadPoolExecutor(len(STUDIES)) as threads:
            yield {study: (x, threads.submit(study, x)) for study, x in projects.items()}
    finally:
        slurm(node, "scancel", "--me")
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()


@pytest.mark.parametrize("study", STUDIES)
def test_a_time_limit_costs_no_point(studies, study):
    project, outcome = studies[study]
    assert STUDIES[study] in outcome.result()
    (cell,) = project.result()["cells"]
    assert (cell["mean_evaluations"], cell["infeasible"]) == (65, 0)
    values = [x for x in project.calls() if x["f"] and x["evaluation"] != "0"]
    assert len(values) == 65 and all(x["f"] == x["x.x1"] for x in values)
