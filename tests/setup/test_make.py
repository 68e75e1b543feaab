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

    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    shutil.copytree(ROOT / "configs", project.folder / "configs")
    for name in ("Makefile", ".gitignore"):
        shutil.copy(ROOT / name, project.folder)
    reproduce()  # not a clone yet
    result = project.result("table3")
    for elsewhere in ("timings", "versions", "platform"):
        result[elsewhere] = {
            key: value + type(value)(1) for key, value in result[elsewhere].items()
        }
    result["cells"][0]["seconds"] += 1
    text = json.dumps(result, indent=1, ensure_ascii=False) + "\n"
    (project.folder / "results/table3/result.json").write_text(text, encoding="utf-8")
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Test"], ["clean", "-dfX"]):
        call(*git, *arguments)

    reproduce()
    assert call(*git, "status", "--porcelain") == ""
    assert project.rows(name="table3")
    project.zoopt("check", "results")

    config = project.folder / "configs/table3.yaml"
    config.write_text(config.read_text().replace("0.001", "1e-6"))
    reproduce()
    assert "results/table3/result.json" in call(*git, "status", "--porcelain")


def test_every_dependency_is_pinned():
    def names(requirements):
        return {re.match(r"[\w.-]+", line)[0].lower() for line in requirements}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pins = re.findall(r"^\S+==\S+$", (ROOT / ".ci/constraints.txt").read_text(), re.MULTILINE)
    assert set().union(*map(names, groups)) - names(pins) == {"zoopt-cli"}
