"""Reads the pickles of the first release, which held a method's path and no journal."""

import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.journal import Entry, Journal
from zoopt_cli.engine.observation import Observation, observed
from zoopt_cli.engine.proposals import Proposal
from zoopt_cli.engine.remeasure import reserve
from zoopt_cli.engine.run import ALL, Run
from zoopt_cli.problems.problem import Problem

sys.modules["zoopt_cli.engine.black_box"] = sys.modules[__name__]  # where they look for Answer


class Answer(NamedTuple):
    outputs: Any
    error: str | None
    seconds: float
    ends_run: bool
    is_misread: bool


def first_release_journal(
    cell: Cell, told: list[tuple[int, bytes, Answer]], rows: list[int]
) -> Journal:
    """An Optimizer then saved what was told, and which rows of its last round were out."""
    observations = [Observation(point, answer.outputs) for _, point, answer in told]
    with closing(Run(cell, 0, Journal())) as run:
        offered: list[Proposal] = []
        first = 0  # the number of the round's row 0
        for (row, point, _), observation in zip(told, observations, strict=True):
            offered = offered or run.ask(ALL)
            match = next((proposal for proposal in offered if proposal.point == point), None)
            if match is None:  # the method has changed its path since
                return Journal(_entries(cell, observations), since=len(observations))
            offered.remove(match)
            run.tell([(match.number, observation)])
            first = match.number - row
        if not offered:
            offered = run.ask(ALL)
            first = offered[0].number if offered else 0
        pending = tuple((x.number, x.point) for x in offered if x.number - first in rows)
        return Journal(run.take_entries(), pending=pending)


def _entries(cell: Cell, observations: list[Observation]) -> list[Entry]:
    """The journal of an old Optimizer's calls. A noisy run ended with repeats of its answer."""
    entries = [Entry(k, x) for k, x in enumerate(observations, 1)]
    for k in reversed(range(cell.limit - reserve(cell.limit), len(entries))):
        if not cell.problem.noisy or observations[k].point != observations[-1].point:
            break
        entries[k] = entries[k]._replace(purpose="confirm")
    return entries


def first_release_log(state: dict[str, Any]) -> tuple[Problem, Iterator[Observation]] | None:
    """The problem and the calls of a Result's history, if it is from then."""
    if "_calls" not in state:
        return None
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
