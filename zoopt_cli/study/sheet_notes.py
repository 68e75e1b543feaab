"""Notes on told rows that are saved, but deserve a second look."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.ledger.told import Measurement
from zoopt_cli.problems.problem import Problem
from zoopt_cli.study.sheets import Row
from zoopt_cli.tables.table import listed
from zoopt_cli.text import joined

_FAR = 5  # times the spread of all the other values
_LEAST_SPREAD = 0.1  # of their size, as a few values may be close together by chance
_FAR_IN_RATIO = 6  # a slipped decimal mark makes it 10


def notes_on(problem: Problem, rows: Sequence[Row], others: Sequence[Measurement]) -> Iterator[str]:
    """`others` are the measurements that were saved before, and still stand."""
    broken, between = {}, {}
    for row in rows:
        numbers = np.frombuffer(row.measurement.point)
        if texts := _broken_constraints(problem, numbers):
            broken[row.line] = f"it breaks {joined(texts)}"
        if names := problem.space.between_steps(numbers.tolist()):
            between[row.line] = (
                f"{joined(names)} {'is' if len(names) == 1 else 'are'} between the steps"
            )
    if broken:
        yield f"these rows are saved, but are infeasible and cannot be the answer:{listed(broken)}"
    if between:
        yield (
            "these rows are saved and guide the search, but only a point on a `step` can be the "
            f"answer:{listed(between)}"
        )
    for name in problem.output_names:
        yield from _outliers(name, rows, others)


def _broken_constraints(problem: Problem, numbers: Array) -> list[str]:
    """Of those on the variables alone."""
    if not problem.goal.constraints:
        return []
    with np.errstate(all="ignore"):
        excesses = problem.precheck(numbers[None])[0].tolist()
    return [
        f"`{x.text}`" + f" by more than `feasibility`, {x.tolerance:g}" * x.is_equality
        for x, excess in zip(problem.goal.constraints, excesses, strict=True)
        if excess > 0
    ]


def _outliers(name: str, rows: Sequence[Row], others: Sequence[Measurement]) -> Iterator[str]:
    """Only the sheet's lowest and highest value can be far from all the others."""
    rows = sorted(
        (x for x in rows if name in x.measurement.outputs),
        key=lambda x: x.measurement.outputs[name],
    )
    for row in {x.line: x for x in (*rows[:1], *rows[-1:])}.values():
        rest = [x for x in others if name in x.outputs] + [
            x.measurement for x in rows if x is not row
        ]
        value, values = row.measurement.outputs[name], [x.outputs[name] for x in rest]
        is_repeat = any(x.point == row.measurement.point for x in rest)
        if (len(rest) > 1 or is_repeat) and _is_far(value, min(values), max(values)):
            spread = f"{min(values):.8g}" + (
                f" to {max(values):.8g}" if len(set(values)) > 1 else ""
            )
            yield (
                f"line {row.line}: {name} = {value:.8g} is far from all the others ({spread}). "
                "It is saved. If it is a slip, mend the row and tell the sheet with --correct."
            )


def _is_far(value: float, low: float, high: float) -> bool:
    gap = max(low - value, value - high)
    spread = max(high - low, _LEAST_SPREAD * max(abs(low), abs(high)))
    if gap > _FAR * spread > 0:
        return True
    if gap <= 0 or min(value * low, value * high) <= 0:
        return False
    ratio = min(abs(math.log(value / end)) for end in (low, high))
    return ratio > max(math.log(_FAR_IN_RATIO), 2 * abs(math.log(high / low)))
