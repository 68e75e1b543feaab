"""Derived values, `fail_if`, and one number from a table: what would otherwise take a wrapper."""

import sys

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from studies import Study

from zoopt_cli.config.load import load_config
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.formula import Expression

WING = {
    "variables": {"root": [1, 2], "span": [3, 4], "ribs": {"bounds": [1, 5], "type": "integer"}},
    "outputs": {
        "tip": {"formula": "root + span"},
        "half": {"formula": "tip / 2"},
        "bays": {"formula": "2*ribs"},
        "drag": {},
    },
}


def study_of(folder, script, *arguments, budget=4, **problem):
    command = [sys.executable, "-SE", "sim.py", *arguments]
    problem = {"command": command} | problem
    study = Study(folder, problem=problem, method="random", budget=budget)
    study.write("sim.py", f"import sys\n{script}\n")
    return study


def objective_of(study):
    (cell,) = load_config(study._saved()).cells.values()
    return cell.problem.objective


def test_derived_values_reach_arguments_and_templates(tmp_path):
    script = (
        f"print(open('deck').read(), *sys.argv[1:], file=open({str(tmp_path / 'seen')!r}, 'a'))"
    )
    study = study_of(
        tmp_path, f"{script}; print(1)", "--tip={tip}", "{x}", templates=["deck"], **WING
    )
    study.write("deck", "{half:.3f} {bays}")
    study.run()
    for line, call in zip(study.lines("seen"), study.calls(), strict=True):
        root, span, ribs = (call[f"x.{name}"] for name in WING["variables"])
        tip = float(root) + float(span)
        assert line == f"{tip / 2:.3f} {2 * int(ribs)} --tip={tip} {root} {span} {ribs}"
    study.problem["outputs"] = WING["outputs"] | {"tip": {"formula": "(root+span)"}}
    assert study.forecast()[-1] == 0
    study.problem["outputs"] = WING["outputs"] | {"tip": {"formula": "root + 2*span"}}
    assert study.forecast()[-1] == 4 and "the value that fills {tip}" in study.run("--dry-run")


def test_a_derived_value_that_cannot_be_passed_is_not(tmp_path):
    keys = {"bounds": [[-1, 999]], "outputs": {"side": {"formula": "sqrt(x1)"}}}
    study = study_of(tmp_path, "print(sys.argv[1])", "{side:4.2f}", **keys)
    call = objective_of(study)
    assert call(np.array([2.0])) == 1.41
    for x, cause in ((-1.0, "`side` is nan"), (400.0, "no room for 20.00")):
        with pytest.raises(ObjectiveError, match=cause):
            call(np.array([x]))
    study.problem["constraints"] = ["side <= 5"]
    study.run()
    assert all(abs(float(x["f"]) - float(x["output.side"])) <= 0.005 for x in study.calls())


def test_a_mixture_is_filled_up_to_100_on_a_workbook(tmp_path):
    problem = {
        "external": True,
        "variables": {x: {"bounds": [0, 100], "step": 0.1} for x in ("oil", "wax")},
        "outputs": {"water": {"formula": "100 - oil - wax"}, "gloss": {}},
        "constraints": ["water >= 40"],
    }
    study, path = Study(tmp_path, problem=problem, method="adaptive", budget=9), tmp_path / "a.xlsx"
    study.ask("-n", 6, "-o", path)
    sheet = pd.read_excel(path)
    assert list(sheet) == ["id", "oil", "wax", "water", "gloss"] and (sheet.water >= 40).all()
    assert sheet.water.tolist() == (100 - sheet.oil - sheet.wax).round(1).tolist()
    book = load_workbook(path)
    book.active["E2"], book.active["E3"], book.active["D3"] = 7.5, 8, 12
    book.save(path)
    where = study.path, "--out", study.results
    assert "left as it is" in study.zoopt("ask", *where, "-o", path, status=2)
    said = study.zoopt("tell", *where, path)
    assert "2 rows saved" in said and "line 3: water is 12, but its formula gives" in said
    assert [x["output.gloss"] for x in study.calls()] == ["7.5", "8.0"]
    for change in ("remark", "setting", "worksheet"):
        book = load_workbook(path)
        sheet = book.create_sheet() if change == "worksheet" else book.active
        sheet["B5" if change == "setting" else "G5"] = 1.25
        book.save(other := tmp_path / "b.xlsx")
        assert "left as it is" in study.zoopt("ask", *where, "-o", other, status=2)
    study.ask("-o", path)
    assert pd.read_excel(path).id.tolist() == [3]


@pytest.mark.parametrize("place", ["sys.stdout", "sys.stderr", "out"])
def test_a_call_that_says_it_failed_has_failed(tmp_path, place):
    script = (
        "x, out = float(sys.argv[1]), open('out.txt', 'w')\n"
        f"if x < 0.5: print(' VISCAL :Convergence  failed', file={place})\n"
        "print('drag =', x, file=out)"
    )
    keys = {"bounds": [0, 1], "outputs": {"drag": {"file": "out.txt", "after": "drag ="}}}
    study = study_of(tmp_path, script, "{x1}", budget=5, on_error="infeasible", **keys)
    study.run()
    assert float(study.answer()["f"]) < 0.5
    study.problem["fail_if"] = ["diverged", "VISCAL: Convergence failed"]
    said = study.run()
    assert float(study.answer()["f"]) >= 0.5 and "which is under `fail_if`" in said


def test_one_number_from_a_table(tmp_path):
    script = "x = float(sys.argv[1]); print(f'alpha CL\\n3 {x}\\n\\nt v\\n0 {9 * x}\\n1 2')"
    outputs = {"CL": {"column": "CL"}, "v": {"column": "v"}, "peak": {"formula": "max(v)"}}
    keys = {"bounds": [0, 1], "outputs": outputs, "constraints": ["max(v) <= 5"]}
    study = study_of(tmp_path, script, "{x1}", objective="mean(v) - 9*CL", **keys)
    study.run()
    for call in study.calls():
        x = float(call["x.x1"])
        assert float(call["f"]) == pytest.approx(1 - 4.5 * x)
        assert (float(call["output.peak"]), call["feasible"]) == (
            max(9 * x, 2),
            str(x < 5 / 9).lower(),
        )
    study.problem["objective"] = "v"
    assert "a vector of 2 values; make one number of it" in study.run(status=1)


def test_a_vector_comes_to_one_number_for_each_point():
    columns = {"v": np.array([[1.0, 5], [4, 2]]), "w": np.ones((2, 3)), "a": np.array([10.0, 20])}
    assert Expression("max(a*v) - min(v) + sum(w) + max(a)")(columns, 2).tolist() == [62, 101]
    assert Expression("v / mean(v)")(columns, 2).tolist() == [[1 / 3, 5 / 3], [4 / 3, 2 / 3]]
