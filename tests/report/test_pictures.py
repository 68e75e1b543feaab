import os
import re
import subprocess

import pytest
from harness import program

from zoopt_cli.report.figures.style import looks
from zoopt_cli.results.read import read_result

SIGNATURES = {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}


@pytest.mark.parametrize("form", SIGNATURES)
def test_benchmark_figures(contest, tmp_path, form):
    contest.zoopt("plot", "--format", form, "--output", tmp_path)
    names = {path.stem for path in tmp_path.iterdir()}
    assert names == {"ecdf", "data-profile", "performance-profile", "convergence"}
    assert all(path.read_bytes().startswith(SIGNATURES[form]) for path in tmp_path.iterdir())


def test_the_papers_figures(paper, tmp_path):
    paper.zoopt("plot", "--output", tmp_path, new_process=True)
    assert sorted(path.stem[-7:] for path in tmp_path.iterdir()) == [
        f"figure{k}" for k in range(1, 5)
    ]


def test_a_method_keeps_its_usual_look_unless_that_is_taken(contest):
    cells = read_result(contest.folder / "results/study").cells
    alone = looks([cell for cell in cells if cell["method"] == "random"])
    assert alone["random"] == looks(cells)["random"] != looks(cells)["coordinate-descent+atsa"]


PROBE = """<iframe src="page.html" width="1000" onload="
  const page = this.contentDocument;
  document.title = JSON.stringify([
    [...page.querySelectorAll('h2')].map(h => h.textContent).join(),
    [...page.images].filter(image => image.naturalWidth > 0).length,
    page.scripts.length,
    page.body.innerText.includes('=1+1 ' + String.fromCharCode(60) + 'script>alert(1)'),
    page.documentElement.scrollWidth > page.documentElement.clientWidth,
  ])"></iframe>"""


def test_the_page_opens_offline_in_chromium(contest, tmp_path):
    contest.zoopt("report", "--format", "html", "--output", tmp_path / "page.html")
    links = re.findall(r'(?:src|href)="(.{5})', (tmp_path / "page.html").read_text())
    assert all(link.startswith(("data:", "#")) for link in links)
    (tmp_path / "probe.html").write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = [program("chromium"), *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert '<title>["Conclusion,Tables,Figures,Provenance",4,0,true,false]</title>' in dom


def test_the_page_of_the_paper_has_its_verdicts(paper):
    page = paper.zoopt("report", "--format", "html").stdout
    assert re.findall(r'<h2 id="(\w+)"', page) == [
        "conclusion",
        "tables",
        "verdicts",
        "figures",
        "provenance",
    ]
