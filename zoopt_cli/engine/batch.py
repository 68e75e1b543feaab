"""The unit of work: some starts of one cell."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.black_box import BlackBox
from zoopt_cli.engine.callback import run_callback
from zoopt_cli.engine.drivers import run_alone, run_together
from zoopt_cli.engine.instance import Box
from zoopt_cli.engine.journal import Entry, Handover, WorkerBox
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.run import Run
from zoopt_cli.methods.protocol import CallbackMethod
from zoopt_cli.problems.bbob import Bbob
from zoopt_cli.problems.user_objective import UserObjective


class Batch(NamedTuple):
    cell: Cell
    starts: tuple[int, ...]


class Outcome(NamedTuple):
    records: list[Record]  # empty if the batch was suspended
    entries: list[Entry]  # calls to save
    slow: bool = False
    replayed: int = 0


def batches(cell: Cell, done: set[int]) -> Iterator[Batch]:
    """Their shapes can affect rounding, so they depend on the cell and never on the workers."""
    size = _batch_size(cell)
    for first in range(0, cell.starts, size):
        starts = tuple(k for k in range(first, min(first + size, cell.starts)) if k not in done)
        if starts:
            yield Batch(cell, starts)


def _batch_size(cell: Cell) -> int:
    """Enough starts to spread NumPy's cost per call; few enough to finish in seconds."""
    objective, solver = cell.problem.objective, cell.algorithms()[0]
    one_by_one = isinstance(objective, UserObjective) and not objective.vectorized
    if one_by_one or isinstance(objective, Bbob) or isinstance(solver, CallbackMethod):
        return 1
    size = min(100, 2000 // cell.problem.dimension)
    may_use_it_all = cell.restart or not solver.converges
    return max(1, min(size, 200_000 // cell.limit) if may_use_it_all else size)


def compute(batch: Batch, black_box: BlackBox | None = None) -> list[Record]:
    began = time.perf_counter()
    box = Box(batch.cell)
    runs = [Run(batch.cell, box, start) for start in batch.starts]
    objective = black_box or runs[0].instance.problem.objective
    solver = batch.cell.algorithms()[0]
    with np.errstate(all="ignore"):
        if isinstance(solver, CallbackMethod) and len(box.lower):
            run_callback(runs[0], solver, objective)
        elif len(runs) == 1:
            run_alone(runs[0], objective)
        else:
            run_together(runs, objective)
    if black_box and black_box.infeasible:
        runs[0].notes |= {"infeasible": black_box.infeasible, "incidents": black_box.incidents}
    seconds = (time.perf_counter() - began) / len(runs)
    return [run.record(seconds) for run in runs]


def compute_in_worker(batch: Batch, journal: list[Entry]) -> Outcome:
    objective = batch.cell.problem.objective
    assert isinstance(objective, UserObjective)
    objective.prepare()
    black_box = WorkerBox(objective, journal)
    try:
        records = compute(batch, black_box)
    except Handover as handover:
        return Outcome([], black_box.new_entries, handover.slow)
    # A failed run will be tried again, and should not have to repeat its good calls.
    failed = any(record.status == "failed" for record in records)
    return Outcome(records, black_box.new_entries if failed else [], False, black_box.replayed)


def failed_records(batch: Batch, message: str) -> list[Record]:
    runs = [Run(batch.cell, Box(batch.cell), start) for start in batch.starts]
    for run in runs:
        run.fail(message)
    return [run.record(0.0) for run in runs]
