"""results/<name>/best/ is the folder of the call that is the answer."""

import os
import signal

from harness import wait_until

PROBLEM = """{variables: {a: [-1, 1]}, command: [sh, sim.sh], templates: [deck], %s}"""


def simulator(project, value="$1 * $1"):
    project.write("deck", "{a:.4f}\n")
    project.write("sim.sh", f"""
        echo $$ >> {project.folder}/calls
        place=$(grep -nx $$ {project.folder}/calls | tail -n 1 | cut -d: -f1)
        while test -e {project.folder}/hold -a $place -gt 6; do
            sleep 0.02
        done
        mkdir out; cp deck out/mesh
        awk -v pid=$$ '{{print {value}}}' deck
    """)  # fmt: skip


def shown_call(project, folder="results/study/best"):
    """The exported call that the folder says it is, once its files are seen to agree."""
    label = dict(x.split(": ", 1) for x in project.lines(f"{folder}/zoopt-call.txt"))
    keys = ("cell", "start", "evaluation")
    calls = project.calls()
    (call,) = [x for x in calls if all(x[key] == label[key] for key in keys)]
    assert float(project.lines(f"{folder}/out/mesh")[0]) == float(call["x.a"])
    assert float(project.lines(f"{folder}/zoopt-stdout.txt")[0]) == float(call["f"])
    return call, calls


def test_it_follows_the_answer_through_a_kill_and_a_change_of_goal(project):
    simulator(project)
    config = "{problem: %s, method: [random, swarm], starts: 2, parallel: 2, budget: 8}"
    project.write("study.yaml", config % (PROBLEM % "name: p"))
    project.write("hold", "")
    process = project.start("run", "study.yaml", "--jobs", 2)
    wait_until(
        lambda: len(project.lines("calls")) == 8 and project.lines("results/study/best/deck")
    )
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    (project.folder / "hold").unlink()
    project.zoopt("run", "study.yaml", "--jobs", 2)
    call, calls = shown_call(project)
    assert len(calls) == 32 and float(call["f"]) == min(float(x["f"]) for x in calls)
    assert len(list(project.folder.glob("results/study/.zoopt/**/mesh"))) == 1
    config = "{problem: %s, method: random, budget: 1}" % (PROBLEM % "name: p, direction: max")
    assert "were not kept" in project.run(config).stderr
    assert not (project.folder / "results/study/best").exists()
    project.run(config, "--fresh")
    assert project.lines("results/study/best/deck")


def test_each_problem_has_a_call_at_its_returned_point_under_noise(project):
    simulator(project, "$1 * $1 + pid % 7 / 10")
    problems = ", ".join(PROBLEM % f"name: {name}, noisy: true" for name in ("one", "a/b"))
    project.run(f"{{problem: [{problems}], method: adaptive, starts: 2, budget: 14}}")
    for cell, name in zip(project.result()["cells"], ("one", "a_b"), strict=True):
        call, _ = shown_call(project, f"results/study/best/{name}")
        assert float(call["x.a"]) == cell["best"]["variables"]["a"]
