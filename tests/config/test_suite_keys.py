"""The `suite` key, and `zoopt list` of a selection."""

import pytest
from harness import ROOT

from zoopt_cli import InputError
from zoopt_cli.config.document import parse
from zoopt_cli.config.load import load_config, selection

MINE = """
    import numpy as np

    def problems():
        for n in (2, 3):
            bowl = lambda x, n=n: ((x - n) ** 2).sum()
            yield {"name": f"bowl{n}", "python": bowl, "start": [0] * n}
        yield {"name": "broken", "python": sum, "bounds": [1, 0]}
        yield {
            "name": "disc",
            "python": lambda a, b: {"f": a + b, "g": np.array([a * a + b * b, 0])},
            "variables": {"a": (-np.inf, np.inf), "b": (None, 5)},
            "start": {"a": 1, "b": 0},
            "objective": "f",
            "constraints": ["g <= 2"],
            "optimum": -2,
        }
        yield {"formula": "(x - 1)^2", "bounds": [0, 3]}
        yield {"name": "adrift", "python": sum, "bounds": [0, None]}
"""


def picked(problem, more=""):
    recipes = selection(parse(f"{{problem: {problem}, {more}}}", "test"), ROOT)
    return [f"{recipe.name}/{recipe.dimension}" for recipe in recipes]


@pytest.mark.parametrize(
    ("problem", "count", "last"),
    [
        ("{suite: bbob}", 24, "bbob24/10"),
        ("{suite: BBOB, only: [1, bbob2, 8]}", 3, "bbob8/10"),
        ("{suite: bbob-noisy, only: 101, dimension: [2, 3]}", 2, "bbob-noisy101/3"),
        ("{suite: bbob-largescale, dimension: 80}", 24, "bbob-largescale24/80"),
        ("{suite: mw}", 53, "mw53/8"),
        ("{suite: mw, except: [1, mw53]}", 51, "mw2/9"),
        ("{suite: bbob, only: [1, 2], except: 1}", 1, "bbob2/10"),
        ("{suite: mw, dimensions: [2, 2]}", 5, "mw26/2"),
        ("{suite: uni}", 17, "uni17/1"),
        ("{suite: cec2017}", 29, "cec2017:30/10"),
        ("{suite: cec2017, only: 2}", 1, "cec2017:2/10"),
        ("{suite: cutest, dimensions: [1, 10]}", 708, "cutest:HS71/4"),
        ("{suite: cutest, kind: bounds, dimensions: [1, 10]}", 103, "cutest:YFIT/3"),
        ("{suite: cutest, only: [hs71, cutest:HS1], kind: [equalities]}", 1, "cutest:HS71/4"),
        ("[cutest:HS71, cec2022:4]", 2, "cec2022:4/10"),
    ],
)
def test_a_selection(problem, count, last):
    found = picked(problem, "dimension: 10")
    assert len(found) == count and last in found


def test_a_range_of_dimensions_takes_those_that_the_suite_is_run_in():
    assert picked("{suite: bbob, only: 1, dimensions: [3, 10]}") == [
        "bbob1/3",
        "bbob1/5",
        "bbob1/10",
    ]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ("{suite: cec22}", "did you mean `cec2022`"),
        ("{suite: cec2022}", "as in `dimension: 10`"),
        ("{suite: cec2022, dimension: 12}", "only in dimensions 2, 10, 20"),
        ("{suite: bbob, only: 25, dimension: 2}", "unknown problem '25'"),
        ("{suite: cutest, only: ROSENBROCK}", "did you mean `ROSENBR`"),
        ("cutest:ROSENBROCK", "did you mean `cutest:ROSENBR`"),
        ("{suite: cutest, kind: linear}", "unknown kind"),
        ("{suite: cutest, dimensions: [2, 5, 10]}", "the least and the most"),
        ("{suite: cutest, dimension: 5}", "`dimensions: .2, 10.`"),
        ("{suite: mw, except: 54}", "unknown problem '54'"),
        ("{suite: mw, only: 1, except: 1}", "leaves no problem"),
        ("{suite: mw, kind: equalities}", "no problem of mw"),
        ("{suite: 'nowhere.py:f'}", "no file"),
    ],
)
def test_a_bad_selection_is_refused(project, problem, message):
    with pytest.raises(InputError, match=message) as caught:
        load_config(project.write("study.yaml", f"{{method: random, problem: {problem}}}"))
    assert len(str(caught.value)) < 500


def test_a_published_problem_that_cannot_be_loaded_is_named_and_left_out(project, monkeypatch):
    monkeypatch.setattr("zoopt_cli.suites.cutest._official", lambda _: 1 / 0)
    plan = load_config(project.write("a.yaml", "{method: random, problem: [cutest:HS1, branin]}"))
    assert list(plan.cells) == ["random branin n=2"]
    assert "ZeroDivisionError" in plan.left_out["cutest:HS1"]
    with pytest.raises(InputError, match="cutest:HS1 cannot be loaded: ZeroDivisionError"):
        load_config(project.write("b.yaml", "{method: random, problem: cutest:HS1}"))


def test_a_suite_of_ones_own(project):
    project.write("mine.py", MINE)
    config = "{problem: {suite: 'mine.py:problems'}, method: adaptive, budget: 50, starts: 2}"
    done = project.run(config, "-j2", new_process=True)
    assert "broken cannot be loaded" in done.stderr and "reversed" in done.stderr
    assert "adrift cannot be loaded" in done.stderr and "give `start`" in done.stderr
    found = {row["problem"]: round(float(row["f"]), 4) for row in project.rows()}
    assert found == {"bowl2": 0, "bowl3": 0, "disc": -2, "problems5": 0}
    starts = [row["start_value"] for row in project.rows("history.csv")]
    assert starts[:4] == ["8.0", "8.0", "27.0", "27.0"]
    assert "broken cannot be loaded" in " ".join(project.zoopt("report").stdout.split())
    assert "8 reused" in project.run(config).stdout
    listed = project.zoopt("list", "{suite: 'mine.py:problems', kind: unconstrained}").stdout
    *names, total = listed.splitlines()
    assert [line.split()[0] for line in names] == ["bowl2", "bowl3", "broken", "adrift"]
    assert total == "4 problems: 2 unconstrained, 2 cannot be loaded"


def test_a_misspelt_suite_is_told_from_a_misspelt_problem(project):
    assert "unknown suite 'cec'" in project.zoopt("list", "cec", status=2).stderr
    assert "did you mean `branin`" in project.zoopt("list", "branim", status=2).stderr


def test_listing_loads_no_suite_and_shows_what_a_config_holds(project):
    project.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    for arguments, expected in (
        ([], "cec2022:1 to cec2022:12"),
        ([ROOT / "configs/cutest.yaml"], "677 problems: 178 unconstrained, 101 bounds"),
    ):
        done = project.zoopt("list", *arguments)
        assert expected in done.stdout and "numpy" in done.stderr
        assert not any(
            x in done.stderr for x in ("optiprofiler", "minionpy", "cocoex", "optimagic")
        )


def test_the_competitions_config_follows_its_rules():
    cells = load_config(ROOT / "configs/cec2022.yaml").cells.values()
    rules = {(x.problem.dimension, x.budget, x.starts, x.success, x.stop_on_success) for x in cells}
    assert rules == {(10, 200_000, 30, 1e-8, True), (20, 1_000_000, 30, 1e-8, True)}
    assert len({x.problem.name for x in cells}) == 12


def test_a_study_across_the_suites_saves_no_calls_and_is_reported(project):
    project.run("""
        problem: [cutest:HS14, cec2022:1, bbob-noisy101]
        dimension: 2
        method: [minion:lshade, scipy:slsqp]
        starts: 2
        budget: 300
    """, "-j2")  # fmt: skip
    assert {"minionpy", "optiprofiler", "coco-experiment"} <= project.result()["versions"].keys()
    assert "no saved call" in project.zoopt("export", "--evaluations", status=2).stderr
    assert "cutest:HS14" in project.zoopt("report", "--format", "markdown").stdout
