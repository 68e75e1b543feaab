"""Our profiles against OptiProfiler's, on the same solvers and problems."""

import json
import runpy

import numpy as np
import pytest
from optiprofiler import benchmark

SOLVERS = """
    from scipy.optimize import minimize

    def simplex(objective, start):
        return minimize(objective, start, method="Nelder-Mead").x

    def powell(objective, start):
        return minimize(objective, start, method="Powell").x

    def run_simplex(objective, task):
        simplex(objective, task.start)

    def run_powell(objective, task):
        powell(objective, task.start)
"""
PROBLEMS = ["ROSENBR", "BEALE", "DENSCHNA", "DENSCHNB", "ZANGWIL2", "BRKMCC", "SISSER"]
NAMES = ["simplex", "powell"]


def test_the_profiles_are_optiprofilers(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    solvers = runpy.run_path(project.write("solvers.py", SOLVERS))
    methods = [
        {"label": x, "solver": f"solvers.py:run_{x}", "takes_unbounded": True} for x in NAMES
    ]
    config = {"problem": {"suite": "cutest", "only": PROBLEMS}, "method": methods, "budget": "50*n"}
    project.run(json.dumps(config), "--jobs", 1)
    (table,) = json.loads(project.zoopt("report", "--only", "profiles", "--format", "json").stdout)[
        "tables"
    ]
    options = {"score_only": True, "silent": True, "n_jobs": 1, "semilogx": False}
    *_, curves = benchmark(
        [solvers[name] for name in NAMES],
        problem_names=PROBLEMS,
        max_eval_factor=50,
        max_tol_order=7,
        **options,
    )
    seen = set()
    for row in table["rows"]:
        theirs = curves[round(-np.log10(row["τ"])) - 1]["hist"]
        for kind, title, limits in (
            ("data", "{} (n+1)", (10, 25, 50)),
            ("perf", "{}× best", (1, 2, 10)),
        ):
            x, y = theirs[kind][NAMES.index(row["Method"])][0]
            for limit in limits:
                seen.add(share := row[title.format(limit)])
                assert share == pytest.approx(y[x <= limit].max()), (row, kind, limit)
    assert len(table["rows"]) == 8 and len(seen) > 4
