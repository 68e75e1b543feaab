"""Seeing the work as it goes, and stopping in time."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections import Counter

import pytest
from harness import SLOW_MODEL, finish, is_alive, linux_only, posix_only, program, wait_until

from zoopt_cli.ledger.schema import put
from zoopt_cli.ledger.store import copy_of, held

SLOW_START = 12 if sys.platform == "win32" else 0  # seconds: workers start slowly under wine
# Call 8, in the middle of a grid, waits until it is let go.
WAITING = """
    import os, time
    def design(width, kind):
        open("calls.log", "a").write(f"{width}\\n")
        time.sleep(0.01)
        while len(open("calls.log").readlines()) == 8 and not os.path.exists("go"):
            time.sleep(0.01)
        return {"gain": width + len(kind), "heat": width}
"""
STUDY = """
    problem:
      python: model.py:design
      variables: {width: [0, 10], kind: {choices: ["=a"]}}
      objective: gain
      direction: maximize
      constraints: [heat <= 4.5]
    method: coordinate-descent
    line_search: {name: atsa, grid: 10}
    start: {width: 0.5, kind: "=a"}
    budget: 12
"""


@pytest.mark.parametrize("ending", [None, pytest.param("Ctrl-C", marks=posix_only), "kill"])
def test_report_and_export_show_the_work_so_far(project, ending):
    project.write("model.py", WAITING)
    project.write("study.yaml", STUDY)
    process = project.start("run", "study.yaml", "--jobs", 1)
    wait_until(lambda: len(project.lines("calls.log")) == 8)
    if ending:
        process.kill() if ending == "kill" else process.send_signal(signal.SIGINT)
        process.communicate()
    rows = project.calls()
    assert list(rows[0]) == [
        *("cell", "start", "evaluation", "x.width", "x.kind", "f", "output.gain", "output.heat"),
        *("feasible", "error", "seconds"),
    ]
    assert [row["x.width"] for row in rows] == project.lines("calls.log")[:7]
    assert [row["feasible"] for row in rows] == ["true"] * 6 + ["false"]
    assert rows[0]["x.kind"] == "'=a" and float(rows[0]["seconds"]) >= 0.01
    report = project.zoopt("report", "--format", "json")
    assert "unfinished" in report.stdout + report.stderr
    assert "gain = 6" in " ".join(json.loads(report.stdout)["conclusions"])
    project.zoopt("check", "results", status=1)
    project.write("go", "")
    finish(project.start("run", "study.yaml") if ending else process)
    assert len(project.lines("calls.log")) == 12 + bool(ending)


def test_the_work_so_far_includes_a_warm_start(project):
    project.write("model.py", WAITING)
    project.write("old.csv", "width,kind,gain,heat\n9.5,=a,77,0\n")
    project.write("study.yaml", STUDY + "    warm_start: old.csv")
    process = project.start("run", "study.yaml", "--jobs", 1)
    wait_until(lambda: len(project.lines("calls.log")) == 8)
    process.kill()
    process.communicate()
    assert "gain = 77" in project.zoopt("report").stdout


def test_a_copy_is_whole_however_fast_the_store_is_written(tmp_path):
    path, stop = tmp_path / "store.sqlite", threading.Event()
    with held(path, fresh=False) as database:

        def write():
            with database.transaction() as db:
                db.execute("PRAGMA wal_autocheckpoint = 200")
            while not stop.wait(0.001):
                with database.transaction() as db:
                    put(db, "asked", [(1, 1, 1, os.urandom(3000), "")])
                    put(db, "plan", [[""]])

        writer = threading.Thread(target=write)
        writer.start()
        try:
            count = 0
            while count < 500:
                with copy_of(path) as copy, copy.transaction() as db:
                    assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
                    query = "SELECT (SELECT count(*) FROM asked), (SELECT count(*) FROM plan)"
                    calls, plans = db.execute(query).fetchone()
                assert count <= calls == plans
                count = calls
        finally:
            stop.set()
            writer.join()


@pytest.mark.parametrize("problem", ["formula: x1^2", "python: 'model.py:loss', vectorized: true"])
def test_unsaved_quick_calls_are_owned_up_to_and_can_be_saved(project, problem):
    # Its clock stands still, or a busy machine would make a call slow, and so worth saving.
    model = "import time\ntime.perf_counter = lambda: 0.0\nloss = lambda x: x[:, 0] ** 2"
    project.write("model.py", model)
    study = f"{{problem: {{{problem}, bounds: [-1, 1]}}, method: random, budget: 10500, starts: 2"
    project.run(study + "}")
    said = project.zoopt("export", "results", "--evaluations", status=2).stderr
    assert "21,000 evaluations" in said and "save_calls: true" in said
    unsaved = project.csv_bytes()
    project.run(study + ", save_calls: true}")
    rows = project.calls()
    assert [(int(x["start"]), int(x["evaluation"])) for x in rows] == [
        (start, k) for start in (0, 1) for k in range(1, 10501)
    ]
    assert all(float(row["f"]) == float(row["x.x1"]) * float(row["x.x1"]) for row in rows)
    assert project.csv_bytes() == unsaved


def test_a_quick_functions_saved_calls_are_replayed_beside_it(project):
    project.write(
        "model.py", 'log = open("calls.log", "a", 1)\nloss = lambda x: log.write("\\n") * x @ x'
    )
    study = "{problem: {python: 'model.py:loss', bounds: [-1, 1]}, method: random, budget: %d}"
    project.run(study % 300)
    project.run(study % 900)
    assert len(project.lines("calls.log")) == len(project.calls()) == 900


def test_a_time_limit_stops_cleanly_and_the_same_command_carries_on(project):
    project.write("model.py", SLOW_MODEL)
    study = """
        problem: {python: "model.py:loss", bounds: [-2, 2], dimension: 2}
        method: random
        budget: %d
        starts: 2
    """
    stopped = project.run(
        study % 10**5, "--time-limit", f"{3 + SLOW_START}s", "--jobs", 2, status=3
    )
    assert "time limit" in stopped.stderr
    made = Counter(row["start"] for row in project.calls())
    assert made.total() == len(project.lines("calls.log")) > 0
    budget = max(int(row["evaluation"]) for row in project.calls()) + 1
    project.run(study % budget, "--time-limit", "1h")
    assert len(project.lines("calls.log")) == 2 * budget


def test_a_time_limit_ends_a_call_that_outlasts_it(project):
    script = (
        "import os, time; print(os.getpid(), file=open('pid', 'w'), flush=True); time.sleep(100)"
    )
    project.write("sim.py", script)
    study = "{problem: {command: [python, -S, sim.py, '{x}'], bounds: [0, 1]}, method: golden}"
    assert (
        "needs a longer limit"
        in project.run(
            study, "--time-limit", f"{4 + SLOW_START}s", status=3, new_process=True
        ).stderr
    )
    wait_until(lambda: not is_alive(project.lines("pid")[0]), seconds=10)


@pytest.mark.parametrize("text", ["8", "0s", "-1h", "1:30:00", "soon"])
def test_a_time_limit_needs_a_unit(project, text):
    said = project.zoopt("run", "study.yaml", "--time-limit", text, status=2).stderr
    assert "90s, 30m or 8h" in said


NO_LOCKS = """
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <errno.h>
    #include <stdarg.h>
    #define REFUSING(name) int name(int fd, int command, ...) { \\
        va_list rest; va_start(rest, command); void *argument = va_arg(rest, void *); \\
        if (command >= 5 && command <= 7) { errno = ERROR; return -1; } /* the record locks */ \\
        return ((int (*)(int, int, ...)) dlsym(RTLD_NEXT, #name))(fd, command, argument); }
    REFUSING(fcntl) REFUSING(fcntl64)
"""


@pytest.mark.parametrize("error", ["ENOLCK", "ENOSYS"])
@linux_only
def test_a_disk_without_locks_works_and_still_keeps_a_second_run_out(project, error):
    source, library = project.write("no_locks.c", NO_LOCKS), project.folder / "no_locks.so"
    build = [program("cc"), "-shared", "-fPIC", f"-DERROR={error}", source, "-o", library, "-ldl"]
    subprocess.run(build, check=True)
    project.environment["LD_PRELOAD"] = os.fspath(library)
    project.write("model.py", WAITING)
    project.write("study.yaml", STUDY)
    process = project.start("run", "study.yaml", "--jobs", 1)
    wait_until(lambda: len(project.lines("calls.log")) == 8)
    assert "no file locks" in project.zoopt("run", "study.yaml", status=2).stderr
    assert len(project.calls()) == 7
    process.kill()
    process.communicate()
    project.write("go", "")
    assert "7 saved calls reused" in project.zoopt("run", "study.yaml").stdout
