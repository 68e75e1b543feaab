"""Estimates of a point's true values from noisy samples: a mean of repeats, or a local fit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Sample, unpacked
from zoopt_cli.problems.goal import violation
from zoopt_cli.problems.problem import Problem
from zoopt_cli.regression import best_fits, widened


class Estimate(NamedTuple):
    sample: Sample
    error: float | None = None  # the standard error of f
    output_errors: dict[str, float] = {}  # noqa: RUF012 - never changed
    excess_errors: tuple[float, ...] = ()


def mean_of(samples: Sequence[Sample]) -> Estimate:
    """The mean and standard error of one point's measurements, without those that failed."""
    defined = [sample for sample in samples if sample.seen < math.inf]
    if len(defined) < 2:
        return Estimate((defined or samples)[0])
    names, table = _table(defined)
    first, count = table[0], len(table)
    # From the first, so that what does not vary keeps its last digit.
    changes = np.where(table == first, 0, table - first)
    errors = [widened(x, count - 1) for x in (changes.std(axis=0, ddof=1) / count**0.5).tolist()]
    estimate = _estimate(defined[0], names, first + changes.mean(axis=0), errors)
    score = defined[0].score + float(np.mean([x.score - defined[0].score for x in defined]))
    return estimate._replace(sample=estimate.sample._replace(score=score))


def provisional(problem: Problem, best: Sample, samples: Sequence[Sample]) -> Estimate:
    """An estimate at `best` from a fit to the other samples, as its own draw was a lucky one.

    That draw counts only as far as repeats show the noise to be less than the fit's scatter.
    """
    others = [sample for sample in samples if sample is not best]
    names, table = _table([best, *others])
    is_known = np.isfinite(table).all(axis=0)
    values, errors = table[0].copy(), [0.0] * table.shape[1]
    offsets = problem.offsets(unpacked([x.point for x in (best, *others)]), best.point)
    found = best_fits(offsets[1:], table[1:, is_known]) if others else []
    noises = repeat_scatter([best, *others], table)
    for k, (column, fit) in enumerate(zip(np.flatnonzero(is_known), found, strict=False)):
        value, error = (x.item(k) for x in fit.predict(fit.terms(offsets[:1])))
        scatter = math.hypot(fit.scatter[k], error)
        luck = min(1, (noises[column] / scatter) ** 2) if 2 * noises[column] < scatter else 1
        values[column] += luck * (value - values[column])
        errors[column] = widened(error if luck == 1 else noises[column], fit.freedom)
    return _estimate(best, names, values, errors) if found else Estimate(best)


def repeat_scatter(samples: Sequence[Sample], table: Array) -> Array:
    """Each column's standard deviation among rows at the same point; NaN with no repeats."""
    last: dict[bytes, int] = {}
    pairs = []
    for k, sample in enumerate(samples):
        if sample.point in last:
            pairs.append(table[k] - table[last[sample.point]])
        last[sample.point] = k
    return np.asarray(np.sqrt(np.mean(np.square(pairs or [table[0] * math.nan]), axis=0) / 2))


def _table(samples: Sequence[Sample]) -> tuple[list[str], Array]:
    """The names of the outputs; and for each sample f, its excesses, and those outputs."""
    names = list(samples[0].outputs)
    rows = [[x.seen, *x.excesses, *(x.outputs.get(y, math.nan) for y in names)] for x in samples]
    return names, np.array(rows)


def _estimate(like: Sample, names: list[str], values: Array, errors: list[Any]) -> Estimate:
    end, f = 1 + len(like.excesses), values.item(0)
    outputs = like.outputs | dict(zip(names, values[end:].tolist(), strict=True))
    sample = Sample(float(violation(values[1:end])), f, f, like.point, outputs, values[1:end])
    output_errors = dict(zip(names, errors[end:], strict=True))
    return Estimate(sample, errors[0], output_errors, tuple(errors[1:end]))
