"""What is said of an answer, on problems whose truth is known."""
# ruff: noqa: E501 - a problem a line

import pytest
from harness import Project

UNIT = "{a: [0, 1], b: [0, 1], c: [0, 1]}"
# Each problem's keys, its method and budget, and all that is true of its answer.
CASES = {
    "idle": (
        f"variables: {UNIT}, formula: 1 + 50*(a - 0.3)^2 + 20*(b - 0.6)^2 + 1e-4*(c - 0.5)^2",
        ("adaptive", 300),
        {"matter": ["a", "b"], "hardly_matter": ["c"], "settled": True},
    ),
    "ridge": (  # a and b can trade at little loss, yet each alone matters
        f"variables: {UNIT}, formula: 1 + (a + b - 1)^2 + (a - b)^2 / 1e4 + (c + 1)^2 / 40",
        ("adaptive", 300),
        {"matter": ["a", "b", "c"], "on_bound": {"c": "lower"}, "settled": True},
    ),
    "limited": (  # b hardly changes f, but the limit rests on it
        f"variables: {UNIT}, formula: 2 - a + 1e-4*b + 1e-4*(c - 0.5)^2, "
        "constraints: [a + 4*(b - 0.5)^2 <= 0.7, a + c <= 5]",
        ("adaptive", 300),
        {
            "matter": ["a"],
            "hardly_matter": ["c"],
            "active": ["a + 4*(b - 0.5)^2 <= 0.7"],
            "settled": True,
        },
    ),
    "valley": (
        "variables: {a: [-2, 2], b: [-2, 2], c: [-2, 2]}, "
        "formula: 100*(b - a^2)^2 + (1 - a)^2 + 100*(c - b^2)^2 + (1 - b)^2",
        ("adaptive", 70),
        {"improving": True},
    ),
    "few": (f"variables: {UNIT}, formula: a + sin(9*b) + c^2", ("random", 5), {}),
    "rough": (
        f"variables: {UNIT}, formula: sin(999*a) + sin(777*b) + sin(555*c)",
        ("random", 300),
        {},
    ),
}


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("explained"))
    blocks = [
        f"- {{problem: {{name: {name}, {keys}}}, method: {method}, budget: {budget}}}"
        for name, (keys, (method, budget), _) in CASES.items()
    ]
    return project, project.run("experiments:\n" + "\n".join(blocks)).stdout


@pytest.mark.parametrize("name", CASES)
def test_what_is_true_is_found_and_nothing_else_is_claimed(studied, name):
    (cell,) = (x for x in studied[0].result()["cells"] if x["problem"] == name)
    facts, truth = cell["explanation"], CASES[name][2]
    found = {
        key: sorted(fact) if key == "matter" else key in ("settled", "improving") or fact
        for key, fact in facts.items()
    }
    if name == "valley":  # all three matter, and so few calls may or may not show it
        found.pop("matter", None)
    if name in ("few", "rough"):  # a random search may well have gained lately
        found.pop("improving", None)
    assert found == truth


TWO = "variables: {a: [0, 1], b: [0, 1]}"
# What a careless reading of the calls would claim.
TRAPS = {
    "choice": (
        "variables: {a: [0, 1], k: {choices: [0, 1, 50, 1e-4, 2e-4]}}, formula: 100*(a - 0.3)^2 + k",
        "adaptive",
        "hardly_matter",
    ),
    "cliff": (
        f"{TWO}, formula: '(a - 0.3)^2 + where(b > 0.5, 100, 0) - b/1000'",
        "adaptive",
        "hardly_matter",
    ),
    "edge": (
        f"{TWO}, formula: (a - 0.3)^2 + b/1000 + 0*sqrt(b - 0.5)",
        "adaptive",
        "hardly_matter",
    ),
    "band": (
        f"{TWO}, outputs: {{g: b}}, formula: (a - 0.3)^2 + (b - 0.5)^2/1000, constraints: [0.499 <= g <= 0.501]",
        "adaptive",
        "hardly_matter",
    ),
    "flag": (
        f"{TWO}, outputs: {{bad: b > 0.5}}, formula: (a - 0.3)^2 + (b - 0.2)^2, constraints: [bad <= 0]",
        "adaptive",
        "active",
    ),
    "steps": (
        "variables: {a: {bounds: [0, 100], step: 0.1}, b: {bounds: [0, 100], step: 0.1}}, formula: (a - 30)^2 + (b - 60)^2",
        "random",
        "settled",
    ),
}


def test_no_trap_draws_a_false_claim(project):
    blocks = (
        f"- {{problem: {{name: {x}, {keys}}}, method: {method}}}"
        for x, (keys, method, _) in TRAPS.items()
    )
    project.run("budget: 150\nseed: 1\nexperiments:\n" + "\n".join(blocks))
    cells = project.result()["cells"]
    assert [x["problem"] for x in cells if TRAPS[x["problem"]][2] in x["explanation"]] == []


def test_the_size_of_an_effect_is_right_and_each_finding_says_what_to_try(studied):
    project, said = studied
    effects = project.result()["cells"][0]["explanation"]["matter"]
    assert effects == pytest.approx({"a": 0.5, "b": 0.2}, rel=0.01)
    assert "On a bound: c (lower). Widen the" in said and "evaluations. Raise `budget`" in said
    assert (
        "0.5 for a, 0.2 for b"
        in project.zoopt("report", "--format", "markdown", new_process=True).stdout
    )
