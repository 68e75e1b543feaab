import textwrap

import pytest

from zoopt_cli import InputError, minimize

CONFIG = """
    problem: branin
    method: {name: mine, python: "mine.py:search", %s}
    budget: 50
"""


def test_a_plugin_is_held_to_the_budget_and_the_box(project):
    project.write("mine.py", "def search(task, far):\n    while True:\n        yield [far, -far]\n")
    project.run(CONFIG % "far: [100, 1e3]")
    rows = project.rows()
    assert [row["cell"] for row in rows] == [
        "mine(far=100) branin n=2",
        "mine(far=1000) branin n=2",
    ]
    assert {(row["x"], row["evaluations"], row["status"]) for row in rows} == {
        ("10.0 0.0", "50", "budget")
    }


def test_a_plugin_can_use_the_configs_line_search(project):
    project.write("mine.py", """
        def search(task):
            x = task.start
            x, fx = yield from task.search_line(x, (yield x), [1, 1])
    """)  # fmt: skip
    project.run(CONFIG % "" + "    line_search: {name: atsa, grid: 10, max_iterations: 1}")
    (row,) = project.rows()
    assert (row["line_search"], row["evaluations"]) == ("atsa", str(1 + 11 + 1))


@pytest.mark.parametrize(
    ("source", "status", "message"),
    [
        ("def search(task):\n    return 1", 2, "must be a generator"),
        ("def search(task, needed):\n    yield task.start", 2, "missing a required argument"),
        ("def other(task):\n    yield task.start", 2, "no function 'search'"),
        ("def search(task:", 2, "SyntaxError"),
        ("def search(task):\n    yield [1, 2, 3]", 1, "yielded shape (3,)"),
        ("def search(task):\n    yield [float('nan'), 1]", 1, "NaN"),
        (
            "def search(task):\n    yield task.optimum",
            1,
            "no attribute 'optimum' (mine.py, line 2)",
        ),
    ],
)
def test_a_faulty_plugin_is_explained(project, source, status, message):
    project.write("mine.py", source)
    assert message in project.run(CONFIG % "", status=status).stderr


@pytest.fixture
def own(tmp_path, monkeypatch):
    """Writes a function `mine`, and gives the method that names it."""
    monkeypatch.chdir(tmp_path)

    def write(key, source, **options):
        (tmp_path / "mine.py").write_text(textwrap.dedent(source))
        return {key: "mine.py:mine", **options}

    return write


def test_a_solver_is_held_to_the_budget_and_the_box_and_may_reuse_its_array(own):
    method = own("solver", """
        def mine(objective, task, far):
            x = task.start
            while True:
                try:
                    x[:] = far
                    assert objective(x) == 1 and objective([x, -x]).tolist() == [1, 4]
                    x[:] = 0
                except Exception:
                    return
    """, far=7)  # fmt: skip
    result = minimize(lambda x: (x[0] - 2) ** 2, [(0, 1)], method, 20)
    assert (result.x.tolist(), result.fun, result.nfev, result.status) == ([1], 1, 20, "budget")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def mine(objective, task): yield task.start", "goes under `python`"),
        ("def mine(task): pass", r"does not fit \(objective, task\)"),
    ],
)
def test_a_solver_of_the_wrong_form_is_refused(own, source, message):
    with pytest.raises(InputError, match=message):
        minimize(sum, [(0, 1)], own("solver", source))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("objective([1, 2, 3])", "asked for shape (3,)"),
        ("objective([1, float('nan')])", "NaN"),
        ("task.optimum", "no attribute 'optimum' (mine.py, line 1)"),
        ("raise SystemExit(3)", "exit(3)"),
    ],
)
def test_a_faulty_solver_fails_its_run(own, body, message):
    result = minimize(sum, [(0, 1)] * 2, own("solver", f"def mine(objective, task): {body}"))
    assert result.status == "failed" and message in result.message


def test_both_kinds_may_ask_for_the_types_and_the_constraints(project):
    project.write("mine.py", """
        def solver(objective, task):
            assert task.discrete.tolist() == [False, True, True]
            assert task.unordered.tolist() == [False, False, True]
            assert task.parallel == 4
            expected = [3.5, -0.5] if task.constraints else [3.5]
            assert objective([0.5, 2.2, 0.9]).tolist() == expected

        def method(task):
            rows = yield [[0.5, 2.2, 0.9]] * 2
            solver(lambda _: rows[1], task)
    """)  # fmt: skip
    project.run("""
        method:
          - {solver: "mine.py:solver", takes_constraints: true}
          - {python: "mine.py:method", takes_constraints: true}
        parallel: 4
        problem:
          - name: free
            formula: fixed*a + b + c
            variables: &variables
              {fixed: [1, 1], a: [0, 1], b: {bounds: [0, 5], type: integer}, c: {choices: [0, 1]}}
          - {name: bound, formula: fixed*a + b + c, variables: *variables, constraints: ["a <= 1"]}
    """)
    assert [row["f"] for row in project.rows()] == ["3.5"] * 4
