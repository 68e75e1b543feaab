"""The end of a noisy run: its best points are measured again, as their first draws were lucky."""

import math
from collections.abc import Callable, Generator, Iterable, Sequence

import numpy as np

from zoopt_cli.engine.journal import Purpose
from zoopt_cli.engine.observation import Sample
from zoopt_cli.problems.goal import violation

_SHARE, _MOST = 0.15, 60  # of the budget; evaluations
_FINALISTS = 4

Measure = Callable[[list[bytes], Purpose], Generator[None, None, list[Sample]]]


def reserve(budget: int) -> int:
    return min(max(2, round(_SHARE * budget)), _MOST, budget - 1)


def remeasure(
    best: Sample, others: Iterable[Sample], evaluations: int, measure: Measure
) -> Generator[None, None, None]:
    """Up to half of the evaluations pick a finalist by successive halving. The rest confirm it."""
    rivals = sorted((x for x in others if x.point != best.point), key=lambda x: x.rank)
    quarter = evaluations // 4
    field = [[sample] for sample in (best, *rivals)][: min(_FINALISTS, max(1, quarter))]
    while len(field) > 1:
        repeats = quarter // len(field)
        drawn = yield from measure([x[0].point for x in field for _ in range(repeats)], "compare")
        evaluations -= len(drawn)
        for k, samples in enumerate(field):
            samples += drawn[k * repeats : (k + 1) * repeats]
        field = sorted(field, key=lambda samples: mean_of(samples).rank)[: (len(field) + 1) // 2]
    yield from measure([field[0][0].point] * evaluations, "confirm")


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
    return Sample(float(violation(excesses)), seen, score, defined[0].point, outputs, excesses)
