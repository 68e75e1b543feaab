"""What a run's calls show about its answer. What they cannot support is left out."""

import math
from collections.abc import Iterable
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.answer import ConstraintValue
from zoopt_cli.engine.journal import Entry, in_chunks
from zoopt_cli.engine.observation import judge_each, unpacked
from zoopt_cli.engine.record import Record
from zoopt_cli.problems.problem import Problem
from zoopt_cli.regression import QUADRATIC, SQUARES, best_fits, fits

MOVE = 0.1  # of its range: a variable's effect is the change in f when it alone moves so far
HARDLY = 0.01  # of the largest effect
_MATTERS = 0.1  # of the largest effect
_SURE = 3.0  # standard errors
_MOST_LEVERAGE = 30.0  # beyond it, a fit is being asked about a place that it has not seen
_TIGHT = 1e-3  # of a constraint's usual excess
_NEAR = 0.01  # of the box
_MOST_CALLS = 20_000
_MOST_VARIABLES = 100


class _Calls(NamedTuple):
    offsets: Array  # from the answer, in shares of the sides
    table: Array  # f and each excess
    failed: Array  # the offsets of those without a value


def explain(problem: Problem, record: Record, entries: Iterable[Entry]) -> dict[str, Any]:
    if not record.feasible or record.status == "failed":
        return {}
    points, rows = [record.answer.point], []
    for some in in_chunks(x.observation for x in islice(entries, _MOST_CALLS)):
        for sample in judge_each(problem, some):
            points.append(sample.point)
            rows.append([sample.seen, *sample.excesses.tolist()])
    offsets = problem.offsets(unpacked(points), record.answer.point)[1:]
    table = np.array(rows).reshape(len(rows), 1 + len(problem.goal.constraints))
    has_value = np.isfinite(table).all(axis=1)
    calls = _Calls(offsets[has_value], table[has_value], offsets[~has_value])
    constraints = record.answer.constraints
    with np.errstate(all="ignore"):
        active = [
            x
            for k, x in enumerate(constraints)
            if not problem.goal.constraints[k].is_equality  # which goes without saying
            and _is_active(problem, record, calls, k, x)
        ]
        facts = {
            "on_bound": problem.on_bounds(record.answer.point),
            "active": [x.text for x in active],
        }
        if not problem.goal.fit:  # whose standard errors say what matters, whatever the bounds
            slacks = np.array([-(x.excess or 0) for x in constraints])
            facts |= _effects(problem, record, calls, slacks)
        if not problem.noisy:
            facts |= _progress(problem, record, calls, list(facts.get("hardly_matter", ())))
    return {key: fact for key, fact in facts.items() if fact}


def _is_next(problem: Problem, record: Record, offsets: Array, reach: float) -> Any:
    """Which offsets are within `reach`, or one step."""
    steps = [v.step or float(v.integer) for v in problem.variables]
    one_step = abs(problem.offsets(np.array([record.x]) + steps, record.answer.point))
    return (abs(offsets) <= np.maximum(1.5 * one_step, reach)).all(axis=1)


def _is_active(
    problem: Problem, record: Record, calls: _Calls, k: int, state: ConstraintValue
) -> bool:
    """Whether constraint k has no slack, or alone forbids a better call next to the answer."""
    offsets, table, slack = calls.offsets, calls.table, -(state.excess or 0)
    if error := state.standard_error:
        return slack <= 4 * error and _is_pressed(offsets, table[:, [0, 1 + k]])
    is_better = _is_next(problem, record, offsets, _NEAR / 100) & (table[:, 0] < (record.f or 0))
    broken = table[is_better, 1:] > 0
    if broken[broken.sum(axis=1) == 1, k].any() and not problem.noisy:
        return True
    apart = table[np.unique((offsets / MOVE).round(), axis=0, return_index=True)[1], 1 + k]
    is_graded = len(np.unique(apart)) > 2  # and not a pass or a fail
    return bool(is_graded and slack <= _TIGHT * np.median(abs(apart)))


def _is_pressed(offsets: Array, table: Array) -> bool:
    """Whether fits to noisy f and g show that f falls where g rises."""
    if not (found := best_fits(offsets, table, SQUARES)):
        return False
    (f, g), n = found, offsets.shape[1]
    slope = g.weights[1 : n + 1, 1] / np.where(g.reach > 0, g.reach, math.inf)
    step = _NEAR * slope[None] / np.hypot.reduce(slope, initial=0)
    change, error = f.predict(f.terms(step) - f.terms(0 * step))
    return bool(change.item(0) < -_SURE * error.item(0))


def _effects(problem: Problem, record: Record, calls: _Calls, slacks: Array) -> dict[str, Any]:
    """Which variables matter, by quadratics through the nearest calls and through the lowest.

    A variable hardly matters only if that holds for f and for each constraint within reach, and if
    no call within reach has failed or is far from the fit.
    """
    n, is_free, table = problem.dimension, problem.is_free(record.answer.point), calls.table
    is_tied = any(x.is_projected for x in problem.goal.constraints)  # no variable moves alone
    if is_tied or not 1 < is_free.sum() <= n <= _MOST_VARIABLES:
        return {}
    free = list(compress(problem.variables, is_free))
    sides = np.array([(v.low, v.high) for v in problem.closed.variables])
    ends = problem.offsets(sides.T, record.answer.point).clip(-MOVE, MOVE)
    moves = np.where(problem.space.unordered(n), 1, ends)[:, is_free]  # down, and up
    offsets, tried = calls.offsets[:, is_free], np.vstack([np.diag(moves[0]), np.diag(moves[1])])
    shape = len(free), table.shape[1]
    effects, errors = np.zeros(shape), np.full(shape, math.inf)
    for order in (np.hypot.reduce(offsets, axis=1).argsort(), table[:, 0].argsort()):
        # Calls that crowd at the answer would pass for evidence about the rest.
        cells = (offsets[order] / _NEAR).round()
        order = order[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
        for fit in fits(offsets[order], table[order], range(SQUARES, QUADRATIC + 1)):
            terms = fit.terms(tried) - fit.terms(0 * tried)
            change, error = (abs(x).reshape(2, *shape).max(axis=0) for x in fit.predict(terms))
            error *= 1 + _SURE**2 / fit.freedom
            is_seen = fit.leverage(terms).reshape(2, -1).max(axis=0) < _MOST_LEVERAGE
            is_seen &= fit.reach >= abs(moves).max(axis=0) / 2
            is_better = is_seen[:, None] & (error < errors)
            effects[is_better], errors[is_better] = change[is_better], error[is_better]
    least, most = effects - _SURE * errors, effects + _SURE * errors
    sure = np.where(least[:, 0] > 0, effects[:, 0], 0)
    matters = [k for k in (-sure).argsort().tolist() if sure[k] > _MATTERS * sure.max()]
    in_reach = np.append(True, slacks <= most[:, 1:].sum(axis=0))
    is_idle = (most < HARDLY * least.max(axis=0))[:, in_reach].all(axis=1)
    rises = abs(table[abs(offsets).max(axis=1) <= MOVE, 0] - (record.f or 0))
    is_smooth = rises.max(initial=0) <= 2 * len(free) * most[:, 0].sum()
    is_idle &= is_smooth and not (abs(calls.failed).max(axis=1) <= MOVE).any()
    return {
        "matter": {free[k].name: sure.item(k) for k in matters},
        "hardly_matter": [v.name for v in compress(free, is_idle) if not v.is_unordered],
    }


def _progress(problem: Problem, record: Record, calls: _Calls, idle: list[str]) -> dict[str, Any]:
    counts, values = map(np.array, record.history)
    total, n, f = record.evaluations, problem.dimension, values[-1]
    counted = [v.name not in idle for v in problem.variables]

    def since(evaluation: float) -> tuple[float, float]:
        """How much f has gained, and how far the best point has moved, if that is known."""
        value = values[max(0, int(counts.searchsorted(evaluation, "right")) - 1)]
        moves = abs(calls.offsets[calls.table[:, 0] == value][:, counted]).max(axis=1, initial=0)
        return float(value - f), float(moves.min()) if len(moves) else 0.0

    size = max(abs(f), since(min(total / 4, 5 * (n + 1)))[0])
    arrived = [k for k in counts[values - f <= 1e-6 * size].tolist()[-200:] if since(k)[1] <= _NEAR]
    # A search that has not looked closely around its answer has only been unlucky since.
    is_polished = (
        len(np.unique(calls.offsets[_is_next(problem, record, calls.offsets, _NEAR)], axis=0))
        > n + 1
    )
    if arrived and total >= max(2 * arrived[0], arrived[0] + 10 * n):
        is_settled = is_polished or record.status == "converged"
        return (
            {"settled": {"since": max(1, arrived[0]), "evaluations": total}} if is_settled else {}
        )
    gain, move = since(total - total // 4)
    is_moving = gain > 1e-4 * (abs(f) if move > _NEAR / 10 else size)
    if record.status in ("budget", "unfinished") and total >= 8 and is_moving:
        return {"improving": {"gain": gain, "last": total // 4}}
    return {}
