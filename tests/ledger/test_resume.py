"""Real kills, and what the store may and may not answer."""

import ctypes
import os
import signal
import sqlite3
import sys
import time
from contextlib import closing

import psutil
import pytest
from harness import SLOW_MODEL, Project, finish, kill, linux_only, posix_only, wait_until

SLOW = """
    problem: {name: slow, python: "model.py:loss", bounds: [-2, 2], dimension: 2}
    method: %s
    line_search: {name: atsa, grid: 10}
    budget: 60
    starts: 2
"""
QUICK = "{method: coordinate-descent, problem: levy1, dimension: 5, starts: %d}"


def start_slow(project, method="coordinate-descent"):
    project.write("model.py", SLOW_MODEL)
    project.write("study.yaml", SLOW % method)
    return project.start("run", "study.yaml", "--jobs", 2)


def wait_for_calls(project, count):
    wait_until(lambda: len(project.lines("calls.log")) >= count)


def assert_as_if_undisturbed(project, repeats_allowed):
    calls = len(project.lines("calls.log"))
    counted = sum(int(row["evaluations"]) for row in project.rows())
    assert counted <= calls <= counted + repeats_allowed
    project.zoopt("run", "study.yaml", "--out", "undisturbed")
    assert project.csv_bytes() == project.csv_bytes("undisturbed")


@pytest.mark.parametrize("method", ["coordinate-descent", "adaptive", "cma"])
def test_two_kills_lose_no_finished_evaluation(project, method):
    for calls in (25, 70):
        process = start_slow(project, method)
        wait_for_calls(project, calls)
        kill(process)
        process.communicate()
    assert "reused" in project.zoopt("run", "study.yaml").stdout
    assert_as_if_undisturbed(project, repeats_allowed=2 * 2)  # at most those on their way back


@posix_only
def test_ctrl_c_exits_130_and_the_same_command_carries_on(project):
    process = start_slow(project)
    wait_for_calls(project, 30)
    os.killpg(process.pid, signal.SIGINT)
    assert "carries on" in finish(process, 130).stderr
    assert "unfinished" in project.zoopt("check", "results", status=1).stdout
    project.zoopt("run", "study.yaml")
    assert_as_if_undisturbed(project, repeats_allowed=2)


@posix_only
def test_a_burst_of_ctrl_c_ends_the_run_as_one_does(project):
    process = start_slow(project)
    wait_for_calls(project, 10)
    for _ in range(5):
        process.send_signal(signal.SIGINT)
        time.sleep(0.001)
    assert finish(process, 130).stderr.count("Interrupted") == 1


@linux_only
def test_ctrl_c_is_heeded_whichever_thread_the_system_gives_it_to(project):
    project.write("model.py", SLOW_MODEL)
    project.write("study.yaml", (SLOW % "random").replace("60", "100000"))
    process = project.start("run", "study.yaml", "--jobs", 2)
    wait_for_calls(project, 10)
    threads = [x.id for x in psutil.Process(process.pid).threads() if x.id != process.pid]
    assert ctypes.CDLL(None).tgkill(process.pid, min(threads), signal.SIGINT) == 0
    wait_until(lambda: process.poll() is not None, 30)
    finish(process, 130)


def test_a_dead_worker_is_replaced(project):
    process = start_slow(project)
    wait_for_calls(project, 30)
    psutil.Process(int(project.lines("calls.log")[-1].split()[0])).kill()
    finish(process)
    assert_as_if_undisturbed(project, repeats_allowed=1)


def test_a_second_run_on_the_folder_is_refused(project):
    project.write("model.py", """
        import os, time
        def loss(x):
            open("began", "w")
            while not os.path.exists("go"):
                time.sleep(0.01)
            return x @ x
    """)  # fmt: skip
    project.write("study.yaml", SLOW % "hooke-jeeves")
    first = project.start("run", "study.yaml")
    wait_until((project.folder / "began").exists)
    assert "another zoopt run" in project.zoopt("run", "study.yaml", "--fresh", status=2).stderr
    project.write("go", "")
    finish(first)
    assert len(project.rows()) == 2


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("undisturbed"))
    project.run(QUICK % 4000)
    return project


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_quick_run_keeps_its_finished_batches_and_the_old_results(
    project, undisturbed, jobs
):
    project.run(QUICK % 5)
    old = project.csv_bytes()
    project.write("study.yaml", QUICK % 4000)
    process = project.start("run", "study.yaml", "--jobs", jobs)
    log = project.folder / "results/study/.zoopt/store.sqlite-wal"
    wait_until(lambda: log.exists() and log.stat().st_size > 1_500_000)
    process.kill()
    process.communicate()
    assert project.csv_bytes() == old
    project.zoopt("run", "study.yaml")
    assert 100 < project.result()["timings"]["reused_runs"] < 4000
    assert project.csv_bytes() == undisturbed.csv_bytes()


def limit_files_to(size):
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@posix_only
def test_a_full_disk_keeps_the_old_results_and_the_same_command_carries_on(project):
    project.run(QUICK % 5)
    old = project.csv_bytes()
    project.write("study.yaml", QUICK % 1500)
    full = project.zoopt("run", "study.yaml", status=1, preexec_fn=limit_files_to(400_000))
    assert "disk full" in full.stderr
    assert project.csv_bytes() == old
    project.zoopt("run", "study.yaml")
    project.zoopt("run", "study.yaml", "--out", "undisturbed")
    whole = project.csv_bytes()
    assert whole == project.csv_bytes("undisturbed")

    full = project.zoopt("run", "study.yaml", status=1, preexec_fn=limit_files_to(100_000))
    assert "cannot write the results" in full.stderr
    assert project.csv_bytes() == whole


def test_an_edited_config_computes_only_what_changed(project):
    project.run("{method: [hooke-jeeves, rosenbrock], problem: branin, starts: 7}")
    edited = "{method: [rosenbrock, rosenbrock-discrete], problem: branin, starts: 10}"
    assert "13 computed, 7 reused" in project.run(edited).stdout
    reused = project.csv_bytes()
    assert "20 computed, 0 reused" in project.run(edited, "--fresh").stdout
    assert project.csv_bytes() == reused


def test_a_larger_budget_repeats_no_slow_evaluation(project):
    finish(start_slow(project, "adaptive"))
    assert "120 saved calls reused" in project.run(SLOW.replace("60", "70") % "adaptive").stdout
    assert len(project.lines("calls.log")) == 140


@pytest.mark.parametrize("changed", ["model.py", "helper.py", "data.txt"])
def test_a_changed_objective_is_never_answered_from_the_store(project, changed):
    files = {
        "model.py": "import helper\nloss = lambda x: 1 + helper.B + int(open('data.txt').read())",
        "helper.py": "B = 1",
        "data.txt": "1",
    }
    config = "{problem: {python: 'model.py:loss', files: data.txt, bounds: [0, 1]}, method: golden}"
    for name, text in files.items():
        project.write(name, text)
    project.run(config)
    project.write("unrelated.py", "")
    assert "1 reused" in project.run(config).stdout
    project.write(changed, files[changed].replace("1", "2"))
    project.run(config)
    assert project.rows()[0]["f"] == "4.0"


def test_a_commands_input_counts_and_its_log_does_not(project):
    project.write(
        "sim.py",
        "import sys\nopen(sys.argv[2], 'a').write('x\\n')\nprint(open(sys.argv[1]).read())",
    )
    project.write("calls.txt", "")
    project.write("deck.txt", "1")
    config = f"""
        problem:
          command: [{sys.executable}, sim.py, deck.txt, calls.txt, "{{x}}"]
          bounds: [0, 1]
        method: golden
        budget: 3
    """
    project.run(config)
    assert "1 reused" in project.run(config).stdout
    project.write("deck.txt", "2")
    project.run(config)
    assert (project.rows()[0]["f"], len(project.lines("calls.txt"))) == ("2.0", 6)
    project.write("sim.py", "print(3)")
    project.run(config)
    assert project.rows()[0]["f"] == "3.0"


@pytest.mark.parametrize(
    ("problem", "file", "text"),
    [
        (f"command: [{sys.executable}, -B, -m, sim, '{{x}}']", "sim.py", "print(%d)"),
        pytest.param(
            "command: [sh, -c, 'sh inner.sh {x} | tail -1']",
            "inner.sh",
            "echo %d",
            marks=posix_only,
        ),
        ("python: 'model.py:loss'", "lib/deep.py", "VALUE = %d"),
        ("python: 'model.py:read', files: .", "data/value.txt", "%d"),
    ],
)
def test_code_that_is_named_indirectly_counts_too(project, problem, file, text):
    project.write("model.py", """
        import sys
        sys.path.append("lib")
        def loss(x):
            import deep
            return deep.VALUE
        read = lambda x: int(open("data/value.txt").read())
    """)  # fmt: skip
    config = f"{{problem: {{{problem}, bounds: [0, 1]}}, method: golden, budget: 2}}"
    for value, said in ((1, "0 reused"), (1, "1 reused"), (2, "0 reused")):
        project.write(file, text % value)
        assert said in project.run(config).stdout
        assert float(project.rows()[0]["f"]) == value


@pytest.mark.parametrize("edited", ["sim.sh", "deck.txt"])
@posix_only
def test_an_edit_in_the_middle_of_a_run_stops_it_and_saves_no_wrong_value(project, edited):
    project.write("sim.sh", """
        echo >> calls.log
        while [ $(wc -l < calls.log) = 3 ] && [ ! -e go ]; do sleep 0.02; done
        cat deck.txt
    """)  # fmt: skip
    project.write("deck.txt", "5")
    project.write("study.yaml", """
        problem: {command: [sh, sim.sh, deck.txt, "{x}"], bounds: [0, 1]}
        method: golden
        budget: 5
    """)  # fmt: skip
    process = project.start("run", "study.yaml")
    wait_for_calls(project, 3)
    original = (project.folder / edited).read_text()
    project.write(edited, original + "\necho -7" if edited == "sim.sh" else "-7")
    project.write("go", "")
    assert f"{edited} changed during the run" in finish(process, 1).stderr
    project.write(edited, original)
    assert "2 saved calls reused" in project.zoopt("run", "study.yaml").stdout
    assert project.rows()[0]["f"] == "5.0"


def test_an_interrupted_fresh_run_has_cleared_every_store_and_old_results_say_so(project):
    project.write("quick.yaml", QUICK % 1)
    finish(start_slow(project))
    project.zoopt("run", "quick.yaml")
    process = project.start("run", "study.yaml", "quick.yaml", "--fresh")
    wait_for_calls(project, 130)
    process.kill()
    process.communicate()
    assert "is unfinished" in project.zoopt("report", "results/study").stderr
    assert "1 computed" in project.zoopt("run", "quick.yaml").stdout


VECTORISED = """
    problem: {python: 'model.py:loss', vectorized: true, bounds: [-1, 1], dimension: 2}
    method: rosenbrock-discrete
    starts: %d
    budget: %d
"""


def test_a_slow_vectorised_function_repeats_no_point_when_its_batches_change(project):
    project.write("model.py", """
        import time
        def loss(x):
            time.sleep(0.01)
            open("calls.log", "a").write("x\\n" * len(x))
            return (x * x).sum(axis=1)
    """)  # fmt: skip
    for starts, budget in ((2, 10), (3, 10), (3, 11)):
        project.run(VECTORISED % (starts, budget))
        assert len(project.lines("calls.log")) == starts * budget


# A batch leaves its worker after a slow call, and goes back after many quick ones.
@pytest.mark.parametrize(
    ("slow", "bad"), [(0, 1), (4, 1), (1, 5)], ids=["no move", "from a worker", "to a worker"]
)
def test_a_passing_error_in_a_shared_call_leaves_no_trace_once_retried(project, slow, bad):
    project.write("model.py", f"""
        import os, time
        def loss(x):
            open("calls.log", "a").write("x")
            number = os.path.getsize("calls.log")
            if number == {slow}:
                time.sleep(0.3)
            if number == {bad}:
                raise OSError
            return (x * x).sum(axis=1)
    """)  # fmt: skip
    project.run(VECTORISED % (3, 500), status=1)
    project.zoopt("run", "study.yaml")
    project.zoopt("run", "study.yaml", "--out", "undisturbed")
    assert project.csv_bytes() == project.csv_bytes("undisturbed")


@posix_only
def test_a_run_with_no_feasible_point_is_really_tried_again(project):
    project.write("sim.sh", 'test -e licence && echo "$1"')
    config = """
        problem: {command: [sh, sim.sh, "{x}"], bounds: [0, 1], on_error: infeasible}
        method: golden
        budget: 2
    """
    project.run(config, status=1)
    project.write("licence", "")
    project.run(config)


def test_changed_product_code_is_never_answered_from_the_store(project):
    project.run(QUICK % 3)
    project.edit_product("suites/multivariate.py", "waves = 10 *", "waves = 11 *")
    assert "3 computed, 0 reused" in project.run(QUICK % 3).stdout


def test_a_failed_run_is_tried_again_from_where_it_failed(project):
    project.write("model.py", """
        import os
        def loss(x):
            open("calls.log", "a").write("x\\n")
            assert os.path.exists("licence") or len(open("calls.log").readlines()) < 5
            return x[0] ** 2
    """)  # fmt: skip
    config = "{problem: {python: 'model.py:loss', bounds: [0, 1]}, method: golden, budget: 20}"
    project.run(config, status=1)
    project.write("licence", "")
    project.run(config)
    assert len(project.lines("calls.log")) == 20 + 1


@posix_only
def test_finished_calls_outlive_a_change_of_timeout_and_on_error(project):
    project.write("sim.sh", 'echo "$1" >> calls.log; test "$1" != 0.75 && echo "$1"')
    config = """
        problem: {command: [sh, sim.sh, "{x}"], bounds: [0, 1], %s}
        method: {name: atsa, grid: 4}
        budget: 5
    """
    project.run(config % "timeout: 50", "--jobs", 1, status=1)
    project.run(config % "timeout: 60, on_error: infeasible", "--jobs", 1)
    assert project.lines("calls.log") == ["0.0", "0.25", "0.5", "0.75", "0.75", "1.0"]


def test_a_damaged_or_newer_store_is_explained(project):
    project.run(QUICK % 1)
    store = project.folder / "results/study/.zoopt/store.sqlite"
    with closing(sqlite3.connect(store)) as database:
        database.execute("PRAGMA user_version = 99")
    assert "newer zoopt" in project.run(QUICK % 1, "--fresh", status=2).stderr
    store.write_bytes(b"not a database" * 500)
    assert "damaged" in project.run(QUICK % 1, status=2).stderr
    project.run(QUICK % 1, "--fresh")
