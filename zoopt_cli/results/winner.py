"""Chooses the best of several noisy runs, without the bias of taking the lowest mean."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.problems.goal import violation

_CLEARLY = 2.5  # standard errors of a difference


class Contender(NamedTuple):
    """A noisy run's violation, value and error, in the minimising sign."""

    violation: float
    mean: float
    error: float | None
    earlier_mean: float | None  # of the measurements of its point that are not in `mean`

    @classmethod
    def of(cls, best: dict[str, Any], mean: float, sign: float) -> "Contender":
        """`best` is as result.json describes it."""
        excesses = [math.inf if x["excess"] is None else x["excess"] for x in best["constraints"]]
        earlier = best.get("earlier_mean")
        size = 0.0 if best["feasible"] else float(violation(np.array(excesses)))
        return cls(size, mean, best["standard_error"], None if earlier is None else sign * earlier)


def contenders(runs: Sequence[Contender]) -> list[int]:
    """The runs that are not clearly worse than the lowest, with the winner first.

    The lowest of many means is too low. So among these, the earlier measurements decide.
    """
    lowest = min(runs, key=lambda run: run[:2])
    errors = [run.error for run in runs if run.error is not None]
    usual = sorted(errors)[len(errors) // 2] if errors else 0.0

    def is_close(run: Contender) -> bool:
        error = math.hypot(max(usual, lowest.error or 0), max(usual, run.error or 0))
        return run.violation == lowest.violation and run.mean - lowest.mean <= _CLEARLY * error

    def earlier(k: int) -> float:
        return runs[k].mean if (mean := runs[k].earlier_mean) is None else mean

    return sorted((k for k, run in enumerate(runs) if run is lowest or is_close(run)), key=earlier)
