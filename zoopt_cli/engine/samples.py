"""Evaluated points, and which of them a run returns: the best seen, unless values are noisy."""

import math
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array

_MOST_KEPT = 50_000  # under noise, a run can return only one of so many latest points, or its best
_REMEASURED_SHARE, _MOST_REMEASURED = 0.15, 60  # of the budget; evaluations
_FINALISTS = 4


class Sample(NamedTuple):
    """Its values are in the minimising sign."""

    violation: float  # the sum of the constraints' excesses over 0
    seen: float  # what the method was sent
    score: float  # the same, without a benchmark's noise
    numbers: Array
    outputs: dict[str, float]
    excesses: Array

    @property
    def rank(self) -> tuple[float, float]:
        return (self.violation, self.seen) if self.seen < math.inf else (math.inf, math.inf)


class Choosing:
    """The point that a run would return, and each evaluation at which that changed."""

    def __init__(self, under_noise: bool) -> None:
        self.chosen: Sample | None = None
        self.changes: list[tuple[int, float]] = []  # to this score; +inf if it is infeasible
        self.under_noise = under_noise
        self._is_preferred = False
        self._latest: OrderedDict[bytes, Sample] = OrderedDict()

    def offer(self, sample: Sample, evaluation: int) -> None:
        if sample.seen == math.inf:
            return
        if self.under_noise:
            self._latest[sample.numbers.tobytes()] = sample
            if len(self._latest) > _MOST_KEPT:
                self._latest.popitem(last=False)
        chosen = self.chosen
        if not chosen or (
            sample.rank < chosen.rank and (chosen.violation or not self._is_preferred)
        ):
            self.choose(sample, evaluation)

    def prefer(self, numbers: Array, evaluation: int) -> None:
        sample = self._latest.get(numbers.tobytes())
        if sample and self.chosen and sample.violation <= self.chosen.violation:
            self._is_preferred = True
            if sample is not self.chosen:
                self.choose(sample, evaluation)

    def start_anew(self) -> None:
        """What an ended attempt preferred must not bar a later one's lower values."""
        self._is_preferred = False

    def choose(self, sample: Sample, evaluation: int) -> None:
        self.chosen = sample
        if self.changes and self.changes[-1][0] == evaluation:
            self.changes.pop()
        self.changes.append((evaluation, math.inf if sample.violation else sample.score))

    def improvements(self) -> list[tuple[int, float]]:
        """Each score from when it was never again exceeded: a lucky hit that is lost is no hit."""
        kept: list[tuple[int, float]] = []
        for evaluation, score in reversed(self.changes):
            if kept and score <= kept[-1][1]:
                kept[-1] = evaluation, kept[-1][1]
            else:
                kept.append((evaluation, score))
        return [change for change in reversed(kept) if change[1] < math.inf]

    def finalists(self) -> list[Sample]:
        assert self.chosen
        chosen = self.chosen.numbers.tobytes()
        others = [sample for key, sample in self._latest.items() if key != chosen]
        return [self.chosen, *sorted(others, key=lambda sample: sample.rank)][:_FINALISTS]


def evaluations_to_remeasure(budget: int) -> int:
    return min(max(2, round(_REMEASURED_SHARE * budget)), _MOST_REMEASURED, budget - 1)


def remeasured(
    finalists: list[Sample], evaluations: int, measure: Callable[[Array], list[Sample]]
) -> list[Sample]:
    """New samples of the best finalist.

    Up to half of the evaluations pick it, by successive halving. The rest measure it afresh, as
    the draws that made it win are lucky ones.
    """
    field = [[sample] for sample in finalists]
    quarter = evaluations // 4
    field = field[: max(1, quarter)]
    while len(field) > 1:
        repeats = quarter // len(field)
        drawn = measure(np.repeat([samples[0].numbers for samples in field], repeats, axis=0))
        evaluations -= len(drawn)
        for k, samples in enumerate(field):
            samples += drawn[k * repeats : (k + 1) * repeats]
        field = sorted(field, key=lambda samples: mean_of(samples).rank)[: (len(field) + 1) // 2]
    return measure(np.repeat([field[0][0].numbers], evaluations, axis=0))


def mean_of(samples: Sequence[Sample]) -> Sample:
    """Of those that have a value."""
    defined = [sample for sample in samples if sample.seen < math.inf]
    if not defined:
        return samples[0]
    excesses = np.mean([sample.excesses for sample in defined], axis=0)
    outputs = {
        name: float(np.mean([sample.outputs.get(name, math.nan) for sample in defined]))
        for name in defined[0].outputs
    }
    seen, score = np.mean([(sample.seen, sample.score) for sample in defined], axis=0).tolist()
    violation = float(excesses.clip(min=0).sum())
    return Sample(violation, seen, score, defined[0].numbers, outputs, excesses)
