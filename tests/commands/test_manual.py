"""Every example in the manual runs as it is printed. `manual.py` says how."""

import re

import pytest
from manual import PAGES, run_page

pytestmark = pytest.mark.slow


def the_paper_is_typeset_and_guarded(project, printed):
    assert "The check passed." in printed
    log = (project.folder / "paper.log").read_text(errors="replace")
    assert not re.search("Overfull|undefined", log), log
    assert (project.folder / "figures/performance-profile.pdf").exists()


def the_other_library_s_solver_converges(project, _printed):
    project.folder = project.folder.parents[2]  # back from study/configs/own
    project.run("{problem: branin, method: {solver: 'solvers.py:bobyqa'}, budget: 300}")
    assert float(project.rows()[0]["error"]) < 1e-8


def the_sheet_is_saved_and_corrected(project, _printed):
    assert [x["output.purity"] for x in project.calls("results/oven")] == ["91.3", "90.4"]


def each_verdict_is_as_the_page_says(project, _printed):
    said = project.zoopt("check", "results/mine").stdout
    assert re.search(r"mine +1 +1 +1 +0", said), said


def the_lists_expand_to_twelve_cells(project, _printed):
    assert len(project.result()["cells"]) == 12


CLAIMS = {
    "paper": the_paper_is_typeset_and_guarded,
    "extending": the_other_library_s_solver_converges,
    "laboratory": the_sheet_is_saved_and_corrected,
    "checking": each_verdict_is_as_the_page_says,
    "config": the_lists_expand_to_twelve_cells,
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_run(project, page):
    printed = run_page(project, page)
    if page.stem in CLAIMS:
        CLAIMS[page.stem](project, printed)


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("```yaml\n{problem: branin, method: no-such}\n```", "no-such"),
        ("```yaml\n# configs/starter.yaml\nbudget: 7\n```", "is not as shown"),
        ("```python\nraise SystemExit('broken')\n```", "broken"),
        ("```sh\nmake test\n```", "mark its block not-run"),
        ("```\nzoopt list\n```", "mark it not-run"),
    ],
)
def test_a_faulty_example_is_caught(project, block, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_page(project, project.write("page.md", block))
