"""A fork must be able to stand in for a new process."""

import re

import pytest

MODEL = """
    import os, sys
    import numpy as np

    def loss(x):
        print(os.getcwd(), sys.argv[1:], os.environ["COLUMNS"], hasattr(np, "was_here"), "é")
        np.was_here = True
        return 1 / 0
"""


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["list"], 0), (["run", "study.yaml", "--fresh"], 1), (["run", "--no-such-option"], 2)],
)
def test_a_fork_says_what_a_new_process_says_and_leaves_no_trace(project, arguments, status):
    project.write("model.py", MODEL)
    project.write(
        "study.yaml", "{problem: {python: 'model.py:loss', bounds: [0, 1]}, method: golden}"
    )

    def said(**options):
        done = project.zoopt(*arguments, status=status, **options)
        return re.sub(r"[\d.]+ s\b", "", done.stdout), done.stderr

    assert said() == said() == said(new_process=True)
