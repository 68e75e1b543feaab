"""Evaluations to reach a target: hitting times and the expected running time, ERT."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine import history
from zoopt_cli.results.cell import Trial

TARGETS = np.array([10 ** (k / 5) for k in range(10, -41, -1)])  # COCO's 51, from 1e2 to 1e-8
_RESAMPLES = 1000


def values_at(trial: Trial, budgets: Array) -> Array:
    """The run's value after each budget; infinity while it has none, or if it failed."""
    if trial.failed:
        return np.full(len(budgets), math.inf)
    return np.append(math.inf, trial.values)[trial.improved_at.searchsorted(budgets, "right")]


def lasting(values: Array) -> Array:
    """The levels that are never left again. Under noise, a run's value may rise as well."""
    return np.maximum.accumulate(values[::-1])[::-1]


def hitting_times(trial: Trial, gaps: Array, optimum: float | None = None) -> Array:
    """The evaluation that brought f − f* to each gap; infinity for none, or in a failed run.

    `optimum` stands in for f* where that is not known.
    """
    optimum = optimum if trial.optimum is None else trial.optimum
    if trial.failed or optimum is None:
        return np.full(len(gaps), math.inf)
    counts, values = trial.improved_at, lasting(trial.values)
    if trial.noise:
        counts, values = history.assured(counts, values, trial.evaluations, *trial.noise)
    return history.hitting_times(counts, values, optimum, gaps)


def final_value(trial: Trial, budget: float, success: float) -> float:
    """The run's error after the budget, or 0 once it is solved. Without an optimum, its value."""
    value = float(values_at(trial, np.array([budget]))[0])
    if trial.optimum is None:
        return value
    hit = hitting_times(trial, np.array([success]))[0]
    return 0.0 if hit <= budget and hit < math.inf else value - trial.optimum


class Costs(NamedTuple):
    """For each run: evaluations to its success or else all of them, and whether it succeeded."""

    spent: Array
    solved: Array

    @classmethod
    def of(cls, trials: Sequence[Trial], success: float) -> "Costs":
        hits = np.array([hitting_times(t, np.array([success]))[0] for t in trials])
        spent = np.minimum(hits, [trial.charged for trial in trials])
        return cls(spent, np.isfinite(hits).astype(float))

    @property
    def hits(self) -> Array:
        return np.where(self.solved > 0, self.spent, math.inf)

    @property
    def ert(self) -> float:
        return float(self.spent.sum() / self.solved.sum()) if self.solved.any() else math.inf

    def ert_interval(self) -> tuple[float, float]:
        """The 95% percentile bootstrap over runs. A resample with no success has ERT ∞."""
        rng = np.random.default_rng(0)
        runs, erts = len(self.spent), np.full(_RESAMPLES, math.inf)
        for some in np.array_split(erts, min(_RESAMPLES, 1 + runs // 1000)):  # for memory's sake
            draws = rng.integers(runs, size=(len(some), runs))
            solved = self.solved[draws].sum(axis=1)
            np.divide(self.spent[draws].sum(axis=1), solved, out=some, where=solved > 0)
        erts.sort()
        return erts.item(_RESAMPLES // 40), erts.item(-1 - _RESAMPLES // 40)


def ert_ratio(first: Sequence[Costs], second: Sequence[Costs]) -> float | None:
    """The geometric mean of first / second, over the cases that both solve."""
    erts = [(a.ert, b.ert) for a, b in zip(first, second, strict=True)]
    logs = [math.log(max(a, 1) / max(b, 1)) for a, b in erts if max(a, b) < math.inf]
    return math.exp(sum(logs) / len(logs)) if logs else None
