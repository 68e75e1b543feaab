"""A paid call is a fact about an objective: it outlives whatever else changes."""

import random
import signal
from collections import Counter

import pytest

# It ends zoopt in place of the call that `stop` names, as a user or a queue might at any time.
SIM = """
    if [ -e stop ] && read at signal pid < stop && [ "$(cat calls.log | wc -l)" -ge "$at" ]; then
        kill "-$signal" "$pid"; sleep 60
    fi
    echo "$1 $2" >> calls.log
    awk "BEGIN { print ($1 - 0.3)^2 + ($2 + $1)^2 }"
"""


def config(name="sim", high=2, more="", method="hooke-jeeves", budget=12, rest=""):
    return f"""
        problem:
          {{name: {name}, command: [sh, sim.sh, "{{x}}"], bounds: [[-2, 2], [-2, {high}]], {more}
           workdir: shared}}
        method: {method}
        line_search: {{name: atsa, grid: 4}}
        budget: {budget}
        {rest}
    """


@pytest.fixture(autouse=True)
def sim(project):
    project.write("sim.sh", SIM)
    project.write("calls.log", "")


def points(rows):
    return Counter((float(row["x.x1"]), float(row["x.x2"])) for row in rows)


def paid(project):
    return Counter(tuple(map(float, line.split())) for line in project.lines("calls.log"))


@pytest.mark.parametrize(("seed", "noisy"), [(0, ""), (1, ""), (2, "noisy: false,")])
def test_interruptions_and_edits_lose_and_repeat_no_saved_call(project, seed, noisy):
    rng = random.Random(seed)
    edits = {
        "name": ["sim", "renamed"],
        "high": [2, 3],
        "method": ["hooke-jeeves", "coordinate-descent", "adaptive"],
        "budget": [25, 40],
    }
    settings = {key: values[0] for key, values in edits.items()}
    saved, made = Counter(), Counter()
    for step in range(6):
        if key := rng.choice([*edits, None]):
            settings[key] = rng.choice(edits[key])
        elif step:
            project.edit_product("cli.py", "import io\n", "import io  # upgraded\nimport io\n")
        project.write("study.yaml", config(**settings, more=noisy, rest="start: [1, 1]"))
        jobs, before = rng.choice([1, 2]), paid(project)
        process = project.start("run", "study.yaml", "--jobs", jobs)
        ending = rng.choice([signal.SIGKILL, signal.SIGINT])
        project.write("stop", f"{before.total() + rng.randint(3, 9)} {ending:d} {process.pid}\n")
        assert "Traceback" not in process.communicate(timeout=120)[1]
        (project.folder / "stop").unlink()

        now, new = points(project.calls()), paid(project) - before
        assert now >= saved and new >= now - saved
        assert (new - (now - saved)).total() < jobs  # only a call beside the fatal one is lost
        made[settings["method"], settings["high"]] += (now - saved).total()
        assert max(made.values()) <= 40 and (not noisy or max(now.values()) == 1)
        saved = now
    project.zoopt("run", "study.yaml")
    own = [x for x in project.calls() if x["cell"].startswith(settings["method"])]
    allowed = [float(x["f"]) for x in own if float(x["x.x2"]) <= settings["high"]]
    assert float(project.rows()[0]["f"]) <= min(allowed)


def test_an_upgrade_repeats_nothing_and_a_changed_method_is_named(project):
    study = config(method="[hooke-jeeves, random]", rest="starts: 2")
    project.run(study)
    project.edit_product("cli.py", "import io\n", "import io  # upgraded\n")
    said = project.run(study).stderr
    assert "4 saved runs must be made again, as zoopt's code changed" in said
    assert "other points" not in said and paid(project).total() == 48

    project.edit_product("methods/random_search.py", "task.rng.uniform(", "0.5 * task.rng.uniform(")
    assert "other points" not in project.run(study).stderr and paid(project).total() == 48
    said = project.run(study.replace("12", "15")).stderr
    assert said.count("other points") == 1
    assert "random sim n=2: from evaluation 2 the method asks for other points" in said
    assert points(project.calls()) == paid(project) and paid(project).total() == 4 * 15


def test_calls_answer_their_points_under_any_name_bounds_or_method(project):
    project.run(config(rest="start: [1, 1]"))
    renamed = project.run(config("renamed", rest="start: [1, 1]"))
    assert "12 saved calls reused" in renamed.stdout and "other points" not in renamed.stderr
    x, y = project.lines("calls.log")[7].split()
    project.run(config("other", 9, method="random", budget=1, rest=f"start: [{x}, {y}]"))
    assert paid(project).total() == 12


def test_the_reason_for_new_points_is_given_and_going_back_costs_nothing(project):
    project.run(config())
    assert "as the bounds changed" in project.run(config(high=3)).stderr
    renamed = project.run(config("renamed", high=3, budget=13))
    assert "12 saved calls reused" in renamed.stdout
    project.run(config())
    allowed = [float(x["f"]) for x in project.calls() if float(x["x.x2"]) <= 2]
    assert paid(project).total() == 25 and float(project.rows()[0]["f"]) == min(allowed)


def test_an_edited_objective_is_named_and_its_old_calls_are_kept_apart(project):
    project.run(config())
    project.write("sim.sh", SIM.replace("0.3", "0.4"))
    assert "12 saved calls cannot be reused, as sim.sh changed" in project.run(config()).stderr
    marked = Counter(row["cell"].endswith("(earlier version)") for row in project.calls())
    assert marked == {True: 12, False: 12}
    project.write("sim.sh", SIM)
    project.run(config())
    assert paid(project).total() == 24


NAMED = """
    problem:
      name: %s
      python: model.py:loss
      variables: %s
      objective: %s
    method: random
    budget: 6
    %s
"""


def test_named_calls_outlive_a_new_name_order_choice_and_objective(project):
    project.write("model.py", """
        def loss(size, kind):
            open("calls.log", "a").write(f"{size} {kind}\\n")
            return {"cost": size, "mass": len(kind)}
    """)  # fmt: skip
    variables = "{size: {bounds: [1, 100], scale: log}, kind: {choices: [a, bb]}}"
    project.run(NAMED % ("part", variables, "cost", ""))
    project.run(NAMED % ("renamed", variables, "cost + mass", ""))
    for row in project.calls():
        assert float(row["f"]) == float(row["x.size"]) + len(row["x.kind"])
    size, kind = project.lines("calls.log")[3].split()
    others = "{kind: {choices: [ccc, bb, a]}, size: [0, 500]}"
    start = f"start: {{size: {size}, kind: {kind}}}"
    project.run(NAMED.replace("budget: 6", "budget: 1") % ("part", others, "cost", start))
    assert len(set(project.lines("calls.log"))) == len(project.lines("calls.log")) == 2 * 6


@pytest.mark.parametrize("vectorized", [False, True])
def test_without_noise_a_point_is_paid_for_once_and_still_counts(project, vectorized):
    project.write("model.py", """
        import numpy as np
        def loss(x):
            open("calls.log", "a").write("".join(f"{a} {b}\\n" for a, b in np.atleast_2d(x)))
            return ((x - 0.3) ** 2).sum(axis=-1)
    """)  # fmt: skip
    study = f"""
        problem: {{python: "model.py:loss", vectorized: {vectorized}, bounds: [-2, 2], dimension: 2,
                  noisy: %s}}
        method: [coordinate-descent, hooke-jeeves, rosenbrock]
        line_search: {{name: atsa, grid: 4}}
        starts: 3
        budget: 40
    """
    project.run(study % "false", "--jobs", 3)
    counted = sum(int(row["evaluations"]) for row in project.rows())
    assert max(paid(project).values()) == 1 and paid(project).total() < counted - 20
    assert points(project.calls()) == paid(project)
    shared = project.csv_bytes()
    project.run(study.replace("noisy: %s", ""), "--fresh")
    assert project.csv_bytes() == shared


def test_each_run_of_a_noisy_objective_is_given_back_its_own_draws(project):
    project.write("sim.sh", 'echo "$1 $2" >> calls.log; od -An -N2 -tu2 /dev/urandom')
    study = config(method="[hooke-jeeves, rosenbrock]", budget="%d", rest="starts: 2")
    project.run(study % 10)
    assert "40 saved calls reused" in project.run(study % 12).stdout
    longer = project.csv_bytes()
    project.run(study % 10)
    assert paid(project).total() == 48 and project.csv_bytes() == longer


def test_a_wrong_set_up_is_found_within_a_few_calls(project):
    project.write("sim.sh", 'echo "$1 $2" >> calls.log; echo "cost = 9.88"')
    study = config(more="on_error: infeasible,", budget=500)
    assert project.run(study, "--jobs", 1, status=1).stderr.count("outputs:") == 1
    assert paid(project).total() == 5


def test_the_export_after_a_rename_is_a_warm_start_with_every_call(project):
    project.run(config())
    project.run(config("renamed", method="random", budget=2))
    project.zoopt("export", "results", "--evaluations", "--output", "all.csv")
    project.run(config("renamed", budget=1, rest="warm_start: all.csv"), "--fresh")
    assert project.result()["config"]["cells"][0]["warm_start"] == 14


def test_the_export_holds_no_value_of_an_earlier_goal(project):
    project.write("model.py", "def loss(size, kind):\n    return {'cost': size}")
    variables = "{size: [1, 9], kind: {choices: [a, b]}}"
    project.run(NAMED % ("part", variables, "cost", ""))
    project.run(NAMED % ("part", variables, "-cost", "seed: 1"))
    assert Counter(row["f"][:1] for row in project.calls()) == {"": 6, "-": 6}
    project.zoopt("export", "results", "--evaluations", "--output", "all.csv")
    project.run(NAMED % ("part", variables, "-cost", "warm_start: all.csv"), "--fresh")
    assert project.result()["config"]["cells"][0]["warm_start"] == 12


def test_a_formula_lists_each_call_once(project):
    study = "{problem: {formula: a, variables: {a: [0, 1]}}, method: random, budget: %d}"
    for budget in (3, 4):
        project.run(study % budget)
    assert [row["evaluation"] for row in project.calls()] == ["1", "2", "3", "4"]


def test_a_file_that_proved_an_input_stays_one(project):
    project.write("sim.sh", "test -e busy && touch deck.txt; cat deck.txt")
    project.write("deck.txt", "1")
    study = """
        problem: {command: [sh, sim.sh, deck.txt, "{x}"], bounds: [0, 1]}
        method: random
        budget: %d
    """
    project.run(study % 2)
    project.write("busy", "")
    project.run(study % 3)
    (project.folder / "busy").unlink()
    project.write("deck.txt", "1000")
    project.run(study % 4)
    assert project.rows()[0]["f"] == "1000.0"


@pytest.mark.parametrize("then", ["pass", "os._exit(1)"])
def test_an_edit_of_python_code_during_a_run_never_mixes_two_versions(project, then):
    project.write("model.py", f"""
        import os, pathlib, time
        def loss(x):
            time.sleep(0.01)
            if not os.path.exists("edited"):
                open("edited", "w")
                pathlib.Path(__file__).write_text("loss = lambda x: -500")
                {then}
            return 1
    """)  # fmt: skip
    study = "{problem: {python: 'model.py:loss', bounds: [0, 1]}, method: hooke-jeeves, budget: 7}"
    if then == "pass":
        project.run(study, "--jobs", 3)
        assert [row["f"] for row in project.calls()] == ["1.0"] * 7
    else:
        assert "model.py changed during the run" in project.run(study, "--jobs", 1, status=1).stderr


def test_an_edited_formula_output_judges_the_saved_calls_again(project):
    study = """
        problem:
          command: [sh, sim.sh, "{a}", "{b}"]
          variables: {a: [-2, 2], b: [-2, 2]}
          outputs: {loss: {}, margin: {formula: %s}}
          objective: margin
        method: random
        budget: %d
    """
    project.run(study % ("loss + a", 9))
    assert "9 saved calls taken as a warm start" in project.run(study % ("1 / loss", 1)).stderr
    calls = project.calls()
    assert [float(x["output.margin"]) for x in calls] == [
        1 / float(x["output.loss"]) for x in calls
    ]
    assert float(project.rows()[0]["f"]) == min(float(x["f"]) for x in calls) and len(calls) == 10
