"""What commit 163f07b wrote with `adaptive` carries on, and no call is repeated.

Never regenerate released/. results.tar.gz holds the result folder of each config there. `begun`
failed at its 18th call. `edited` made 10 calls with b in [-2, 2], 10 as it is now, and then 5 with
a second space in deck.txt. `oven` was told sheet.csv, and then gave out open.csv.
"""

import csv
import io
import json
import pickle
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from studies import Study, noted

from zoopt_cli.engine.instance import Instance

RELEASED = Path(__file__).with_name("released")
FINISHED = {"simulator": 40, "fit": 60, "front": 40, "noisy": 120}


@pytest.fixture
def released(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "sim.sh").chmod(0o755)
    with tarfile.open(RELEASED / "results.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.setenv("CALLS_LOG", str(tmp_path / "calls.log"))

    def study(name):
        for other in (tmp_path / "results").iterdir():
            if other.name != name:
                shutil.rmtree(other)
        found = Study(tmp_path)
        found.path = tmp_path / f"{name}.yaml"
        return found

    return study


@pytest.fixture(params=["as it is", "on another path"])
def method(request, monkeypatch):
    """A later `adaptive` asks for other points."""
    if request.param == "on another path":
        task = Instance.task
        monkeypatch.setattr(Instance, "task", lambda self, k, *rest: task(self, k + 7, *rest))


def edit(study, old, new, file=None):
    path = study.folder / file if file else study.path
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def answers(study, name):
    cells = json.loads((study.results / name / "result.json").read_text())["cells"]
    return [
        [cell["best_f"], *cell["best_x"], cell.get("front", {}).get("hypervolume", 0)]
        for cell in cells
    ]


@pytest.mark.parametrize(("name", "count"), FINISHED.items())
def test_a_finished_study_opens_whole_and_costs_nothing(released, method, name, count):
    study = released(name)
    before, calls = answers(study, name), study.calls()
    assert len(calls) == count and name in study.zoopt("report", study.results)
    assert study.forecast() == (count, 0, 0, 0)
    assert noted(study.run(), "reused") == count
    assert study.lines() == [] and study.calls() == calls
    np.testing.assert_allclose(answers(study, name), before, rtol=1e-12)


@pytest.mark.parametrize("name", ["simulator", "fit", "front"])
def test_a_larger_budget_costs_only_the_difference(released, method, name):
    study, count = released(name), FINISHED[name]
    edit(study, f"budget: {count}", f"budget: {count + 6}")
    study.run()
    # A fit keeps four calls for its standard errors, and may have those already.
    assert len(study.lines()) in ((2, 6) if name == "fit" else (6,))
    assert len(study.calls()) == count + len(study.lines())


def test_a_study_that_was_begun_is_finished(released, method):
    study = released("begun")
    assert study.forecast() == (17, 0, 0, 23)
    study.run()
    assert len(study.lines()) == 23 and study.answer("begun")["evaluations"] == "40"


def test_an_edit_that_comes_with_the_upgrade_keeps_the_calls_and_the_answers_files(released):
    study = released("simulator")
    deck = study.lines("results/simulator/best/deck.txt")
    edit(study, "[load <= 1.8, a + b >= -2]", "[-2 <= a+b, weight<=1.8]")
    edit(study, "load: {", "weight: {")
    edit(
        study,
        "a: {bounds: [0.03, 3], scale: log}, b: [-3, 3]",
        "b: [-3, 3], a: {bounds: [0.03, 3], scale: log}",
    )
    assert "The answer's files are in" in study.run()
    assert study.lines() == [] and study.lines("results/simulator/best/deck.txt") == deck


def test_calls_that_it_set_aside_come_back_with_the_old_template(released):
    assert released("edited").forecast() == (10, 10, 5, 0)


def test_calls_that_it_set_aside_can_be_kept(released):
    study = released("edited")
    edit(study, " {c}", "  {c}", "deck.txt")
    assert study.forecast() == (5, 0, 20, 5)
    study.run("--keep-calls")
    assert study.lines() == [] and study.forecast() == (15, 10, 0, 0)


def test_a_laboratory_goes_on_with_its_open_points(released, method):
    study = released("oven")
    assert "purity = 90.4" in study.zoopt("report", study.results)
    were_open = list(csv.DictReader(io.StringIO((RELEASED / "open.csv").read_text())))
    assert study.ask("-n", 3) == were_open
    sheet = (RELEASED / "sheet.csv").read_text()
    assert "0 rows saved, 4 known already; 4 of 12 told, 3 open" in study.tell(sheet)
    said = study.tell([row | {"purity": 91, "cost": 60} for row in were_open])
    assert "3 rows saved; 7 of 12 told, 0 open; best f = 91" in said
    assert "1 corrected" in study.tell(sheet.replace("86.48", "96.48"), "--correct")
    rest = study.ask("-n", 9)
    assert [row["id"] for row in rest] == ["7", "8", "9", "10", "11"]
    study.tell([row | {"purity": 80, "cost": 60} for row in rest])
    assert study.answer("oven")["f"] == "96.48" and len(study.calls()) == 12


def test_its_results_are_compared_with_todays(released):
    study = released("simulator")
    shutil.move(study.results, old := study.folder / "old")
    edit(study, "adaptive", "random")
    study.run()
    said = study.zoopt("report", old, study.results, "--format", "json")
    assert "not compared" not in said and "found by adaptive" in said


def test_a_store_that_is_cut_short_gives_up_its_sound_calls(released):
    study = released("noisy")
    whole, store = study.calls(), study.results / "noisy/.zoopt/store.sqlite"
    store.write_bytes(store.read_bytes()[:-100])
    sound = study.calls()
    assert len(sound) > 60 and all(call in whole for call in sound)


VALUES = {
    "plain": lambda x: float((x - 0.3) @ (x - 0.3) + np.sin(3 * x[0])),
    "fit": lambda x: x["a"] * np.exp(-x["k"] * np.arange(5)) - [3.02, 1.47, 0.76, 0.35, 0.19],
    "front": lambda x: {"mass": x["width"] * x["depth"], "stiffness": x["width"] * x["depth"] ** 3},
    "laboratory": lambda x: {"purity": 100 - (x["heat"] - 61) ** 2 / 50, "cost": x["heat"]},
}


@pytest.mark.parametrize("name", VALUES)
def test_an_optimizer_carries_on_with_all_that_it_was_told(method, name):
    optimizer, result, pending = pickle.loads((RELEASED / "optimizers.pickle").read_bytes())[name]
    assert optimizer.result == result and list(optimizer.result.history) == list(result.history)
    assert list(optimizer.result.front) == list(result.front) and result.nfev == 20
    np.testing.assert_equal(optimizer.pending, pending)
    told = 0
    while not optimizer.done:
        x = (optimizer.pending or [optimizer.ask()])[0]
        optimizer.tell(x, VALUES[name](x))
        told += 1
    assert (told, optimizer.result.nfev) == (20, 40)
