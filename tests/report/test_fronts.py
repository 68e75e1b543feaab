"""Several objectives through the command: configs, result files and reports."""

import csv
import json

import cocoex
import moocore
import numpy as np
import pytest

from zoopt_cli.config.load import load_config
from zoopt_cli.errors import InputError

MODEL = """
    import pathlib

    def model(a, b):
        with pathlib.Path(__file__).with_name("calls.log").open("a") as log:
            log.write(f"{a} {b}\\n")
        if 0.6 < a < 0.7:
            raise ValueError("it broke")
        return {"mass": a + b, "power": 1e6 * (a**0.5 - b / 4)}
"""
STUDY = """
    problem:
      python: model.py:model
      variables: {{a: [0, 1], b: [0, 1]}}
      outputs: {{mass: {{}}, power: {{}}, speed: {{formula: power / 2}}}}
      constraints: [mass >= 0.2]
      on_error: infeasible
      {}
    method: adaptive
    budget: {}
"""
SEVERAL = "objectives: {mass: minimize, speed: maximize}"
FORMULAS = """
    problem:
      name: plate
      variables: {a: [0, 1], b: [0, 1]}
      outputs: {mass: a + b, speed: 1e6 * (a^0.5 - b / 4)}
      objectives: {mass: minimize, speed: maximize}
"""


def values_of(rows):
    return np.array([[float(x["output.mass"]), -float(x["output.speed"])] for x in rows])


def front_of(calls):
    values = values_of([x for x in calls if x["feasible"] == "true"])
    return sorted(values[moocore.is_nondominated(values, keep_weakly=True)].tolist())


def tables(project, *paths):
    report = json.loads(project.zoopt("report", *paths, "--format", "json").stdout)
    return {x["title"].partition(": ")[2]: x["rows"] for x in report["tables"]}, report


def test_one_objective_becomes_several_and_back_with_no_call_lost(project):
    project.write("model.py", MODEL)
    project.run(STUDY.format("objective: mass", 30))
    lightest = project.rows()[0]["f"]
    project.run(STUDY.format(SEVERAL, 10))
    said = project.run(STUDY.format(SEVERAL, 45) + "    parallel: 3\n").stdout
    calls, front = project.calls(), project.rows("front.csv")
    assert len(calls) == len(set(project.lines("calls.log"))) == 75
    assert any(x["error"] for x in calls)
    assert values_of(front).tolist() == front_of(calls)
    assert list(front[0])[:5] == ["cell", "start", "evaluation", "x.a", "x.b"]
    numbers = {(x["x.a"], x["x.b"]): x["evaluation"] for x in calls[30:]}
    assert [x["evaluation"] for x in front] == [
        numbers.get((x["x.a"], x["x.b"]), "0") for x in front
    ]
    assert "0" in {x["evaluation"] for x in front} and front[0]["output.mass"] <= lightest
    assert "lowest mass" in said and "highest speed" in said and "Settled" not in said

    project.write("front.csv", "\n".join(project.lines("results/study/front.csv")))
    project.run(STUDY.format(SEVERAL, 1) + "    warm_start: front.csv\n", "--out", "warm")
    assert set(map(tuple, values_of(project.rows("front.csv", out="warm")))) >= set(
        map(tuple, values_of(front)[[0, -1]])
    )

    project.run(STUDY.format("objective: mass", 30))
    assert project.rows()[0]["f"] == front[0]["output.mass"]
    assert "hypervolume" not in project.rows()[0] and not project.lines("results/study/front.csv")


def test_an_asynchronous_study_goes_on_from_where_it_was(project):
    project.write("model.py", MODEL)
    for budget in (20, 50):
        study = STUDY.format(SEVERAL, budget) + "    parallel: 3\n    asynchronous: true\n"
        project.run(study, "--jobs", 2)
    calls, front = project.calls(), values_of(project.rows("front.csv"))
    assert (
        len(calls) == len(project.lines("calls.log")) == len(set(project.lines("calls.log"))) == 50
    )
    assert front.tolist() == front_of(calls) and len(front) > 15


def test_methods_share_one_reference_point_also_across_folders(project):
    project.run(FORMULAS + "    method: random\n    starts: 4\n    budget: 40\n")
    runs, front = project.rows(), project.rows("front.csv")
    (reference,) = {(float(x["reference.mass"]), -float(x["reference.speed"])) for x in runs}
    for run in runs:
        own = values_of([x for x in front if x["start"] == run["start"]])
        assert float(run["hypervolume"]) == pytest.approx(moocore.hypervolume(own, ref=reference))
        assert float(run["f"]) in own[1:-1, 0]

    peer = "    method: {name: pymoo:nsga2, pop_size: 8}\n    starts: 4\n    budget: 40\n"
    project.run(FORMULAS + peer + "    name: other\n")
    joint = moocore.filter_dominated(values_of(front + project.rows("front.csv", "other")))
    ideal, sides = joint.min(axis=0), 1.1 * np.ptp(joint, axis=0)
    found, report = tables(project, "results/study", "results/other")
    mass, speed = found["the front of plate n=2"][:2]
    assert [mass["lowest mass"], -speed["highest speed"]] == ideal.tolist()
    assert f"mass = {ideal[0] + sides[0]:.6g}" in report["conclusions"][0]
    calls = project.calls("results/study")
    rows = [x for x in found["hypervolumes at equal budgets"] if x["Method"] == "random"]
    assert [x["Evals"] for x in rows] == [20, 40]
    for row in rows:
        early = [x for x in calls if int(x["evaluation"]) <= row["Evals"]]
        each = [values_of([x for x in early if x["start"] == k]) for k in "0123"]
        volumes = [moocore.hypervolume(x, ref=ideal + sides) for x in each]
        assert row["Median"] == pytest.approx(np.median(volumes) / sides.prod(), rel=1e-6)
        assert row["Mean"] == pytest.approx(np.mean(volumes) / sides.prod())
    assert "values at equal budgets" not in found and "Best f" not in found["results"][0]

    assert "several objectives" in project.zoopt("export", "results", status=2).stderr
    project.write("results/study/front.csv", "\n".join(project.lines("results/other/front.csv")))
    assert "front.csv does not match" in project.zoopt("report", "results", status=2).stderr


def test_each_instance_of_bbob_biobj_has_coco_s_scale(project):
    project.run("""
        problem: [bbob-biobj1, bbob-biobj2]
        dimension: 2
        method: [random, {name: pymoo:nsga2, pop_size: 10}]
        starts: 2
        budget: 60
    """)
    front = project.rows("front.csv")
    for run in project.rows():
        chosen = f"dimensions:2 function_indices:{run['problem'][-1]}"
        official = cocoex.Suite("bbob-biobj", f"instances:{int(run['start']) + 1}", chosen)[0]
        rows = [x for x in front if (x["cell"], x["start"]) == (run["cell"], run["start"])]
        values = [official([float(x["x.x1"]), float(x["x.x2"])]).tolist() for x in rows]
        assert values == [[float(x["output.f1"]), float(x["output.f2"])] for x in rows]
        volume = moocore.hypervolume(values, ref=official.largest_fvalues_of_interest)
        assert float(run["hypervolume"]) == pytest.approx(volume)
    found, _ = tables(project, "results")
    assert len(found["ranking by hypervolume"]) == 4
    final = [x for x in found["hypervolumes at equal budgets"] if x["Evals"] == 60]
    assert sum(x["Best mean"] for x in final) == 2 and min(x["SD"] for x in final) > 0
    assert len(found["mean ranks on 2 cases after 60 evaluations"]) == 2
    # Two spheres have the front √f1 + √f2 = 1, which leaves a sixth of the box.
    assert 0.6 < max(x["Median"] for x in found["hypervolumes at equal budgets"][:4]) < 5 / 6


def test_a_laboratory_sees_its_front_at_any_time(project):
    project.write(
        "lab.yaml",
        """
        problem:
          external: true
          variables: {a: [0, 1], kind: {choices: ["=x", "$y^$"]}}
          outputs: [p, q, r, s]
          objectives: {p: max, q: min, r: min, s: max}
          noisy: true
        method: adaptive
        budget: 5
        """,
    )
    asked = list(csv.reader(project.zoopt("ask", "lab.yaml", "-n", 5).stdout.splitlines()))
    assert len(asked) == 6  # none is held back to be measured again
    project.write("bad.csv", "id,p,q,r,s\n1,1,,1,1\n")
    unfinished = project.zoopt("tell", "lab.yaml", "bad.csv")
    assert "q is still to come" in unfinished.stderr and "0 rows saved" in unfinished.stdout
    project.write(
        "first.csv", "id,kind,p,q,r,s\n3,=x,9,9,5,5\n1,,1,1,5,5\n2,,0,2,5,5\n4,,failed,,,\n"
    )
    assert "2 on the front" in project.zoopt("tell", "lab.yaml", "first.csv").stdout
    found, report = tables(project, "results")
    highest = {x["Name"]: x["highest p"] for x in found["the front of external n=2, UNFINISHED"]}
    assert (highest["q"], highest["kind"], highest["evaluation"]) == (9, "=x", 3)
    assert "single noisy measurement" in report["conclusions"][1]
    project.write("last.csv", "id,p,q,r,s\n5,6,3,4,6\n")
    assert "balanced" in project.zoopt("tell", "lab.yaml", "last.csv").stdout
    front = project.rows("front.csv", "lab")
    assert [x["evaluation"] for x in front] == ["3", "5", "1"] and front[0]["x.kind"] == "'=x"


def test_a_program_s_fronts_are_drawn(project):
    project.run("""
        method: random
        budget: 12
        problem:
          - name: $a^$
            variables: {a: [0, 1]}
            command: [sh, -c, "echo p {a} q 1"]
            workdir: fresh
            outputs: {p: {after: p}, q: {after: q}, r: {formula: q - p}}
            objectives: {p: min, q: min, r: min}
          - bounds: [0, 1]
            outputs: {p: x1, q: x2, r: x3, s: x1 + x2 + x3}
            objectives: {p: min, q: min, r: min, s: max}
          - {name: never, bounds: [0, 1], outputs: {p: x, q: -x}, objectives: {p: min, q: min},
             constraints: [p >= 2]}
    """)
    assert not (project.folder / "results/study/best").exists()
    assert project.rows()[2]["hypervolume"] == "0.0"
    assert "no saved calls" not in project.zoopt("report", "results", "-o", "all.html").stderr
    page = "\n".join(project.lines("all.html"))
    captions = ["for each pair", "in parallel coordinates", "The hypervolume so far", "INFEASIBLE"]
    assert all(text in page for text in captions) and page.count("<figure>") == 3
    assert "no saved calls" not in page


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("speed: maximize", "sped: maximize", r":5: .*did you mean `speed`\? allowed: mass, speed"),
        ("speed: maximize", "speed: most", r":5: .*unknown direction 'most'.*allowed: minimize"),
        ("speed: maximize", "a: maximize", ":5: .*`a` is a variable"),
        (", speed: maximize", "", ":5: .*give 2 to 5 outputs, not 1; for one, use `objective`"),
        ("{mass: minimize, speed: maximize}", "[mass, speed]", ":5: .*as in {mass: minimize"),
        ("name: plate", "direction: maximize", ":2: .*`objectives` gives each its own"),
        ("name: plate", "objective: mass", ":2: .*`objectives` takes its place"),
        ("name: plate", "optimum: 0", ":2: .*no one optimum"),
        ("outputs: {mass", "# {mass", ":5: .*they name outputs"),
        ("method: random", "method: cma", ":6: .*cma takes one .*adaptive.*random.*pymoo:nsga2"),
        ("method: random", "method: {name: pymoo:nsga2, pop_size: 0}", ":6: .*from 2 to"),
        ("method: random", "method: random\nnoise: {digits: 3}", ":7: .*one objective only"),
    ],
)
def test_a_bad_key_is_named_with_its_line(project, old, new, message):
    config = project.write("study.yaml", FORMULAS + "    method: random\n")
    config.write_text(config.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"study.yaml{message}"):
        load_config(config)
