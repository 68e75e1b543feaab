"""Each kind of edit to a study of a command or a function, and what it does to the saved calls."""

import copy
import os
import pty
import shutil
import subprocess
from contextlib import suppress
from unittest import mock

import pytest
from harness import COMMAND, finish
from studies import Study, noted

from zoopt_cli.ledger.schema import update
from zoopt_cli.ledger.store import held

SIM = """
    echo "$@" >> "$STUDY/calls.log"
    awk -v a=$1 -v b=$2 -v OFMT=%.17g 'BEGIN {
        print "f =", (a - 0.33)^2 + (b + 0.21)^2; print "g =", a + b; print "h =", a - b }'
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A study of 12 calls."""
    problem = {
        "command": ["sh", "sim.sh", "{a}", "{b}"],
        "templates": ["deck.txt"],
        "variables": {"a": {"bounds": [-1, 1]}, "b": {"bounds": [-1, 1]}},
        "outputs": {"cost": {"after": "f ="}, "g": {"after": "g ="}},
        "objective": "cost",
        "constraints": ["g <= 0.8", "a - b <= 1.9"],
    }
    study = Study(
        tmp_path_factory.mktemp("finished"), problem=problem, method="adaptive", budget=12
    )
    study.write("sim.sh", SIM)
    study.write("deck.txt", "* a comment\n")
    with mock.patch.dict(os.environ, STUDY=str(study.folder)):
        study.run()
    return study


@pytest.fixture
def study(finished, tmp_path, monkeypatch):
    shutil.copytree(finished.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("STUDY", str(tmp_path))
    return Study(tmp_path, **copy.deepcopy(finished.config))


def reversed_keys(mapping):
    return dict(reversed(mapping.items()))


@pytest.mark.parametrize(
    "edit",
    [
        {"constraints": ["g<=0.8", "a - b <= 1.9"]},
        {"constraints": ["1.9 ≥ (a−b)", "g <= 8e-1"]},
        {"variables": {"b": [-1, 1], "a": [-1.0, 1.0]}},
        {"outputs": {"g": {"after": "g="}, "cost": {"after": "f  ="}}},
        {"outputs": {"cost": {"after": "f ="}, "g": {"after": "g ="}, "h": {"after": "h ="}}},
        {"outputs": {"price": {"after": "f ="}, "g": {"after": "g ="}}, "objective": "price"},
        {
            "outputs": {"g": {"after": "f ="}, "cost": {"after": "g ="}},
            "objective": "g",
            "constraints": ["cost <= 0.8", "a - b <= 1.9"],
        },
        {
            "outputs": {"cost": {"after": "f ="}, "g": {"after": "g ="}, "d": {"formula": "a - b"}},
            "constraints": ["g <= 0.8", "d <= 1.9"],
        },
    ],
    ids=str,
)
def test_an_edit_that_changes_no_meaning_costs_nothing_and_keeps_the_answer(study, edit):
    before, label = study.answer(), study.lines("results/study/best/zoopt-call.txt")
    study.problem.update(edit)
    assert study.forecast() == (12, 0, 0, 0)
    assert noted(study.run(), "counted toward") == len(study.lines()) == 12
    assert [study.answer()[x] for x in ("f", "x.a")] == [before[x] for x in ("f", "x.a")]
    assert study.lines("results/study/best/zoopt-call.txt") == label != []


def test_the_export_after_a_harmless_edit_is_a_warm_start(study):
    study.problem["outputs"] = {
        "price": {"after": "f ="},
        "g": {"after": "g ="},
        "h": {"after": "h ="},
    }
    study.problem["objective"] = "price"
    study.write("deck.txt", "* a better comment\n")
    study.run("--keep-calls")
    best = study.answer()["f"]
    study.zoopt("export", study.results, "--evaluations", "-o", study.folder / "all.csv")
    study.config |= {"warm_start": "all.csv", "method": "random", "budget": 1}
    assert "cannot be used" not in study.run("--fresh") and study.answer()["f"] == best


def test_an_output_that_is_no_longer_read_is_still_exported(study):
    del study.problem["outputs"]["g"]
    study.problem["constraints"] = ["a - b <= 1.9"]
    study.run()
    assert [bool(row["output.g"]) for row in study.calls()] == [True] * 12 + [False] * 12


def test_calls_that_lack_a_needed_output_are_kept_and_not_used(study):
    study.problem["outputs"]["h"] = {"after": "h ="}
    study.config["budget"] = 15
    study.run()
    study.problem["constraints"].append("h <= 0.5")
    assert study.forecast() == (0, 3, 12, 15)
    said = study.run()
    assert "12 saved calls cannot be reused, as the goal needs `h`" in said
    assert noted(said, "taken as a warm start") == 3 and len(study.calls()) == 30


@pytest.mark.parametrize(
    "edit",
    [
        {"outputs": {"cost": {"after": "h ="}, "g": {"after": "g ="}}},
        {"outputs": {"cost": {"after": "f =", "number": 2}, "g": {"after": "g ="}}},
        {"command": ["sh", "sim.sh", "{b}", "{a}"]},
        {"command": ["sh", "sim.sh", "{a:.2f}", "{b}"]},
        {"exit_codes": [0, 1]},
    ],
    ids=str,
)
def test_a_real_change_is_never_taken_for_a_harmless_one(study, edit):
    study.problem.update(edit)
    assert study.forecast() == (0, 0, 12, 12)


def test_two_outputs_that_trade_places_are_judged_by_their_places(study):
    study.problem["outputs"] = {"cost": {"after": "g ="}, "g": {"after": "f ="}}
    assert study.forecast() == (0, 12, 0, 12)
    study.run()
    for row in study.calls():
        assert float(row["f"]) == pytest.approx(float(row["x.a"]) + float(row["x.b"]))


def test_the_order_of_the_variables_counts_where_x_passes_them(study):
    study.problem["command"] = ["sh", "sim.sh", "{x}"]
    study.run("--keep-calls")
    study.problem["variables"] = reversed_keys(study.problem["variables"])
    assert study.forecast() == (0, 0, 12, 12)


@pytest.mark.parametrize("calls_between", [None, 5, -1])
def test_keep_calls_works_now_or_later_and_from_then_on(study, calls_between):
    best = study.answer()["f"]
    study.write("deck.txt", "* a better comment\n")
    assert "pass --keep-calls" in study.run("--dry-run")
    if calls_between:
        study.run(stop_after=calls_between)
    paid = len(study.lines())
    assert study.forecast("--keep-calls") == (paid, 0, 0, 0)
    assert noted(study.run("--keep-calls"), "counted toward") == paid
    assert study.answer()["f"] == best and study.lines("results/study/best/deck.txt")
    study.config["budget"] = paid + 2
    study.run()
    assert len(study.lines()) == len(study.calls()) == paid + 2
    assert not any("earlier version" in row["cell"] for row in study.calls())


def test_keep_calls_looks_back_on_one_edit_however_often_it_is_passed(study):
    study.write("sim.sh", SIM.replace("0.33", "0.7"))
    study.run()
    study.write("deck.txt", "* a better comment\n")
    study.run("--keep-calls")
    assert "nothing to do" in study.run("--keep-calls")
    assert study.forecast("--keep-calls") == (12, 0, 12, 0)


def test_keep_calls_for_a_new_name_does_not_reach_an_earlier_real_change(study):
    study.write("sim.sh", SIM.replace("0.33", "0.7"))
    study.run()
    study.problem["outputs"]["price"] = study.problem["outputs"].pop("cost")
    study.problem["objective"] = "price"
    assert study.forecast("--keep-calls") == (12, 0, 12, 0)


def test_keep_calls_still_works_after_a_harmless_edit_in_between(study):
    study.write("deck.txt", "* a better comment\n")
    study.run(stop_after=3)
    study.problem["outputs"]["h"] = {"after": "h ="}
    study.run(stop_after=3)
    assert "from before deck.txt changed" in study.run("--keep-calls")
    assert study.forecast() == (18, 0, 0, 0)


def test_keep_calls_follows_an_output_to_its_new_label_and_lends_it_to_no_other(study):
    study.write("sim.sh", SIM.replace('"f ="', '"loss ="').replace('"h ="', '"f ="'))
    study.problem["outputs"] |= {"cost": {"after": "loss ="}, "h": {"after": "f ="}}
    study.run("--keep-calls")
    assert len(study.lines()) == 12 and not any(row.get("output.h") for row in study.calls())


def test_a_noisy_answer_stays_a_mean_when_a_run_that_was_begun_is_joined_to_it(study):
    study.problem["noisy"] = True
    study.config["budget"] = 30
    study.run()
    before = study.answer()
    study.write("deck.txt", "* a better comment\n")
    study.run(stop_after=20)
    study.run("--keep-calls")
    assert (study.answer()["f"], study.answer()["standard_error"]) == (before["f"], "0.0")


def test_a_new_variable_needs_was_and_an_edited_program_needs_the_flag(study):
    study.problem["variables"]["c"] = {"bounds": [1, 8]}
    study.problem["command"].append("{c}")
    said = study.run("--dry-run")
    assert "--keep-calls" in said and "`was`" in said and not noted(said, "taken as a warm start")
    assert study.forecast("--keep-calls") == (0, 0, 12, 12)
    study.problem["variables"]["c"]["was"] = 2
    assert study.forecast() == (0, 0, 12, 12)
    best = float(study.answer()["f"])
    assert noted(study.run("--keep-calls"), "taken as a warm start") == 12
    assert [row["x.c"] for row in study.calls()[:12]] == ["2.0"] * 12
    assert float(study.answer()["f"]) <= best and len(study.lines()) == 24


def test_a_variable_is_followed_through_two_new_names(study):
    for old, new in (("a", "u"), ("u", "v")):
        study.problem["variables"][new] = study.problem["variables"].pop(old) | {"formerly": old}
        study.problem["constraints"][1] = f"{new} - b <= 1.9"
        study.problem["command"][2] = f"{{{new}}}"
        study.write("deck.txt", f"{{{old}}}")
        assert f"still has {{{old}}}" in study.run(status=2)
        study.write("deck.txt", "* a comment\n")
        calls = len(study.lines())
        assert noted(study.run(), "taken as a warm start") == calls
    assert all(row["x.v"] for row in study.calls()) and "x.a" not in study.calls()[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"formerly": "b"}, "`b` is still in use"),
        ({"was": "high"}, "expected a finite number"),
        ({"formerly": ["x"]}, "expected text"),
    ],
)
def test_a_bad_was_or_formerly_is_refused(study, keys, cause):
    study.problem["variables"]["a"] |= keys
    assert cause in study.run(status=2)


@pytest.mark.parametrize("method", ["adaptive", "hooke-jeeves"])
def test_calls_between_new_steps_guide_the_search_to_the_best_step(study, method):
    study.config |= {"method": method, "budget": 40, "start": {"a": 0.123, "b": -0.3}}
    study.run("--fresh")
    for variable in study.problem["variables"].values():
        variable["step"] = 0.05
    study.config |= {"budget": 3, "start": {"a": 0.1, "b": -0.3}}
    said = study.run()
    assert noted(said, "taken as a warm start") == 40 and "between the steps was better" in said
    if method == "adaptive":
        assert (study.answer()["x.a"], study.answer()["x.b"]) == ("0.35", "-0.2")
    assert all(round(float(study.answer()[x]) * 20, 9).is_integer() for x in ("x.a", "x.b"))


def test_narrower_bounds_count_only_the_calls_within_them(study):
    inside = sum(float(row["x.a"]) <= 0.3 for row in study.calls())
    study.problem["variables"]["a"]["bounds"] = [-1, 0.3]
    said = study.run()
    assert 0 < inside == noted(said, "taken as a warm start") == 12 - noted(said, "not used")


def test_the_answers_files_stay_while_the_answer_does(study):
    label = study.lines("results/study/best/zoopt-call.txt")
    study.problem["variables"]["a"]["bounds"] = [-1, 50]
    study.config |= {"budget": 1}
    study.run(stop_after=0)
    assert study.lines("results/study/best/zoopt-call.txt") == label != []


def test_a_dry_run_of_a_new_study_writes_nothing(tmp_path):
    problem = {"python": "model.py:loss", "bounds": [0, 1]}
    study = Study(tmp_path, problem=problem, method="random", budget=7, starts=2)
    study.write("model.py", f"open({str(tmp_path / 'imported')!r}, 'w')")
    assert study.forecast() == (0, 0, 0, 14)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.py", "study.yaml"]


def test_a_dry_run_says_what_fresh_would_delete(study):
    assert "would delete 12 saved calls" in study.run("--dry-run", "--fresh")
    assert len(study.calls()) == 12 and "not both" in study.run("--fresh", "--keep-calls", status=2)


@pytest.mark.parametrize(
    ("returned", "outputs", "objective", "forecast"),
    [
        ("{'p': x[0], 'q': -x[0], 'r': 0}", ["q", "p"], "p", (5, 0, 0, 0)),
        ("{'p': x[0], 'q': -x[0], 'r': 0}", ["p"], "p", (5, 0, 0, 0)),
        ("{'p': x[0], 'q': -x[0], 'r': 0}", ["r", "q"], "r", (0, 0, 5, 5)),
        ("x[0], -x[0]", ["r", "q"], "r", (5, 0, 0, 0)),
        ("x[0], -x[0]", ["q", "p"], "q", (5, 0, 0, 0)),
        ("x[0], -x[0]", ["q", "p"], "p", (0, 5, 0, 5)),
    ],
)
def test_a_functions_outputs_go_by_key_or_else_by_position(
    tmp_path, returned, outputs, objective, forecast
):
    problem = {"python": "model.py:loss", "bounds": [0, 1], "outputs": ["p", "q"], "objective": "p"}
    study = Study(tmp_path, problem=problem, method="random", budget=5)
    study.write("model.py", f"def loss(x):\n    return {returned}")
    study.run()
    problem |= {"outputs": outputs, "objective": objective}
    assert study.forecast() == forecast


@pytest.mark.parametrize(("seconds", "reply", "calls"), [(6, "n", 12), (6, "y", 24), (4, "", 24)])
def test_on_a_terminal_it_asks_before_it_sets_aside_a_minute_of_calls(study, seconds, reply, calls):
    with held(study.results / "study/.zoopt/store.sqlite") as store, store.transaction() as db:
        update(db, "calls", "seconds = ?", "true", seconds)
    study.write("deck.txt", "* a better comment\n")
    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stderr": theirs, "stdout": subprocess.DEVNULL}
    process = subprocess.Popen([*COMMAND, "run", "study.yaml"], cwd=study.folder, **streams)
    os.close(theirs)
    os.write(ours, f"{reply}\n".encode())
    shown = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while more := terminal.read(4096):
            shown += more
    assert (b"took 1.2 minutes. Go on?" in shown) == bool(reply) and b"--keep-calls" in shown
    assert (process.wait(), len(study.lines())) == (int(reply == "n"), calls)
    assert (study.results / "study/.zoopt/unfinished").exists() is False


def test_the_flags_through_the_real_command(study, project):
    study.write("deck.txt", "* a better comment\n")
    assert "12 set aside" in finish(project.start("run", "study.yaml", "--dry-run")).stdout
    said = finish(project.start("run", "study.yaml", "--keep-calls")).stdout
    assert "12 saved calls reused" in said and len(study.lines()) == 12


def test_a_fit_may_match_an_output_whose_name_is_no_formula(tmp_path):
    fit = {"data": "data.csv", "match": {"v(out) [V]": "y"}}
    problem = {"python": "model.py:model", "bounds": [0, 3], "fit": fit}
    study = Study(tmp_path, problem=problem, method="adaptive", budget=9)
    study.write("model.py", "def model(x):\n    return {'v(out) [V]': [x[0], 2 * x[0]]}")
    study.write("data.csv", "y\n1\n2\n")
    study.run()
    problem["bounds"] = [0, 4]
    assert study.forecast() == (0, len(study.calls()), 0, 9)
    assert float(study.answer()["x"]) == pytest.approx(1)


def test_keep_calls_with_a_new_spelling_does_not_reach_an_earlier_real_change(study):
    study.write("sim.sh", SIM.replace("0.33", "0.7"))
    study.run()
    study.problem["constraints"][0] = "g<=0.8"
    for _ in range(2):
        assert "nothing to do" in study.run("--keep-calls")
    assert study.forecast() == (12, 0, 12, 0)


def test_keep_calls_gives_a_new_problem_no_calls_of_another(study):
    study.write("other.sh", SIM.replace("0.33", "0.7"))
    study.write("deck.txt", "* a better comment\n")
    other = study.problem | {"name": "other", "command": ["sh", "other.sh", "{a}", "{b}"]}
    study.config["problem"] = [study.problem, other]
    assert study.run("--keep-calls").count("with --keep-calls") == 1
    study.config["problem"] = [other | {"constraints": []}]
    assert study.forecast() == (0, 12, 12, 12)


def test_a_warm_starts_file_may_keep_an_outputs_old_title(study):
    study.write("old.csv", "a,b,cost,g\n0,0,-5,0\n")
    study.problem["outputs"]["price"] = study.problem["outputs"].pop("cost") | {"formerly": "cost"}
    study.problem["objective"] = "price"
    study.config |= {"warm_start": "old.csv", "budget": 1}
    study.run()
    assert study.answer()["f"] == "-5.0"
