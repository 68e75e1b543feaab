import pytest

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
