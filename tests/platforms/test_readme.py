"""The README's examples as they are printed, with smaller budgets."""

import re
import shlex

from harness import ROOT, program


def blocks(heading):
    section = (ROOT / "README.md").read_text("utf-8").partition(heading)[2].partition("\n## ")[0]
    return re.findall(r"```(\w+)\n(.*?)```", section, re.DOTALL)


def commands(text):
    lines = (shlex.split(part, comments=True) for part in re.split(r"\n|&&", text))
    return [line for line in lines if line and line[0] != "pip"]


def test_your_own_solver(project):
    for language, text in blocks("## Your own solver"):
        if language == "sh":
            for _, *arguments in commands(text):
                project.zoopt(*arguments)
        else:
            project.write(text.split()[1], text.replace("1000*n", "20*n").replace(": 15", ": 4"))
    assert len(project.rows(name="cec")) == 12 * 4 * 4
    assert r"\begin{tabular}" in (project.folder / "finals.tex").read_text()
    assert (project.folder / "results/cec/figures/critical-difference.pdf").stat().st_size


def test_your_own_program(project):
    program("ngspice")
    _, (_, text) = blocks("## Your own program")
    for name, *arguments in commands(text):
        if name == "cd":
            project.folder /= arguments[0]
            config = project.folder / "configs/own/filter.yaml"
            config.write_text(config.read_text().replace("budget: 200", "budget: 40"))
        else:
            project.zoopt(*arguments)
    best = project.result("filter")["cells"][0]["best"]
    assert best["feasible"] and best["outputs"]["attenuation"] >= 35
    assert "attenuation" in (project.folder / "results/filter/best/zoopt-stdout.txt").read_text()
    assert "<img" in (project.folder / "report.html").read_text("utf-8")

    project.zoopt("run", "configs/own/command.yaml")
    assert project.result("command")["cells"][0]["best_f"] is not None
