"""Tables and figures, as they come out in a two-column paper."""

import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import program
from hypothesis import given
from hypothesis import strategies as st
from made_up import result_of

from zoopt_cli.report.build import build_report
from zoopt_cli.report.figures import images
from zoopt_cli.report.render.latex import fragment
from zoopt_cli.report.render.panels import wrapped
from zoopt_cli.report.request import Request

METHODS = ["Mine & 5%, N = 10", "scipy:differential_evolution", "coordinate-descent+atsa"]
METHODS += ["minion:lshade", "minion:arrde", "adaptive", "cma", "random"]
PAPER = r"""\documentclass[twocolumn]{article}
\usepackage{booktabs,graphicx}
\begin{document}
%s
\end{document}
"""


def study(optimum, problems=30, methods=METHODS):
    rng = np.random.default_rng(0)
    offset = -123.456 if optimum is None else 0
    runs = {
        (method, f"cec2017:{k}"): [
            {1: 1e11, 50: offset + x} for x in 10 ** rng.normal(k / 2 - 6 + j / 3, 0.5, 5)
        ]
        for j, method in enumerate(methods)
        for k in range(1, problems + 1)
    }
    return result_of(runs, optimum, 1e-8, start_value=1e11)


def compiled(folder, body):
    """The paper's text, once it is known to have nothing that sticks out."""
    (folder / "paper.tex").write_text(PAPER % body)
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|Float too large|multiply defined", done.stdout), done.stdout
    command = [program("pdftotext"), "-layout", "paper.pdf", "-"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def floats(result, *only):
    return fragment(build_report([result], False, Request(METHODS[0], only=only)))


@pytest.mark.parametrize("optimum", [0.0, None])
def test_eight_methods_on_thirty_problems_fit_one_page(tmp_path, optimum):
    text = floats(study(optimum), "finals")
    for part in (r"\toprule", r"\bottomrule", r"\caption{", r"\label{tab:study-finals}"):
        assert text.count(part) == 1
    assert r"\hline" not in text and text.count(r"\textbf") >= 60
    pages = compiled(tmp_path, text)
    assert pages.count("\f") == 1 and pages.count("cec2017:30") == 2
    assert "Mine & 5%, N = 10" in pages and "coordinate-descent+atsa" in pages


def test_a_whole_report_of_many_problems_compiles_as_floats(tmp_path):
    pages = compiled(tmp_path, floats(study(0.0, 70, METHODS[:3])))
    assert "(continued)" in pages and "cec2017:70" in pages


def test_the_commands_give_what_a_paper_takes(contest, tmp_path):
    options = "--format", "latex", "--fragment", "--baseline", "random"
    text = contest.zoopt("report", "--only", "finals,friedman", *options, new_process=True).stdout
    options = "--width", "3.1in", "--format", "pdf", "--output", tmp_path
    said = contest.zoopt("plot", "--only", "critical-difference", *options).stderr
    assert "Nemenyi" in said and [x.name for x in tmp_path.iterdir()] == ["critical-difference.pdf"]
    figure = r"\begin{figure}\includegraphics{critical-difference}\end{figure}"
    assert "CD = " in compiled(tmp_path, text + figure)
    assert (
        "--fragment is for" in contest.zoopt("report", "--fragment", "-o", "x.md", status=2).stderr
    )
    assert "as in 3.3in" in contest.zoopt("plot", "--width", "wide", status=2).stderr
    assert "no figure 'ranks'" in contest.zoopt("plot", "--only", "ranks", status=2).stderr
    assert "needs several objectives" in contest.zoopt("plot", "--only", "front", status=2).stderr


def test_a_columns_figure_has_legible_embedded_text_that_stays_inside(tmp_path):
    names = []
    for name, _, image in images(study(0.0, 4), "pdf", Request(), width=3.3):
        names.append(name)
        assert b"/FontFile2" in image and b"/Type3" not in image
        _, _, width, height = map(float, re.search(rb"/MediaBox \[ (.*?) \]", image)[1].split())
        assert width == pytest.approx(3.3 * 72) and height < 550
        (tmp_path / "figure.pdf").write_bytes(image)
        command = [program("pdftohtml"), "-xml", "-stdout", "-i", "-zoom", "3", "figure.pdf"]
        page = ElementTree.fromstring(subprocess.check_output(command, cwd=tmp_path)).find("page")
        assert min(int(font.get("size")) for font in page.iter("fontspec")) >= 3 * 7
        for text in page.iter("text"):
            assert 0 <= int(text.get("left")) <= 3 * width - int(text.get("width")), name
        shown = subprocess.check_output(
            [program("pdftotext"), "figure.pdf", "-"], cwd=tmp_path
        ).decode()
        assert [x for x in METHODS if x not in shown] == []
    assert names == [
        "critical-difference",
        "ecdf",
        "data-profile",
        "performance-profile",
        "convergence",
    ]


@given(
    st.lists(st.from_regex(r"[a-z0-9:_-]{1,50}", fullmatch=True), min_size=1), st.integers(0, 60)
)
def test_no_word_is_broken(words, width):
    assert " ".join(wrapped(" ".join(words), width)).split() == words
