"""Workers leak nothing into the user's code, and calls do not spoil each other."""

import pytest
from harness import posix_only


@pytest.mark.parametrize("kind", [pytest.param("fork", marks=posix_only), "spawn"])
def test_a_function_may_use_a_pool_of_its_own(project, kind):
    project.write("m.py", f"""
        import multiprocessing
        def square(x):
            return x * x
        def loss(x):
            if not multiprocessing.get_start_method(allow_none=True):
                multiprocessing.set_start_method("{kind}")
            assert multiprocessing.get_start_method() == "{kind}"
            with multiprocessing.Pool(2) as pool:
                return sum(pool.map(square, x.tolist()))
        def corner(task):
            yield task.lower
            yield task.upper
    """)  # fmt: skip
    project.run("""
        problem: {python: "m.py:loss", bounds: [1, 2], dimension: 2}
        method: {python: "m.py:corner"}
    """, "--jobs", 1)  # fmt: skip
    assert (project.rows()[0]["f"], project.rows()[0]["evaluations"]) == ("2.0", "2")


CLASH = """
    problem: {command: [sh, sim.sh, "{x1}"], bounds: [0, 1]}
    method: {name: atsa, grid: 5}
    starts: 2
    budget: 6
"""


@pytest.mark.parametrize(
    ("script", "named"),
    [
        ('echo "$1" > out.dat; sleep 0.05; cat out.dat', "out.dat"),
        ('echo "$1" > work/out; sleep 0.05; cat work/out', "work/out"),
        ('echo "$1" > t; sleep 0.05; cat t; rm t', "a temporary file"),
        ('[ "$1" = 0.0 ] && exec echo 0; echo "$1" > late; sleep 0.05; cat late', "late"),
    ],
)
@posix_only
def test_calls_that_write_in_the_folder_do_not_overwrite_each_other(project, script, named):
    project.write("sim.sh", script)
    project.write("work/input", "")
    said = project.run(CLASH, "--jobs", 4).stderr
    assert f"the command writes {named} in the config's folder" in said
    assert [row["f"] for row in project.calls()] == [row["x.x1"] for row in project.calls()]


@posix_only
def test_calls_that_write_nothing_there_run_side_by_side(project, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    project.write("sim.sh", f"""
        touch "{elsewhere}/$1"
        while [ "$1" != 0.0 ] && [ $(ls {elsewhere} | wc -l) -lt 4 ]; do sleep 0.02; done
        echo "$1"
    """)  # fmt: skip
    study = CLASH.replace("starts: 2", "start: 0").replace("[0, 1]", "[0, 1], timeout: 60")
    assert "one at a time" not in project.run(study, "--jobs", 4).stderr
