"""The README's examples on another platform, with a closer look at what they write."""

from harness import ROOT
from manual import run_page


def test_the_readme_s_examples(project):
    first_folder = project.folder
    run_page(project, ROOT / "README.md")
    best = project.result("filter")["cells"][0]["best"]
    assert set(best["outputs"]) == {"ripple", "attenuation"}
    assert "attenuation" in (project.folder / "results/filter/best/zoopt-stdout.txt").read_text()
    assert "<img" in (project.folder / "report.html").read_text("utf-8")

    project.zoopt("run", "configs/own/command.yaml")
    assert project.result("command")["cells"][0]["best_f"] is not None

    project.folder = first_folder
    project.zoopt("report", "results/cec", "--only", "finals", "--fragment", "-o", "finals.tex")
    assert r"\begin{tabular}" in (project.folder / "finals.tex").read_text()
    project.zoopt("plot", "results/cec", "--only", "critical-difference", "--format", "pdf")
    assert (project.folder / "results/cec/figures/critical-difference.pdf").stat().st_size
