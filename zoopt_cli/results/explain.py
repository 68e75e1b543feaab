"""What a run's calls show about its answer. What they cannot support is left out."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.journal import Entry, in_chunks
from zoopt_cli.engine.observation import judge_leniently, unpacked
from zoopt_cli.engine.record import Record
from zoopt_cli.problems.problem import Problem
from zoopt_cli.regression import QUADRATIC, SQUARES, fits

MOVE = 0.1  # of its range: a variable's effect is the change in f when it alone moves so far
HARDLY = 0.01  # of the largest effect
_MATTERS = 0.1  # of the largest effect
_SURE = 3.0  # standard errors
_MOST_LEVERAGE = 30.0  # beyond it, a fit is being asked about a place that it has not seen
_TIGHT = 1e-3  # of a constraint's usual excess
_NEAR = 0.01  # of the box
_MOST_CALLS = 20_000
_MOST_VARIABLES = 100


def explain(problem: Problem, record: Record, entries: Iterable[Entry]) -> dict[str, Any]:
    if not record.feasible or record.status == "failed":
        return {}
    samples = [
        sample._replace(outputs={}, residuals=None)
        for some in in_chunks(x.observation for x in islice(entries, _MOST_CALLS))
        for sample in judge_leniently(problem, some)
        if sample.seen < math.inf and np.isfinite(sample.excesses).all()
    ]
    offsets = problem.offsets(
        unpacked([record.packed_x, *(x.point for x in samples)]), record.packed_x
    )[1:]
    table = np.array([[x.seen, *x.excesses] for x in samples])
    table = table.reshape(len(samples), 1 + len(problem.goal.constraints))
    with np.errstate(all="ignore"):
        active = _active(problem, record, offsets, table)
        facts = {
            "on_bound": problem.on_bounds(record.packed_x),
            "active": [problem.goal.constraints[k].text for k in active],
            **_effects(problem, record, offsets, table[:, [0, *(k + 1 for k in active)]]),
            **({} if problem.noisy else _progress(problem, record, offsets)),
        }
    return {key: fact for key, fact in facts.items() if fact}


def _active(problem: Problem, record: Record, offsets: Array, table: Array) -> list[int]:
    """Those with nothing to spare, and those that alone forbid a better neighbouring step."""
    spread_out = table[np.unique((offsets / MOVE).round(), axis=0, return_index=True)[1], 1:]
    usual = np.median(abs(spread_out), axis=0) if len(spread_out) > 2 else [0.0] * table.shape[1]
    numbers, space, is_next = np.array(record.x), problem.space, np.zeros(len(table), bool)
    if any(v.is_discrete for v in space.variables):
        steps = [v.step or float(v.integer) for v in space.variables]
        reach = abs(problem.offsets(numbers[None] + steps, record.packed_x))
        is_next[:] = (abs(offsets) <= np.maximum(1.5 * reach, _NEAR / 100)).all(axis=1)
    broken = table[is_next & (table[:, 0] < (record.f or 0)), 1:] > 0
    forbids = broken[broken.sum(axis=1) == 1].any(axis=0)
    return [
        k
        for k, x in enumerate(record.notes.get("best", {}).get("constraints", ()))
        if forbids[k] or -x["excess"] <= max(_TIGHT * usual[k], 4 * x.get("standard_error", 0))
    ]


def _effects(problem: Problem, record: Record, offsets: Array, table: Array) -> dict[str, Any]:
    """From quadratics through the nearest calls, and through the lowest.

    A variable hardly matters only if that holds for f and for each active constraint.
    """
    n, names, is_free = (
        problem.dimension,
        problem.space.names(problem.dimension),
        problem.is_free(record.packed_x),
    )
    if not 1 < is_free.sum() <= n <= _MOST_VARIABLES:
        return {}
    sides = np.array([(v.low, v.high) for v in problem.variables])
    ends = problem.offsets(sides.T, record.packed_x)
    is_choice = problem.space.unordered(n)
    moves = np.where(is_choice, 1, ends.clip(-MOVE, MOVE))  # down, and up
    offsets, moves = offsets[:, is_free], moves[:, is_free]
    tried, count = np.vstack([np.diag(moves[0]), np.diag(moves[1])]), len(moves[0])
    effects, errors = np.zeros((count, table.shape[1])), np.full((count, table.shape[1]), math.inf)
    for order in (np.hypot.reduce(offsets, axis=1).argsort(), table[:, 0].argsort()):
        # Calls that crowd at the answer would pass for evidence about the rest.
        order = order[
            np.sort(np.unique((offsets[order] / _NEAR).round(), axis=0, return_index=True)[1])
        ]
        for fit in fits(offsets[order], table[order], range(SQUARES, QUADRATIC + 1)):
            terms = fit.terms(tried) - fit.terms(0 * tried)
            change, error = (abs(x).reshape(2, count, -1).max(axis=0) for x in fit.predict(terms))
            error *= 1 + _SURE**2 / fit.freedom
            is_seen = fit.leverage(terms).reshape(2, -1).max(axis=0) < _MOST_LEVERAGE
            is_seen &= fit.reach >= abs(moves).max(axis=0) / 2
            is_better = is_seen[:, None] & (error < errors)
            effects[is_better], errors[is_better] = change[is_better], error[is_better]
    least, most = effects - _SURE * errors, effects + _SURE * errors
    free = [name for name, x in zip(names, is_free, strict=True) if x]
    matters = (least[:, 0] > 0) & (
        effects[:, 0] >= _MATTERS * effects[least[:, 0] > 0, 0].max(initial=0)
    )
    return {
        "matter": {free[k]: effects.item(k, 0) for k in (-effects[:, 0]).argsort() if matters[k]},
        "hardly_matter": [
            free[k] for k in (most < HARDLY * least.max(axis=0)).all(axis=1).nonzero()[0]
        ],
    }


def _progress(problem: Problem, record: Record, offsets: Array) -> dict[str, Any]:
    counts, values = map(np.array, record.history)
    total, n, f = record.evaluations, problem.dimension, values[-1]

    def gain_since(evaluation: float) -> float:
        return float(values[max(0, int(counts.searchsorted(evaluation, "right")) - 1)] - f)

    size = max(abs(f), gain_since(min(total / 4, 5 * (n + 1))))
    since, lately = int(counts[(values - f <= 1e-6 * size).argmax()]), total // 4
    # A search that has not looked closely around its answer has only been unlucky since.
    is_polished = (abs(offsets).max(axis=1) <= _NEAR).sum() > n + 1 or record.status == "converged"
    is_discrete = all(v.is_discrete for v in problem.variables)
    if total >= max(2 * since, since + 10 * n) and (is_polished or is_discrete):
        return {"settled": {"since": max(1, since), "evaluations": total}}
    gain = gain_since(total - lately)
    if record.status in ("budget", "unfinished") and lately > 1 and gain > 1e-4 * size:
        return {"improving": {"gain": gain, "last": lately}}
    return {}
