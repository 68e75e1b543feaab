import compileall
import gc
import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from harness import ROOT, Project
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Under PYTHONDONTWRITEBYTECODE, each of the tests' many commands would compile all the source.
compileall.compile_dir(ROOT / "zoopt_cli", quiet=2)

# A background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through all that the test files have imported


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    yield project
    project.end_processes()


@pytest.fixture(scope="session")
def paper(tmp_path_factory):
    """Tables 1 to 7 and the examples, freshly computed. `make guard` recomputes 8 and 9."""
    project = Project(tmp_path_factory.mktemp("paper"))
    project.zoopt("run", *ROOT.glob("configs/table[1-7].yaml"), ROOT / "configs/examples.yaml")
    return project


@pytest.fixture(scope="session")
def contest(tmp_path_factory):
    """A small comparison, with a name that every format has to escape."""
    project = Project(tmp_path_factory.mktemp("contest"))
    project.write("searches.py", (ROOT / "configs/own/searches.py").read_text())
    project.run("""
        method:
          - coordinate-descent
          - random
          - {name: '_mine $x^$ [/b]', python: "searches.py:compass"}
        starts: 8
        budget: 1500
        problem:
          - branin
          - name: '=1+1 <script>alert(1)</script> [red]|\\input{x} 5% & $a_b$ é 函数'
            formula: (x1 - 1)^2 + (x2 - x1)^2 + x3^2
            bounds: [-3, 3]
    """)
    return project
