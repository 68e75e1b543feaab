"""Evaluations to reach a target: hitting times and the expected running time, ERT."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Trial

TARGETS = np.array([10 ** (k / 5) for k in range(10, -41, -1)])  # COCO's 51, from 1e2 to 1e-8
_RESAMPLES = 1000


def errors(trial: Trial, best_known: float) -> Array:
    """f − f* at each improvement; without f*, the distance to the best value known."""
    return trial.values - (best_known if trial.optimum is None else trial.optimum)


def hitting_times(trial: Trial, best_known: float, targets: Array) -> Array:
    """The evaluation that first reached each target; infinity for none, or in a failed run."""
    if trial.failed:
        return np.full(len(targets), math.inf)
    first = np.searchsorted(-errors(trial, best_known), -targets)
    return np.append(trial.improved_at, math.inf)[first]


class Costs(NamedTuple):
    """For each run: evaluations to its success or else all of them, and whether it succeeded."""

    spent: Array
    solved: Array

    @classmethod
    def of(cls, trials: Sequence[Trial], best_known: float, success: float) -> "Costs":
        hits = np.array([hitting_times(t, best_known, np.array([success]))[0] for t in trials])
        spent = np.minimum(hits, [trial.evaluations for trial in trials])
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
        draws = (rng.integers(len(self.spent), size=len(self.spent)) for _ in range(_RESAMPLES))
        erts = sorted(Costs(self.spent[draw], self.solved[draw]).ert for draw in draws)
        return erts[_RESAMPLES // 40], erts[-1 - _RESAMPLES // 40]
