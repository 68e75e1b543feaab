"""The published values, typed here apart from the reference files."""

import json

import pytest
from harness import ROOT

from zoopt_cli.check.published import check_published
from zoopt_cli.check.rules import as_rate
from zoopt_cli.results.read import read_result
from zoopt_cli.stats.proportions import fisher_below


def column(paper, table, name):
    report = json.loads(paper.zoopt("report", "--table", table, "--format", "json").stdout)
    return [row[name] for row in report["tables"][0]["rows"] if row[name] is not None]


def test_tables_1_and_2(paper):
    counts = column(paper, 1, "k_f") + column(paper, 2, "k_f")
    # Problems 3, 6 and 7 are printed as 22, which is an erratum.
    assert counts == [22, 20, 23, 17, 20, 23, 23, 22, 21, 21, 20, 22, 21, 21, 21, 20, 21]
    assert "".join(column(paper, 1, "g/l") + column(paper, 2, "g/l")) == "ggglgglggglgglggg"
    assert column(paper, 2, "x♯")[-4:] == pytest.approx(
        [3.778193, 2.839196, 1.638984, 0.408014], abs=1e-6
    )


def test_tables_3_and_4(paper):
    assert column(paper, 3, "k_f") + column(paper, 4, "k_f") == [2, 2, 2, 2, 4, 5, 3]
    assert column(paper, 4, "Parabola")[2] == pytest.approx([0.638, -21.713, 182.968], abs=1e-3)


def test_tables_5_and_6(paper):
    assert column(paper, 5, "k_f TPP") == [12, 12, 24, 24, 12, 12, 6, 6, 6, 12, 24, 6, 24, 12]
    assert column(paper, 6, "k_f GSM") == [13] * 19
    assert "".join(map(str, column(paper, 6, "k_f PM"))) == "3334444444434243242"


def test_table_7(paper):
    printed = [17, 5, 9, 4, 5, 8, 4, 4, 2, 8, 6, 22, 17, 6, 6, 15, 21]
    pairs = enumerate(zip(column(paper, 7, "k_f"), printed, strict=True), 1)
    assert {problem: ours for problem, (ours, theirs) in pairs if ours != theirs} == {12: 25, 15: 7}


def test_examples_1_and_2(paper):
    assert column(paper, "examples", "iter.") == [16, 6, 19, 35]
    printed = [2.867996734, 2.868823736, 1.590558077, 1.584929941]
    assert column(paper, "examples", "x")[:4] == pytest.approx(printed, abs=1e-7)


def test_at_least_56_success_rates_are_not_significantly_below_the_papers():
    findings = [x for k in (8, 9) for x in check_published(read_result(ROOT / f"results/table{k}"))]
    rates = [(as_rate(x.ours), as_rate(x.published)) for x in findings if x.column == "m/M"]
    assert len(rates) == 60
    assert all(ours[1] == theirs[1] for ours, theirs in rates), "M must be the paper's"
    assert sum(fisher_below(*pair) >= 0.01 for pair in rates) >= 56


def test_the_docs_give_the_committed_verdict_totals(project):
    checked = json.loads(project.zoopt("check", ROOT / "results", "--format", "json").stdout)
    text = (ROOT / "docs/reproduction.md").read_text()
    for name, totals in [*checked["tables"].items(), ("total", checked["totals"])]:
        assert f"| {name} | {' | '.join(map(str, totals.values()))} |" in text
