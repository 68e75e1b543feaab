"""A progress bar on a terminal, and silence anywhere else."""

import math
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.engine.batch import Batch
from zoopt_cli.engine.record import Record
from zoopt_cli.engine.run import Run
from zoopt_cli.text import counted, printable

if TYPE_CHECKING:
    from rich.progress import Progress


class Bar:
    def __init__(self, plan: Plan, reused: dict[str, int], display: "Progress | None") -> None:
        self._display = display
        self._updating = threading.Lock()
        self._runs = sum(cell.starts for cell in plan.cells.values())
        self._done, self._calls = sum(reused.values()), 0
        self._under_way: dict[int, int] = {}  # the calls saved so far, by the id of their batch
        self._lowest: dict[tuple[str, int], float] = {}  # for each problem
        self._many_problems = len({_case(cell) for cell in plan.cells.values()}) > 1
        self._best = ""
        self.has_moved, self.reused_calls = False, 0
        if display:
            total = sum(_weight(cell) * cell.starts for cell in plan.cells.values())
            done = sum(_weight(plan.cells[label]) * count for label, count in reused.items())
            self._task = display.add_task(plan.name, total=total, completed=done, counts="")
            self._show(0)

    def recall(self, cell: Cell, records: Iterable[Record]) -> None:
        """Take in the best values of finished runs. They are read only if there is a bar."""
        if self._display:
            values = (x.f for x in records if x.f is not None and x.feasible)
            self._note_value(cell, min(values, default=math.inf))
            self._show(0)

    def saved(self, batch: Batch, new: int, reused: int, runs: list[Run]) -> None:
        """A slow run moves the bar by the share of its budget that it has spent."""
        with self._updating:
            before = self._under_way.get(id(batch), 0)
            self._under_way[id(batch)] = calls = before + new + reused
            self._calls += new
            self.has_moved |= bool(new)
            self.reused_calls += reused
            bests = (run.best for run in runs)
            values = [best.score for best in bests if best and not best.violation]
            self._note_value(batch.cell, min(values, default=math.inf))
            self._show(_part(batch, calls) - _part(batch, before))

    def finished(self, batch: Batch, records: list[Record]) -> None:
        with self._updating:
            self._done += len(batch.starts)
            self.has_moved = True
            calls = self._under_way.pop(id(batch), 0)
            self.recall(batch.cell, records)
            self._show(_part(batch, batch.cell.limit) - _part(batch, calls))

    def _note_value(self, cell: Cell, value: float) -> None:
        """The bar shows the best value of the problem that was last worked on."""
        lowest = self._lowest[_case(cell)] = min(value, self._lowest.get(_case(cell), math.inf))
        if lowest < math.inf and not cell.problem.goal.objectives:
            name = f" on {printable(cell.problem.name[:16])}" if self._many_problems else ""
            self._best = f", best {cell.problem.goal.sign * lowest:.6g}{name}"

    def _show(self, advance: float) -> None:
        if self._display:
            calls = f", {counted(self._calls, 'call')}" if self._calls else ""
            counts = f"{self._done:,}/{self._runs:,} runs{calls}{self._best}"
            self._display.update(self._task, advance=advance, counts=counts)


def _case(cell: Cell) -> tuple[str, int]:
    return cell.problem.name, cell.problem.dimension


def _part(batch: Batch, calls: int) -> float:
    return _weight(batch.cell) * len(batch.starts) * min(1, calls / batch.cell.limit)


def _weight(cell: Cell) -> int:
    """A rough cost of one run, for the estimate of the time left."""
    return cell.problem.dimension


@contextmanager
def progress_bar(plan: Plan, reused: dict[str, int]) -> Iterator[Bar]:
    if not sys.stderr.isatty():
        yield Bar(plan, reused, None)
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=12),
        progress.TextColumn("{task.fields[counts]}", markup=False),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=24 * 3600,
    ) as display:
        yield Bar(plan, reused, display)
