"""Which open point a told one answers."""

import numpy as np
import pytest

from zoopt_cli import Optimizer
from zoopt_cli.config.problems import problem_for
from zoopt_cli.engine.matching import OpenPoints

UNIT = {"a": (0, 1), "b": (0, 1)}
LOG = {"a": {"bounds": (1e-9, 1e-5), "scale": "log"}}
CHOICE = {"a": {"choices": list(range(50))}}


@pytest.mark.parametrize(
    ("variables", "asked", "told", "answers"),
    [
        (UNIT, [0.218, 0.281], [0, 0], False),
        (UNIT, [0.218, 0.281], [0.2, 0.3], True),
        (UNIT, [0.218, 0.281], [0.2, 0.4], False),
        (LOG, [1.1e-8], [1e-9], False),
        (LOG, [1.1e-8], [1e-8], True),
        (LOG, [5e-6], [1e-5], True),
        ({"a": (0, 3)}, [1.45], [1], True),
        ({"a": (0, 3)}, [1.45], [1.05], False),
        (CHOICE, [7], [8], False),
        (CHOICE, [7], [7], True),
    ],
)
def test_a_point_is_near_on_each_variables_own_scale(variables, asked, told, answers):
    problem = problem_for(lambda **_: 0.0, variables)
    points = OpenPoints(problem, {5: np.array(asked, float).tobytes()})
    assert points.take(np.array(told, float).tobytes()) == (5 if answers else None)


def test_the_nearest_is_answered_and_only_once():
    problem = problem_for(lambda x: 0.0, [(0, 1)])
    points = OpenPoints(problem, {k: np.array([x]).tobytes() for k, x in {1: 0.5, 2: 0.54}.items()})
    assert [points.take(np.array([0.55]).tobytes()) for _ in range(3)] == [2, 1, None]


def test_an_optimizer_keeps_its_point_open_beside_an_extra_experiment():
    optimizer = Optimizer(UNIT, start={"a": 0.218, "b": 0.281})
    asked = optimizer.ask()
    optimizer.tell({"a": 0, "b": 0}, 1)
    assert optimizer.pending == [asked]
