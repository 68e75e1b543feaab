"""A laboratory's sheets, as people fill them in, mend them and carry them over an edit."""

import random
import shutil

import pytest
from harness import finish
from studies import Study, noted

from zoopt_cli.ledger.store import copy_of
from zoopt_cli.study import twins

HEADER = "id,heat,acid,purity,cost\n"


@pytest.fixture
def oven(tmp_path):
    """The config of docs/laboratory.md, with four points out."""
    problem = {
        "external": True,
        "variables": {"heat": {"bounds": [20, 90]}, "acid": {"bounds": [0, 1]}},
        "outputs": ["purity", "cost"],
        "objective": "purity",
        "direction": "maximize",
        "constraints": ["cost <= 70"],
    }
    study = Study(tmp_path, problem=problem, method="adaptive", parallel=4, budget=24)
    study.asked = study.ask()
    return study


def purities(study):
    return [float(row["output.purity"]) for row in study.calls()]


@pytest.mark.parametrize("key", [None, "was", "formerly", "step"])
def test_an_edit_of_the_variables_keeps_the_measurements_and_the_open_sheet(oven, key):
    first, second, *rest = oven.asked
    oven.tell([first | {"purity": 90, "cost": 1}, second | {"purity": 91, "cost": 1}])
    variables = oven.problem["variables"]
    if key == "formerly":
        variables["temp"] = variables.pop("heat") | {"formerly": "heat"}
    elif key == "step":
        variables["heat"]["step"] = 1
    else:
        variables["time"] = {"bounds": [1, 8]} | ({"was": 2} if key else {})
    said = oven.tell([rest[0] | {"purity": 92, "cost": 1}])
    assert "1 row saved" in said and purities(oven) == [90, 91, 92]
    assert noted(said, "taken as a warm start") == (2 if key else 0)
    if key is None:
        assert noted(said, "cannot be reused") == 2 and "the key `was`" in said
        variables["time"]["was"] = 2
    assert sum(oven.forecast()[:2]) == 3
    again = oven.ask("-n", 4)
    assert not {row["acid"] for row in again} & {row["acid"] for row in (first, second)}
    assert (again[0]["id"] == "4") == (key != "step")


def test_a_new_name_without_formerly_is_told_of_the_key(oven):
    oven.tell(HEADER + "1,35,0.3,90,1")
    oven.problem["variables"] = {"temp": [20, 90], "acid": [0, 1]}
    said = oven.tell(HEADER + "2,80,0.8,91,1")
    assert "`formerly: heat`" in said and "from before it was edited" in said
    oven.problem["variables"]["temp"] = {"bounds": [20, 90], "formerly": "heat"}
    assert oven.forecast()[:3] == (0, 2, 0)
    assert [row["id"] for row in oven.ask("-n", 2)] == ["3", "4"]


def test_two_quantities_are_not_mixed_unless_one_is_a_new_name(tmp_path):
    problem = {"external": True, "bounds": [[0, 1]], "outputs": ["cost"]}
    study = Study(tmp_path, problem=problem, method="random", budget=2)
    study.tell([row | {"cost": x} for row, x in zip(study.ask("-n", 2), (1.5, 7), strict=True)])
    problem["outputs"] = ["haze"]
    assert "`haze: {formerly: cost}`" in study.run("--dry-run")
    problem["outputs"] = {"haze": {"formerly": "cost"}}
    assert study.forecast() == (2, 0, 0, 0)
    problem["outputs"] = ["haze"]
    sheet = [row | {"haze": x} for row, x in zip(study.ask("-n", 2), (300, 200), strict=True)]
    assert "the lowest is f = 200" in study.tell(sheet)
    problem["outputs"] = ["cost"]
    assert study.ask() == [] and study.answer()["f"] == "1.5"


@pytest.mark.parametrize("title", ["heat °C", "temperature", "Heat, in °C", ""])
def test_a_retitled_column_is_refused_with_both_titles(oven, title):
    said = oven.tell(f'id,"{title}",acid,purity,cost\n1,80,0.5,99,50', status=2)
    assert "no column for heat" in said and (title or "column 2") in said and oven.calls() == []


def test_a_unit_in_brackets_is_read_and_a_remark_is_passed_over(oven):
    oven.tell("id,Heat (°C),acid,purity,cost,who\n1,80,0.5,99,50,me")
    said = oven.tell("id,who,purity,cost,batch\n2,me,98,50,17")
    assert "'batch' is not read" in said
    assert [row["x.heat"] for row in oven.calls()] == ["80.0", oven.asked[1]["heat"]]


def test_a_typo_is_noted_corrected_and_remembered(oven):
    oven.config["budget"] = 4
    oven.tell(HEADER + "1,35,0.3,62.7,1\n2,80,0.8,55,1\n3,22,0.9,70.5,1")
    typo = HEADER + "4,35,0.3,622,1"
    said = oven.tell(typo)
    assert "purity = 622 is far from all the others" in said and oven.answer()["f"] == "622.0"
    mended = HEADER + '4,35,0.3,"62,2",1'
    assert "pass --correct" in oven.tell(mended, status=2)
    said = oven.tell(mended, "--correct")
    assert "1 corrected" in said and "it was purity = 622" in said and "far from" not in said
    assert oven.answer()["f"] == "70.5" and purities(oven) == [62.7, 55, 70.5, 62.2]
    assert "622" not in oven.zoopt("report", oven.results)
    assert "1 known already" in oven.tell(mended, "--correct")
    assert "has since been corrected" in oven.tell(typo) and oven.answer()["f"] == "70.5"
    with copy_of(oven.results / "study/.zoopt/store.sqlite") as store, store.transaction() as db:
        assert db.execute("SELECT outputs FROM corrected").fetchall() == [
            ('{"purity": 622.0, "cost": 1.0}',)
        ]


@pytest.mark.parametrize(
    ("value", "is_noted"), [(622, True), (6.22, True), (95, False), (31, False)]
)
def test_only_a_value_far_from_all_the_others_is_noted(oven, value, is_noted):
    said = oven.tell(HEADER + f"1,,,62.7,1\n2,,,55,1\n3,,,70.5,1\n4,,,{value},1")
    assert ("far from all the others" in said) == is_noted


def test_a_withdrawn_row_is_open_again(oven):
    oven.tell(HEADER + "1,,,90,1\n2,,,99,1")
    sheet = HEADER + "2,,,withdrawn,"
    assert "needs --correct" in oven.tell(sheet, status=2)
    assert "1 withdrawn; 1 of 24 told, 3 open; best f = 90" in oven.tell(sheet, "--correct")
    assert "1 known already" in oven.tell(sheet, "--correct") and purities(oven) == [90]
    assert oven.ask("-n", 1) == [oven.asked[1]]
    assert "best f = 91" in oven.tell(HEADER + "2,,,91,1")
    assert "no such row has been told" in oven.tell(
        HEADER + "3,,,withdrawn,", "--correct", status=2
    )


def test_a_row_without_an_id_is_corrected_by_its_point(oven):
    oven.tell(HEADER + ",50,0.5,62.7,1\n,50,0.5,622,1")
    assert "list those that stay" in oven.tell(HEADER + ",50,0.5,62.2,1", "--correct", status=2)
    assert "1 corrected" in oven.tell(HEADER + ",50,0.5,62.7,1\n,50,0.5,62.2,1", "--correct")
    assert purities(oven) == [62.7, 62.2]


def test_a_correction_reaches_a_row_from_before_an_edit(oven):
    oven.tell(HEADER + "1,,,900,1\n2,,,91,1")
    oven.problem["variables"]["time"] = {"bounds": [1, 8], "was": 2}
    assert "best f = 91" in oven.tell(HEADER + "1,,,90,1", "--correct")


@pytest.mark.parametrize(
    ("rows", "saved", "still_open"),
    [
        ("1,,,90,1\n1,,,91,1", 2, 3),
        ("1,,,90,1\n1,,,90,1", 2, 3),
        ("1,66.1,0.3,90,1", 1, 3),
        ("1,,,90,\n2,,,91,1", 1, 3),
        ("1,50,0.5,90,1\n,50,0.5,90,1", 2, 3),
    ],
)
def test_real_sheets_are_saved_and_add_nothing_the_second_time(oven, rows, saved, still_open):
    oven.problem["variables"]["heat"]["step"] = 0.5
    shutil.rmtree(oven.results)
    oven.ask()
    assert f"{saved} of 24 told, {still_open} open" in oven.tell(HEADER + rows)
    assert "0 rows saved" in oven.tell(HEADER + rows) and len(oven.calls()) == saved


def test_a_repeat_that_reads_the_same_is_saved_unless_its_sheet_is_told_again(oven):
    control = ",50,0.5,90,1\n"
    first, second = HEADER + "1,50,0.5,90,1\n2,,,80,1\n" + control, HEADER + "3,,,70,1\n" + control
    for sheet, saved in ((first, 3), (second, 2), (first, 0), (second, 0), (second + control, 1)):
        assert f": {saved} row" in oven.tell(sheet)


def test_an_output_that_comes_later_completes_its_row(oven):
    oven.problem["outputs"].append("haze")
    oven.tell("id,purity,cost,haze\n1,90,1,")
    assert "1 completed" in oven.tell("id,purity,cost,haze\n1,90,1,7")
    assert [row["output.haze"] for row in oven.calls()] == ["7.0"]


def test_a_point_between_the_steps_is_the_answer_only_while_none_is_on_them(oven):
    oven.problem["variables"]["heat"]["step"] = 0.5
    said = oven.tell(HEADER + ",66.1,0.3,90,1")
    assert "heat is between the steps" in said and "best f = 90" in said
    assert "best f = 80" in oven.tell(HEADER + ",66.5,0.3,80,1")
    assert [row["x.heat"] for row in oven.calls()] == ["66.1", "66.5"]


def test_a_row_that_breaks_a_constraint_on_the_variables_gets_a_note(oven):
    oven.problem["constraints"].append("heat + 100 * acid <= 100")
    assert "it breaks `heat + 100 * acid <= 100`" in oven.tell(HEADER + ",50.5,0.5,90,1")


def test_a_row_without_an_id_answers_a_near_open_point_unless_the_sheet_lists_that(oven):
    first, second = (
        {"heat": round(float(x["heat"])), "acid": x["acid"], "purity": 9, "cost": 1}
        for x in oven.asked[:2]
    )
    said = oven.tell([first, second, oven.asked[1]])
    assert "line 2: id 1" in said and "3 open" in said
    assert "1 row saved; 3 of 24 told, 3 open" in oven.tell(HEADER + "1,,,90,1")


def small_space(folder, method, **keys):
    variables = {"salt": {"choices": ["a", "b", "c"]}, "dose": {"values": [1, 2]}}
    problem = {"external": True, "variables": variables} | keys
    return Study(folder, problem=problem, method=method, budget=20)


@pytest.mark.parametrize("method", ["adaptive", "random", "genetic"])
def test_a_small_space_is_asked_for_once_and_then_ends(tmp_path, method):
    study = small_space(tmp_path, method)
    rows = study.ask("-n", 8)
    assert len({(row["salt"], row["dose"]) for row in rows}) == len(rows) == 6
    assert "the lowest is f = 1" in study.tell([row | {"f": row["id"]} for row in rows])
    assert study.ask() == []
    study.config["method"] = "random" if method == "adaptive" else "adaptive"
    assert study.ask("-n", 8) == [] and study.answer()["f"] == "1.0"


def test_under_noise_a_point_is_asked_for_again(tmp_path):
    assert len(small_space(tmp_path, "random", noisy=True).ask("-n", 8)) == 8


def test_another_method_is_not_given_the_measured_points_again(oven):
    oven.tell([row | {"purity": 90, "cost": 1} for row in oven.asked])
    oven.config["method"] = "random"
    assert not {row["acid"] for row in oven.ask()} & {row["acid"] for row in oven.asked}


def test_telling_compares_each_row_with_few_others(oven, monkeypatch):
    oven.config |= {"method": "random", "budget": 5000}
    rng, compared = random.Random(0), []
    at_one_point = twins.at_one_point
    monkeypatch.setattr(twins, "at_one_point", lambda *x: compared.append(x) or at_one_point(*x))
    rows = [f",{rng.randint(20, 90)},0.5,{rng.random()},1\n" for _ in range(600)]
    oven.tell(HEADER + "".join(rows[:300]))
    assert "300 rows saved, 300 known already" in oven.tell(HEADER + "".join(rows))
    assert 300 <= len(compared) < 10 * 600


def test_correct_through_the_real_command(oven, project):
    oven.tell(HEADER + "1,,,900,1")
    project.write("mended.csv", HEADER + "1,,,90,1")
    said = finish(project.start("tell", "study.yaml", "mended.csv", "--correct")).stdout
    assert "1 corrected; 1 of 24 told, 3 open; best f = 90" in said


@pytest.mark.parametrize("was", [{}, {"was": 2}])
def test_a_faulty_sheet_with_a_new_column_is_not_taken_for_an_old_one(oven, was):
    oven.problem["variables"]["time"] = {"bounds": [1, 8]} | was
    sheet = "id,heat,acid,time,purity,cost\n1,35,0.3,7,90,1\n2,80,0.8,9,91,1"
    assert "line 3: time = 9 is outside the bounds" in oven.tell(sheet, status=2)
    assert oven.calls() == []


def test_an_id_from_before_a_new_variable_is_not_saved_twice(oven):
    oven.tell(HEADER + "1,35,0.3,930,1")
    oven.problem["variables"]["time"] = {"bounds": [1, 8]}
    said = oven.tell("id,heat,acid,time,purity,cost\n1,35,0.3,2,930,1")
    assert "0 rows saved" in said and "`was` or `formerly` brings them back" in said
    oven.problem["variables"]["time"]["was"] = 2
    assert "best f = 93" in oven.tell(HEADER + "1,,,93,1", "--correct") and purities(oven) == [93]


def test_a_corrected_row_still_follows_was_and_the_undoing_of_the_edit(oven):
    oven.tell(HEADER + "1,35,0.3,930,1")
    oven.problem["variables"]["time"] = {"bounds": [1, 8], "was": 2}
    oven.tell(HEADER + "1,36,0.3,93,1", "--correct")
    oven.problem["variables"]["time"]["was"] = 3
    oven.ask()
    assert [(row["x.heat"], row["x.time"]) for row in oven.calls()] == [("36.0", "3.0")]
    del oven.problem["variables"]["time"]
    assert oven.forecast()[:3] == (1, 0, 0)


def test_an_open_point_outside_narrower_bounds_can_be_told(oven):
    oven.problem["variables"]["heat"]["bounds"] = [20, 60]
    rows = [row | {"purity": 90 + k, "cost": 1} for k, row in enumerate(oven.asked[:2])]
    assert float(rows[1]["heat"]) > 60 and "2 rows saved" in oven.tell(rows)
    assert oven.forecast()[:3] == (0, 1, 1) and "0 rows saved" in oven.tell(rows)
    assert "outside the bounds" in oven.tell(HEADER + "3,61,0.5,90,1", status=2)


def test_a_growing_sheet_may_keep_its_withdrawn_row(oven):
    oven.tell(HEADER + "1,,,90,1")
    oven.tell(HEADER + "1,,,withdrawn,", "--correct")
    assert "1 row saved, 1 known already" in oven.tell(HEADER + "1,,,withdrawn,\n2,,,91,1")


def test_a_batch_number_is_not_taken_for_a_variable(oven):
    assert "1 row saved" in oven.tell("id,batch,purity,cost\n1,1,90,1")
    assert "no column for heat" in oven.tell("id,temperature,purity,cost\n2,80,90,1", status=2)
