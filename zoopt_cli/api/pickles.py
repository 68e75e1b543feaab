"""Reads the pickles of the first release, which held a method's path and no journal."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.observation import Observation, observed
from zoopt_cli.engine.remeasure import reserve
from zoopt_cli.problems.problem import Problem

sys.modules["zoopt_cli.engine.black_box"] = sys.modules[__name__]  # where they look for Answer


class Answer(NamedTuple):
    outputs: Any
    error: str | None
    seconds: float
    ends_run: bool
    is_misread: bool


def old_entries(cell: Cell, observations: list[Observation]) -> list[Entry]:
    """The journal of an old Optimizer's calls. A noisy run ended with repeats of its answer."""
    entries = [Entry(k, x) for k, x in enumerate(observations, 1)]
    for k in reversed(range(cell.limit - reserve(cell.limit), len(entries))):
        if not cell.problem.noisy or observations[k].point != observations[-1].point:
            break
        entries[k] = entries[k]._replace(purpose="confirm")
    return entries


def log_observations(state: dict[str, Any]) -> tuple[Problem, Iterator[Observation]]:
    """The problem and the calls of an old Result's history."""
    n, ends = state["_dimension"], state["_ends"]

    def observations() -> Iterator[Observation]:
        for k, (kept, outputs, error) in enumerate(state["_calls"]):
            count = ends[k + 1] - ends[k]
            points = [(kept or b"")[8 * n * row : 8 * n * (row + 1)] for row in range(count)]
            if isinstance(outputs, dict):
                columns: Any = {name: np.broadcast_to(x, count) for name, x in outputs.items()}
            else:
                columns = np.broadcast_to(outputs, count)
            yield from (x._replace(error=error) for x in observed(points, columns))

    return replace(state["_judge"], lower=(0.0,) * n, upper=(0.0,) * n), observations()
