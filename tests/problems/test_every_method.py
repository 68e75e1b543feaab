"""Variables, constraints and direction, for each kind of objective and every method."""

import pytest
from harness import ROOT, Project

from zoopt_cli.methods import LINE_SEARCHES, METHODS

KINDS = {
    "formula": "outputs: {gain: r*k - n*n*r*r, load: r + k}",
    "function": "python: 'model.py:one'",
    "vectorized": "python: 'model.py:many', vectorized: true",
    "command": (
        "command: [awk, -v, 'r={r}', -v, 'n={n}', -v, 'k={k}', -f, model.awk], "
        "outputs: {gain: {after: gain}, load: {after: load}}"
    ),
}
MODEL = """
    def one(r, n, k):
        assert type(n) is int and k in (1, 2.5, 4) and n + k <= 7
        return {"gain": r*k - n*n*r*r, "load": r + k}

    def many(r, n, k):
        assert n.dtype.kind == "i" and (n + k <= 7).all()
        return {"gain": r*k - n*n*r*r, "load": r + k}
"""
PROGRAM = r"""BEGIN {
    printf "gain %.17g\nload %.17g\n", r*k - n*n*r*r, r + k
    exit n + k > 7
}"""
UNIVARIATE = [
    *(name for name, method in METHODS.items() if method.largest_dimension == 1),
    *(name for name in LINE_SEARCHES if name not in METHODS),
]
OTHERS = [name for name, x in METHODS.items() if name not in UNIVARIATE and not x.takes_residuals]
GOAL = "objective: gain + n, direction: maximize, constraints: [load <= 5, n + k <= 7]"
R = "r: {bounds: [1e-3, 10], scale: log}"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("kinds"))
    project.write("model.py", MODEL)
    project.write("model.awk", PROGRAM)
    project.write("searches.py", (ROOT / "configs/own/searches.py").read_text())
    mixed = f"{R}, n: {{bounds: [1, 5], type: integer}}, k: {{choices: [1, 2.5, 4]}}"
    for kind, keys in KINDS.items():
        project.write(f"{kind}.yaml", f"""
            budget: 30
            method: [{", ".join(OTHERS)}, {{python: "searches.py:compass"}}]
            problem: {{name: mixed, variables: {{{mixed}}}, {keys}, {GOAL}}}
        """)  # fmt: skip
    project.zoopt("run", *(f"{kind}.yaml" for kind in KINDS), "--jobs", 1, new_process=True)
    return {kind: project.rows(name=kind) for kind in KINDS}


@pytest.mark.parametrize("kind", KINDS)
def test_every_method_gives_a_feasible_point_in_the_users_terms(runs, kind):
    assert len(runs[kind]) == len(OTHERS) + 1
    for row in runs[kind]:
        r, n, k = float(row["x.r"]), int(row["x.n"]), float(row["x.k"])
        assert 1e-3 <= r <= 10 and 1 <= n <= 5 and row["x.k"] in ("1", "2.5", "4"), row
        assert row["feasible"] == "true" and r + k <= 5 and n + k <= 7, row
        assert float(row["output.gain"]) == r * k - n * n * r * r, row
        assert float(row["f"]) == float(row["output.gain"]) + n > 1, row


def test_each_kind_of_code_gives_the_same_runs(runs):
    assert runs["function"] == runs["vectorized"] == runs["command"]


def test_methods_for_one_variable_find_a_constrained_maximum_on_a_log_scale(project):
    project.write("model.py", "gain = lambda r: {'gain': r / (1 + r*r), 'load': 2*r}")
    project.run(f"""
        method: [{", ".join(UNIVARIATE)}]
        budget: 200
        problem:
          python: model.py:gain
          variables: {{{R}}}
          objective: gain
          direction: maximize
          constraints: [load <= 1]
    """, "--jobs", 1)  # fmt: skip
    for row in project.rows():
        r = float(row["x.r"])
        assert float(row["f"]) == r / (1 + r * r) and 0.1 <= r <= 0.5, row
        assert r > 0.45 or row["method"] == "parabola", row  # which needs a smooth minimum
