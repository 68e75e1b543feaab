"""`zoopt ask` and `zoopt tell`, as a laboratory would use them."""

import csv
import io

import pytest
from harness import finish

STUDY = """
    problem:
      external: true
      variables: {heat: [20, 90], acid: [0, 1], stirred: {choices: [true, false]}}
      outputs: [purity, cost]
      objective: purity
      direction: maximize
      constraints: [cost <= 70]
    method: %s
    parallel: 4
    budget: 12
"""


def ask(project, *arguments, **options):
    asked = project.zoopt("ask", "study.yaml", *arguments, **options)
    return list(csv.DictReader(asked.stdout.splitlines()))


def write(project, rows, name="sheet.csv"):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return project.write(name, text.getvalue())


def tell(project, rows, status=0):
    return project.zoopt("tell", "study.yaml", write(project, rows), status=status)


def measured(row):
    """The oven holds whole degrees."""
    heat, acid = round(float(row["heat"])), float(row["acid"])
    return row | {"heat": heat, "purity": 100 - (heat - 61) ** 2 / 50 - 9 * acid, "cost": heat}


@pytest.mark.parametrize("method", ["adaptive", "hooke-jeeves", "scipy:differential_evolution"])
def test_a_laboratory_that_rounds_finishes_a_study(project, method):
    project.write("study.yaml", STUDY % method)
    told = []
    for _ in range(3):
        rows = ask(project)
        assert len(rows) == 4 and list(rows[0]) == [
            "id",
            "heat",
            "acid",
            "stirred",
            "purity",
            "cost",
        ]
        told += (sheet := [measured(row) for row in rows])
        said = tell(project, sheet[::-1]).stdout
    assert "wrote runs.csv" in said and ask(project) == []
    assert len({row["id"] for row in told}) == 12
    assert sorted(float(x["x.heat"]) for x in project.calls()) == sorted(x["heat"] for x in told)
    (run,) = project.rows()
    assert float(run["f"]) == max(row["purity"] for row in told if row["cost"] <= 70)
    assert (run["status"], run["evaluations"]) == ("budget", "12")


def test_rows_may_be_empty_failed_extra_or_told_twice(project):
    project.write("study.yaml", STUDY % "adaptive")
    a, b, c, d = ask(project)
    extra = measured({"id": "", "heat": 61, "acid": 0, "stirred": "TRUE"})
    sheet = [measured(a), b, c | {"purity": "Failed"}, d, extra, extra]
    assert "4 rows saved; 4 of 12 told, 2 open" in tell(project, sheet).stdout
    assert "0 rows saved, 4 known already" in tell(project, sheet).stdout
    assert [row["error"] for row in project.calls()] == ["", "marked as failed", "", ""]
    assert "purity = 100" in project.zoopt("report").stdout
    more = ask(project, "-n", 99)
    assert more[:2] == [b, d] and len(more) == 12 - 4
    assert "1 row saved" in tell(project, [{"id": b["id"], "purity": 1, "cost": 1}]).stdout
    assert b["heat"] in [row["x.heat"] for row in project.calls()]


def test_a_refused_sheet_changes_nothing_and_names_each_row(project):
    project.write("study.yaml", STUDY % "random")
    a, b, c, d = map(measured, ask(project))
    tell(project, [a])
    before = project.calls()
    for change, cause in (
        ({"heat": 95}, "heat = 95 is outside the bounds"),
        ({"purity": "high"}, "purity is 'high'"),
        ({"id": 77}, "no point has the id 77"),
        ({"id": a["id"]}, "id 1 has been told with other values"),
    ):
        assert f"line 3: {cause}" in tell(project, [b, c | change, d], status=2).stderr
    assert project.calls() == before and len(ask(project, "-n", 3)) == 3


def test_a_value_in_hertz_is_no_repeat_and_a_lost_store_gives_no_id_again(project):
    project.write("study.yaml", "{problem: {external: true, bounds: [[0, 1]]}, method: random}")
    ask(project, "-n", 3)
    for value, said in ((10000001, "1 row saved"), (10000008, "1 row saved"), (10000008, "0 rows")):
        assert said in tell(project, [{"x1": 0.5, "f": value}]).stdout
    (project.folder / "results/study/.zoopt/store.sqlite").write_bytes(b"")
    assert ask(project)[0]["id"] == "4"


def test_tells_at_once_lose_nothing(project):
    project.write("study.yaml", STUDY % "random")
    sheets = [
        write(project, [measured(x)], f"{x['id']}.csv") for x in ask(project, new_process=True)
    ]
    for process in [project.start("tell", "study.yaml", x) for x in (*sheets, sheets[0])]:
        finish(process)
    assert len(project.calls()) == 4


def test_points_that_are_out_when_the_bounds_widen_can_still_be_told(project):
    study = "{problem: {external: true, bounds: [[0, %d]]}, method: adaptive, budget: 5}"
    project.write("study.yaml", study % 1)
    first, second = ask(project, "-n", 2)
    tell(project, [first | {"f": -3}])
    project.write("study.yaml", study % 2)
    for _ in range(2):
        said = tell(project, [first | {"f": -3}, second | {"f": 1}]).stdout
        assert "1 of 5 told, 0 open; best f = -3" in said
    assert ask(project)[0]["id"] == "3"


def test_each_command_names_the_one_that_fits(project):
    assert "zoopt ask" in project.run(STUDY % "adaptive", status=2).stderr
    project.write("study.yaml", STUDY % "[adaptive, random]")
    assert "one method" in project.zoopt("ask", "study.yaml", status=2).stderr
    project.write("study.yaml", "{problem: branin, method: random}")
    assert "external: true" in project.zoopt("ask", "study.yaml", status=2).stderr
