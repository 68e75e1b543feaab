"""`zoopt report A B ...`."""

import json
import shutil

import pytest
from harness import ROOT, Project

BOWL = "{name: bowl, formula: x^2 + y^2, bounds: [-1, 2], optimum: 0}"
OPEN = "{name: open, formula: sin(3*x) + y^2, bounds: [-1, 2]}"
USUAL = {"problem": f"[branin, {BOWL}, {OPEN}]", "method": "random", "starts": 4, "budget": 150}
RIVAL = {"method": "hooke-jeeves", "problem": BOWL}
UNEQUAL = {
    "budget": {"budget": 151},
    "starts": {"starts": 5},
    "success": {"success": 0.5},
    "noise": {"noise": "{relative: 0.1}"},
    "bounds": {"problem": BOWL.replace("2]", "3]")},
    "formula": {"problem": BOWL.replace("y^2", "y^4")},
    "direction": {"problem": BOWL.replace("optimum: 0", "optimum: 8, direction: maximize")},
}
CONFIGS = {
    "a": {},
    "b": {"method": "hooke-jeeves"},
    "both": {"method": "[random, hooke-jeeves]"},
    "first": {"method": "[random, hooke-jeeves]", "problem": "branin"},
    "rest": {"method": "[random, hooke-jeeves]", "problem": f"[{BOWL}, {OPEN}]"},
    "seeded": {"seed": 1},
    **{key: RIVAL | changes for key, changes in UNEQUAL.items()},
    "fewer": RIVAL,
    "shifted": {"problem": "rosenbrock", "dimension": 2, "transform": "shift"},
    "elsewhere": {"problem": "rosenbrock", "dimension": 2, "transform": "shift", "seed": 1},
}


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("apart"))
    for name, changes in CONFIGS.items():
        project.write(f"{name}.yaml", "".join(f"{k}: {x}\n" for k, x in (USUAL | changes).items()))
    project.zoopt("run", *(f"{name}.yaml" for name in CONFIGS), "--out", ".", "-j1")
    return project


def report(project, *paths):
    """Its text, and the rows of each table by title."""
    found = json.loads(project.zoopt("report", *paths, "--format", "json").stdout)
    return " ".join(found["conclusions"]), {x["title"]: x["rows"] for x in found["tables"]}


def methods(rows):
    return {row["Method"] for row in rows}


@pytest.mark.parametrize("paths", [("a", "b"), ("first", "rest")])
def test_runs_made_apart_give_the_tables_of_one_config(apart, paths):
    name = " + ".join(paths)
    text, tables = report(apart, "both")
    assert "both: ranking" in tables and "both: values at equal budgets" in tables
    renamed = {title.replace("both", name): rows for title, rows in tables.items()}
    assert report(apart, *paths) == (text.replace("both", name), renamed)


def test_unequal_terms_are_kept_apart_and_named(apart):
    text, tables = report(apart, "a", "fewer", *UNEQUAL)
    assert [title for title in tables if title.endswith(": ranking")] == ["a + fewer: ranking"]
    assert {row["Problem"] for row in tables["a + fewer: results"]} == {"bowl n=2"}
    assert {row["Problem"] for row in tables["a: results"]} == {"branin n=2", "open n=2"}
    for key in UNEQUAL:
        assert f"a and {key} are not compared on bowl where they differ in `{key}`" in text
        assert methods(tables[f"{key}: results"]) == {"hooke-jeeves+atsa"}
    assert "Only a has branin, open" in text
    assert "`budget` (150 against 151)" in text


def test_the_same_runs_count_once(apart):
    shutil.copytree(apart.folder / "both", apart.folder / "parent/copy")
    text, tables = report(apart, "both", "./both/", "parent", "parent/copy", "a")
    assert list(tables.values()) == list(report(apart, "both")[1].values())
    assert "parent/copy repeats the runs of an earlier folder in 6 cells" in text


def test_another_seed_is_another_rival_unless_it_draws_the_problem(apart):
    text, tables = report(apart, "a", "seeded", "shifted", "elsewhere")
    assert methods(tables["a + seeded: ranking"]) == {"random seed=0", "random seed=1"}
    assert "the seeds differ (0, 1)" in text and "differ in `seed` (0 against 1)" in text
    assert "shifted: results" in tables and "elsewhere: results" in tables


def test_files_count_by_their_content(project):
    solver = "def go(task):\n    yield task.start * {}\n"
    for folder, power, step in [("x", 2, 1), ("y", 2, 0.5), ("z", 4, 1)]:
        project.write(f"{folder}/model.py", f"def f(x):\n    return float(x[0] ** {power})\n")
        project.write(f"{folder}/solver.py", solver.format(step))
        project.write(
            f"{folder}/study.yaml",
            """
            problem: {name: own, python: "model.py:f", bounds: [-1, 2]}
            method: {name: <mine>, python: "solver.py:go"}
            save_calls: true
            budget: 1
            """,
        )
        project.zoopt("run", f"{folder}/study.yaml", "--out", folder, "-j1")
    text, tables = report(project, "x", "y", "z")
    merged = tables["x/study + y/study: results"]
    assert methods(merged) == {"<mine> [x/study]", "<mine> [y/study]"}
    assert "x/study and z/study are not compared on own where they differ in the content" in text
    page = project.zoopt("report", "x", "y", "--format", "html", new_process=True).stdout
    assert "<mine>" not in page and "study.yaml (y/study)" in page
    assert "y/study: Every evaluation of own" in page and "+ y/study: The best value" in page
    shutil.rmtree(project.folder / "y/study/.zoopt")
    assert "y/study has no record of the content" in report(project, "x", "y")[0]


def test_an_old_folder_meets_a_new_one(project):
    project.run("{problem: uni2, method: atsa, budget: 6, starts: 2}")
    tables = report(project, ROOT / "tests/results/format1/study", "results")[1]
    (rows,) = [x for title, x in tables.items() if title.endswith("+ results/study: ranking")]
    assert methods(rows) == {"golden", "random", "atsa"}


def test_an_unfinished_folder_marks_the_comparison(project):
    for name, method in [("a", "random"), ("b", "adaptive")]:
        problem = "{name: oven, external: true, variables: {t: [0, 1]}}"
        project.write(f"{name}.yaml", f"{{problem: {problem}, method: {method}, budget: 5}}")
        project.write("sheet.csv", f"t,f\n0.5,{len(method)}\n")
        project.zoopt("tell", f"{name}.yaml", "sheet.csv")
    titles = report(project, "results/a", "results/b")[1]
    assert titles and all(x.startswith("a + b") and "UNFINISHED" in x for x in titles)


def test_a_table_of_the_paper_keeps_its_layout_and_verdicts(apart):
    apart.zoopt("run", ROOT / "configs/table2.yaml", "--out", "paper", "-j1")
    text, tables = report(apart, "paper/table2")
    merged_text, merged = report(apart, "a", "paper", "b")
    assert tables.items() < merged.items() and text in merged_text and "a + b: ranking" in merged


def test_a_path_without_results_is_refused(apart):
    (apart.folder / "empty").mkdir()
    assert "empty holds no results" in apart.zoopt("report", "a", "empty", status=2).stderr
