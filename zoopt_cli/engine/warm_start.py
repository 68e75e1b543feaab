"""Earlier evaluations as samples that a run has before its first call."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from zoopt_cli.config.plan import Earlier
from zoopt_cli.engine.samples import Sample
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.problem import Problem


def warm_samples(rows: Iterable[Earlier], problem: Problem) -> dict[bytes, Sample]:
    """By the numbers that a method's point for each would come to. Of repeats, the last stands."""
    space, samples = problem.space, {}
    for row in rows:
        numbers = np.array([row.numbers])
        variables = space.columns(numbers)
        outputs = {name: np.array([value]) for name, value in row.outputs}
        f = math.nan
        with suppress(ObjectiveError):  # the outputs come first, as `objective` may have changed
            f = problem.goal.value(variables, outputs, 1).item()
        f = row.f if math.isnan(f) and row.f is not None else f
        excesses = np.full(len(problem.goal.constraints), math.inf)
        for k, constraint in enumerate(problem.goal.constraints):
            with suppress(ObjectiveError):
                excesses[k] = constraint.excess(variables | outputs, 1).item()
        if math.isfinite(f):
            value, violation = problem.goal.sign * f, float(excesses.clip(min=0).sum())
            sample = Sample(violation, value, value, numbers[0], dict(row.outputs), excesses)
            samples[space.decode(space.encode(numbers)).tobytes()] = sample
    return samples
