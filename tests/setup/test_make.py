"""The Makefile and its pins."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from harness import ROOT, program


def test_reproduce_changes_a_clone_only_if_a_number_changes(project):
    def call(*command):
        done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def reproduce():
        tools = f"BIN={Path(sys.executable).parent}"
        call(program("make"), "reproduce", "PAPER=table3", tools, "--old-file=.venv/installed")

    def commit_as_from_elsewhere(**changes):
        result = project.result("table3") | {"timings": {"seconds": 99}} | changes
        project.write("results/table3/result.json", json.dumps(result, indent=1))
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Test"], ["clean", "-dfX"]):
            call(*git, *arguments)

    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for name in ("configs", ".ci"):
        shutil.copytree(ROOT / name, project.folder / name)
    for name in ("Makefile", ".gitignore"):
        shutil.copy(ROOT / name, project.folder)
    reproduce()  # not a clone yet

    commit_as_from_elsewhere()
    reproduce()
    assert call(*git, "status", "--porcelain") == ""
    assert project.rows(name="table3")

    cells = project.result("table3")["cells"]
    cells[0]["best_f"] += 1e-15
    commit_as_from_elsewhere(cells=cells, sha256={"runs.csv": "0" * 64, "history.csv": "1" * 64})
    reproduce()
    assert call(*git, "status", "--porcelain") == ""
    project.zoopt("check", "results")

    cells[0]["trace"]["paper_count"] += 1
    commit_as_from_elsewhere(cells=cells)
    reproduce()
    assert "results/table3/result.json" in call(*git, "status", "--porcelain")


def test_every_dependency_is_pinned():
    def names(requirements):
        return {re.match(r"[\w.-]+", line)[0].lower() for line in requirements}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pins = re.findall(r"^\S+==\S+$", (ROOT / ".ci/constraints.txt").read_text(), re.MULTILINE)
    assert set().union(*map(names, groups)) - names(pins) == {"zoopt-cli"}
