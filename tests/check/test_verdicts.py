"""A user's own published numbers, and their own earlier results."""

import json
import shutil

import pytest

from zoopt_cli.check.rules import Rule

CONFIG = """
    reference: numbers.yaml
    method: {name: golden, tolerance: 0.001}
    problem: uni2
"""  # takes 20 evaluations
NUMBERS = """
    columns:
      evals: {measure: mean_evaluations, rule: exact, better: lower}
    rows:
      - {where: {problem: %s, tolerance: 1e-3}, evals: %s}
"""


@pytest.mark.parametrize(
    ("problem", "number", "verdict"),
    [
        ("uni2", "20", "reproduced"),
        ("uni2", "21", "failed"),
        ("uni3", "20", "failed"),
        ("uni2", "{printed: 2, erratum: 20, reason: a lost digit}", "erratum"),
        ("uni2", "{printed: 20, erratum: 21, reason: wrong}", "failed"),
        ("uni2", "{printed: 25, pinned: 20, direction: better, reason: unexplained}", "differs"),
        ("uni2", "{printed: 25, pinned: 20, direction: worse, reason: unexplained}", "failed"),
        ("uni2", "{printed: 25, pinned: 19, direction: better, reason: unexplained}", "failed"),
    ],
)
def test_verdicts(project, problem, number, verdict):
    project.write("numbers.yaml", NUMBERS % (problem, number))
    project.run(CONFIG)
    checked = project.zoopt("check", "results", "--format", "json", status=int(verdict == "failed"))
    assert [finding["verdict"] for finding in json.loads(checked.stdout)["findings"]] == [verdict]


def test_the_reference_is_read_anew_and_its_copy_serves_when_it_is_gone(project):
    project.write("numbers.yaml", NUMBERS % ("uni2", 20))
    project.run(CONFIG)
    reference = project.write("numbers.yaml", NUMBERS % ("uni2", 21))
    project.zoopt("check", status=1)
    reference.unlink()
    project.zoopt("check")


def test_published_numbers_never_reach_the_measurements(project):
    project.write("numbers.yaml", NUMBERS % ("uni2", 999))
    project.run(CONFIG)
    project.run(CONFIG.replace("reference: numbers.yaml", ""), "--out", "blind")
    assert project.csv_bytes() == project.csv_bytes("blind")


def test_a_bad_reference_is_refused_before_any_work(project):
    project.write("numbers.yaml", NUMBERS % ("uni2", "{printed: 25, pinned: 20}"))
    assert "numbers.yaml:4: rows.evals: `reason` is missing" in project.run(CONFIG, status=2).stderr


def test_nothing_to_check_is_not_a_pass(project):
    (project.folder / "results").mkdir()
    assert "nothing to check" in project.zoopt("check", status=2).stderr
    project.run("{method: golden, problem: uni2}")
    assert "names a `reference`" in project.zoopt("check", status=2).stderr


def test_details_are_only_for_what_is_not_reproduced(paper):
    text = paper.zoopt("check", "results/table7").stdout
    assert "uni12" in text and "uni13" not in text
    assert "unexplained" in text and "The check passed." in text


def test_an_edited_summary_fails(paper, project):
    folder = shutil.copytree(paper.folder / "results/table1", project.folder / "table1")
    summary = folder / "summary.csv"
    summary.write_text(summary.read_text().replace("22.0", "21.0"))
    assert "summary.csv" in project.zoopt("check", "table1", status=1).stdout


def test_against_other_results(project):
    config = "{method: hooke-jeeves, problem: %s, starts: 100, budget: %d}"
    project.run(config % ("[camel3, branin]", 9000), "--out", "before")
    project.run(config % ("[branin, camel3]", 9001))
    project.zoopt("check", "results", "--against", "before")
    project.run(config % ("[branin, camel3]", 100))
    assert "worse" in project.zoopt("check", "results", "--against", "before", status=1).stdout
    project.run(config % ("branin", 9000))
    assert (
        "missing" in project.zoopt("check", "results/study", "--against", "before", status=1).stdout
    )


@pytest.mark.parametrize(
    ("rule", "printed", "inside", "outside"),
    [
        (Rule("digits"), "0.166", 0.16667, 0.1671),
        (Rule("digits"), "1.50e3", 1509, 1511),
        (Rule("within", 0.001), "2.5", 2.499, 2.4989),
        (Rule("ratio", 2), "100", 50, 201),
        (Rule("ratio", 2), "-100", -50, 100),
        (Rule("ratio", 10, floor=1e-6), "1e-6", -1e-16, 2e-5),
        (Rule("fisher", 0.01), "50/100", (60, 100), (70, 100)),
        (Rule("fisher", 0.01), "50/100", (4, 10), (30, 100)),
        (Rule("exact"), "g", "g", "l"),
    ],
)
def test_rules(rule, printed, inside, outside):
    assert rule.holds(inside, printed)
    assert not rule.holds(outside, printed)
