"""Calls from before a `step` was added, which lie between the steps."""

from functools import partial

import numpy as np
import pytest

from zoopt_cli.api.one_run import only_cell
from zoopt_cli.config.problems import problem_for
from zoopt_cli.engine.batch import finish
from zoopt_cli.engine.journal import Journal
from zoopt_cli.engine.observation import call
from zoopt_cli.engine.run import Run


def finished(function, step, journal, keys, seed):
    variables = {name: {"bounds": (-1, 1)} | step for name in "abc"}
    problem = problem_for(function, variables, **keys)
    run = Run(
        only_cell(problem, method="adaptive", budget=50, seed=seed, parallel=1 + seed), 0, journal
    )
    finish([run], partial(call, problem.objective))
    return run


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("goal", ["noisy", "constrained", "fit", "front"])
def test_they_are_a_warm_start_and_never_the_answer(goal, seed):
    rng, t = np.random.default_rng(seed), np.arange(6)
    function, keys = {
        "noisy": (
            lambda a, b, c: (a - 0.33) ** 2 + b * b + c * c + rng.normal() / 20,
            {"noisy": True},
        ),
        "constrained": (
            lambda a, b, c: (a - 0.33) ** 2 + b * b + c,
            {"constraints": ["a - c <= 0.77"]},
        ),
        "fit": (lambda a, b, c: a * np.exp(b * t) + c - np.exp(-0.33 * t), {"residuals": True}),
        "front": (
            lambda a, b, c: {"p": a * a + b * b, "q": (a - 1) ** 2 + c * c},
            {"objectives": {"p": "min", "q": "min"}},
        ),
    }[goal]
    earlier = finished(function, {}, Journal(), keys, seed).take_entries()
    record = finished(function, {"step": 0.125}, Journal(earlier=earlier), keys, seed).result()
    points = record.answer.front.points if goal == "front" else np.array([record.x])
    assert record.message is None and len(points) and not (points % 0.125).any()
