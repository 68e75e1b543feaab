"""Drives the real command, in a folder of its own.

`start` always starts a new interpreter. `zoopt` and `run` use a fork of one that has done its
imports, unless they are given `new_process=True` or a fork could not behave the same.
"""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path

import psutil
import pytest
from fork_server import TIMEOUT, ForkServer

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "zoopt_cli"]
# As in an activated environment. A version manager's `python3` can take a quarter of a second.
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
CSV_FILES = ("runs.csv", "summary.csv", "history.csv")

fork_server = cache(ForkServer)
IS_LINUX = sys.platform == "linux"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs sh or POSIX signals")
linux_only = pytest.mark.skipif(not IS_LINUX, reason="needs Linux")


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.environment = os.environ | {"COLUMNS": "80", "PATH": PATH, "PYTHONIOENCODING": "utf-8"}
        self._usual_environment = dict(self.environment)
        self._started = []

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def start(self, *arguments, **options):
        process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
            **options,
        )
        self._started.append(process)
        return process

    def end_processes(self):
        """A test that fails may leave a command waiting for ever."""
        for process in self._started:
            with process:
                process.kill()

    def zoopt(self, *arguments, status=0, new_process=False, **options):
        is_edited = (self.folder / "zoopt_cli").exists()
        is_usual = IS_LINUX and self.environment == self._usual_environment
        if new_process or options or is_edited or not is_usual:
            return finish(self.start(*arguments, **options), status)
        done = fork_server().run(list(map(str, arguments)), self.folder, self.environment)
        return checked(done, status)

    def run(self, config, *arguments, **options):
        self.write("study.yaml", config)
        return self.zoopt("run", "study.yaml", *arguments, **options)

    def rows(self, file="runs.csv", name="study", out="results"):
        with (self.folder / out / name / file).open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))

    def result(self, name="study"):
        return json.loads((self.folder / "results" / name / "result.json").read_bytes())

    def csv_bytes(self, out="results", name="study"):
        return [(self.folder / out / name / file).read_bytes() for file in CSV_FILES]

    def calls(self, path="results"):
        exported = self.zoopt("export", path, "--evaluations").stdout
        return list(csv.DictReader(exported.splitlines()))

    def lines(self, name):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []

    def edit_product(self, file, old, new):
        """From now on, run a copy of zoopt with one change. Python looks in the folder first."""
        package = self.folder / "zoopt_cli"
        if not package.exists():
            shutil.copytree(ROOT / "zoopt_cli", package)  # the bytecode too, which saves seconds
        source = (package / file).read_text("utf-8")
        assert old in source
        (package / file).write_text(source.replace(old, new), "utf-8")
        Path(cache_from_source(package / file)).unlink(missing_ok=True)


def finish(process, status=0):
    try:
        stdout, stderr = process.communicate(timeout=TIMEOUT)
    finally:
        process.kill()
    done = subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)
    return checked(done, status)


def checked(done, status):
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill(process):
    """End zoopt at once, with its process group where there are such."""
    if sys.platform == "win32":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGKILL)


def program(name):
    """A system tool. CI installs them all, so there a missing one is a failure."""
    path = shutil.which(name)
    if path is None and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed")
    assert path, f"{name} is not installed"
    return path


# Logs each finished call, so that a test can count them. It takes about 20 ms.
SLOW_MODEL = """
    import os, pathlib, time

    def loss(x):
        time.sleep(0.02)
        with pathlib.Path(__file__).with_name("calls.log").open("a") as log:
            log.write(f"{os.getpid()} {x.tolist()}\\n")
        return float(((x - 0.3) ** 2).sum() + x[0] * x[1] / 2)
"""
