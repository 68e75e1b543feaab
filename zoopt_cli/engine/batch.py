"""The unit of work: some starts of one cell."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.black_box import BlackBox, Supplier
from zoopt_cli.engine.callback import run_callback
from zoopt_cli.engine.drivers import run_alone, run_together
from zoopt_cli.engine.instance import Box
from zoopt_cli.engine.judged_run import JudgedRun
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.run import Run, Source
from zoopt_cli.methods.protocol import CallbackMethod
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.goal import Goal
from zoopt_cli.problems.user_objective import UserObjective


class Batch(NamedTuple):
    cell: Cell
    starts: tuple[int, ...]


def batches(cell: Cell, done: set[int]) -> Iterator[Batch]:
    """Their shapes can affect rounding, so they depend on the cell and never on the workers."""
    size = _batch_size(cell)
    for first in range(0, cell.starts, size):
        starts = tuple(k for k in range(first, min(first + size, cell.starts)) if k not in done)
        if starts:
            yield Batch(cell, starts)


def compute(batch: Batch, supplier: Supplier | None = None) -> list[Record]:
    """Without a supplier, the problem's objective is called directly."""
    began = time.perf_counter()
    cell, box = batch.cell, Box(batch.cell)
    kind = Run if is_plain(cell) else JudgedRun
    solver = cell.algorithms()[0]
    with np.errstate(all="ignore"):
        runs = [kind(cell, box, start) for start in batch.starts]
        source = _source(runs[0], supplier)
        if isinstance(solver, CallbackMethod) and len(box.lower):
            run_callback(runs[0], solver, source)
        elif len(runs) == 1:
            run_alone(runs[0], source)
        else:
            run_together(runs, source)
        runs[0].conclude(source)
    seconds = (time.perf_counter() - began) / len(runs)
    return [run.record(seconds) for run in runs]


def failed_records(batch: Batch, message: str) -> list[Record]:
    kind = Run if is_plain(batch.cell) else JudgedRun
    runs = [kind(batch.cell, Box(batch.cell), start) for start in batch.starts]
    for run in runs:
        run.fail(message)
    return [run.record(0.0) for run in runs]


def warm_record(cell: Cell) -> Record | None:
    """What its warm start alone would make of a run."""
    with np.errstate(all="ignore"):
        record = JudgedRun(cell, Box(cell), 0).record(0.0) if cell.warm_start else None
    return record if record and record.f is not None else None


def is_plain(cell: Cell) -> bool:
    """Whether the quickest rules will do, which alone can merge many starts' calls."""
    problem = cell.problem
    return problem.goal == Goal() and not (
        isinstance(problem.objective, Command)  # it may have named outputs
        or problem.space.variables
        or problem.noisy
        or problem.start
        or cell.noise
        or cell.warm_start
        or cell.parallel > 1
    )


def is_vectorized(cell: Cell) -> bool:
    return (
        not isinstance(cell.problem.objective, UserObjective) or cell.problem.objective.vectorized
    )


def _source(run: Run, supplier: Supplier | None) -> Source:
    if supplier:
        return BlackBox(supplier, is_vectorized(run.cell))
    objective = run.instance.problem.objective
    return lambda points, _runs, _ends: objective(points)


def _batch_size(cell: Cell) -> int:
    """Enough starts to spread NumPy's cost per call; few enough to finish in seconds."""
    solver = cell.algorithms()[0]
    can_merge = is_plain(cell) and is_vectorized(cell) and not cell.problem.instance
    if not can_merge or isinstance(solver, CallbackMethod):
        return 1
    size = min(100, 2000 // cell.problem.dimension)
    may_use_it_all = cell.restart or not solver.converges
    return max(1, min(size, 200_000 // cell.limit) if may_use_it_all else size)
