"""A cell's one JSON form, and the digests that stores hold."""

import json
from dataclasses import replace

import pytest
from harness import ROOT

from zoopt_cli.config.description import cell_from_json, cell_to_json
from zoopt_cli.config.document import parse
from zoopt_cli.config.load import load_config, plan_from
from zoopt_cli.ledger.identity import goal_meaning, settings_of, space_meaning
from zoopt_cli.ledger.versions import Version

OWN = """
    problem:
      external: true
      variables:
        kind: {choices: [a, null, 2.5, [1, 2]]}
        size: {bounds: [1, 1000], scale: log, when: {kind: [a, 2.5]}}
        count: {bounds: [0, 3], step: 0.5}
        grade: {values: [1, 2, 5]}
      outputs: [gain, e]
      objective: gain / count
      direction: maximize
      constraints: [0 <= e <= 5, count ≥ grade / 4]
    method: {name: hooke-jeeves, step: 0.5}
    start: {kind: a, size: 10, count: 2, grade: 2}
    budget: 30
    patience: 9
"""


def cell_of(text):
    (cell,) = plan_from(parse(text, "study.yaml"), ROOT / "study.yaml").cells.values()
    return cell


def through_json(cell):
    return cell_from_json(json.loads(json.dumps(cell_to_json(cell, with_data=True))))


@pytest.mark.parametrize(
    "name", ["table2", "own/kinetics", "own/tube", "own/spring", "own/plugins", "own/command"]
)
def test_a_cell_comes_back_from_its_json(name):
    for cell in load_config(ROOT / f"configs/{name}.yaml").cells.values():
        read = through_json(cell)
        assert json.dumps(cell_to_json(read, True)) == json.dumps(cell_to_json(cell, True))
        assert (read.problem.lower, read.problem.goal) == (cell.problem.lower, cell.problem.goal)


def test_variables_and_constraints_come_back_with_their_meaning():
    problem = cell_of(OWN).problem
    read = through_json(cell_of(OWN)).problem
    assert read.goal == problem.goal and read.space.variables[1:] == problem.space.variables[1:]
    assert space_meaning(read) == space_meaning(problem)


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("gain / count", "(gain)÷count", True),
        ("0 <= e <= 5", "5.0 >= e, e >= 0e0", True),
        ("gain / count", "count / gain", False),
        ("e <= 5", "e <= 5.0000001", False),
        ("count ≥", "count ≤", False),
        ("maximize", "minimize", False),
    ],
)
def test_a_goal_is_known_by_its_meaning(old, new, is_same):
    one, other = (
        cell_of(text.replace("count: 2", "count: 0.5")).problem
        for text in (OWN, OWN.replace(old, new))
    )
    assert (goal_meaning(one) == goal_meaning(other)) == is_same


def test_the_digests_are_those_that_released_stores_hold():
    cell = cell_of(OWN)
    settings = settings_of(cell)
    assert Version.of(cell.problem, {}).id == "89134a143d23"
    assert {key: settings[key] for key in ("method", "start", "seed", "budget")} == {
        "method": "3a74f68b9b0f",
        "start": "76c980a70306",
        "seed": "5feceb66ffc8",
        "budget": "624b60c58c9d",
    }
    assert settings_of(replace(cell, patience=None)).keys() == settings.keys() - {"patience"}
