"""Each kind of benchmark's tables, against what its runs are known to do."""

import json

import pytest

LINE = "{name: line, formula: x, bounds: [0, 1], optimum: 0}"


def report_of(project):
    report = json.loads(project.zoopt("report", "--format", "json").stdout)
    tables = {table["title"].removeprefix("study: "): table["rows"] for table in report["tables"]}
    return report["conclusions"], tables


def test_profiles_are_relative_and_never_pool_levels_of_noise(project):
    project.run("""
        problem: [mw1, mw7, mw9]
        method: [rosenbrock-discrete, random]
        budget: 100*(n + 1)
        experiments: [{}, {noise: {relative: 0.1}}]
    """, "--jobs", 1)  # fmt: skip
    conclusions, tables = report_of(project)
    assert [text.split(":")[0] for text in conclusions] == [
        "study, exact values",
        "study, noise relative=0.1",
    ]
    runs = list(zip(project.rows(), project.rows("history.csv"), strict=True))
    for level, is_noisy in (("exact values", False), ("noise relative=0.1", True)):
        rows = tables[f"data and performance profiles, {level}"]
        assert len(rows) == 4 * 2 and any(row["100 (n+1)"] for row in rows)
        for row in rows:
            solved = [
                float(run["error"]) <= row["τ"] * (float(x["start_value"]) - float(x["optimum"]))
                for run, x in runs
                if run["method"] == row["Method"] and ("relative" in run["cell"]) == is_noisy
            ]
            assert row["100 (n+1)"] == sum(solved) / 3


def test_cost_is_given_in_rounds_too(project):
    project.run(f"""
        problem: {LINE}
        method: genetic
        line_search: none
        experiments: [{{parallel: 1}}, {{parallel: 5}}]
        success: 1e-2
        starts: 5
        budget: 500
    """)
    _, tables = report_of(project)
    alone, together = tables["cost in rounds"]
    rounds = [int(row["rounds"]) for row in project.rows()[5:]]
    assert (alone["Mean rounds"], together["Mean rounds"]) == (500, sum(rounds) / 5)
    gain = alone["ERT in rounds"] / together["ERT in rounds"]
    assert together["Rounds against alone"] == pytest.approx(gain) and 3 < gain <= 5
    evaluations, in_rounds = (tables[f"share of targets reached{x}"] for x in ("", ", in rounds"))
    assert in_rounds[0] == evaluations[0] and in_rounds[1]["20·n"] > evaluations[1]["20·n"]


def test_constrained_runs_are_counted_as_solved_failed_or_never_feasible(project):
    project.run("""
        problem:
          {formula: x, outputs: {g: x}, bounds: [0, 1], constraints: [g >= 0.997], optimum: 0.997}
        method: [random, coordinate-descent]
        starts: 12
        budget: 1000
    """)
    conclusions, tables = report_of(project)
    assert "Within 100 (n+1) evaluations" in conclusions[1]
    runs = project.rows()[:12]
    firsts = [
        int((x["improved_at"] or "9999").split()[0]) for x in project.rows("history.csv")[:12]
    ]
    rows = [row for row in tables["constrained runs solved"] if row["Method"] == "random"]
    for row, limit in zip(rows, (200, 1000), strict=True):
        failures = sum(int(run["evaluations_to_success"] or 9999) > limit for run in runs)
        assert (row["Failures"], row["Solved"]) == (failures, (12 - failures) / 12)
        assert row["No feasible point"] == sum(first > limit for first in firsts)
    assert 0 < rows[0]["No feasible point"] < rows[0]["Failures"]


def test_the_report_says_where_a_line_search_helps_and_where_it_hurts(project):
    project.run("""
        problem: [branin, camel3]
        method: simplex
        line_search: [none, atsa]
        success: 1e-7
        stop_on_success: true
        starts: 10
        budget: 2000
        experiments:
          - {transform: shift}
          - {transform: shift, method: genetic, problem: uni1, success: 1e-11}
          - {transform: rotate, starts: 1}
    """)
    conclusions, tables = report_of(project)
    assert conclusions[:2] == [
        "study: Under shift, the line search atsa helps genetic; hurts simplex.",
        "study: Under rotate, the line search atsa makes no clear difference to simplex.",
    ]
    erts = {cell["cell"]: cell["ert"] for cell in project.result()["cells"]}
    plain, hybrid = (
        erts[f"simplex+{search} branin n=2 shift"] * erts[f"simplex+{search} camel3 n=2 shift"]
        for search in ("none", "atsa")
    )
    gain = (plain / hybrid) ** 0.5
    assert tables["by how much"][0]["ERT"] == pytest.approx(gain)


def test_several_tasks_with_no_optimum_are_ranked_whatever_their_scales_and_directions(project):
    project.run("""
        problem:
          - {name: small, formula: 1e-9 * (x^2 + y^2), bounds: [-1, 2]}
          - {name: large, formula: -1e9 * (x^2 + y^2), bounds: [-1, 2], direction: maximize}
        method: [random, simplex]
        line_search: none
        starts: 4
        budget: 100
    """)
    conclusions, tables = report_of(project)
    assert "simplex+none is clearly ahead of random" in conclusions[-1]
    assert [(x["Evals"], x["Wins"]) for x in tables["ranking by value"]][2:] == [(100, 1), (100, 0)]
