"""A progress bar on a terminal, and silence anywhere else."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.engine.batch import Batch
from zoopt_cli.text import counted

if TYPE_CHECKING:
    from rich.progress import Progress


class Bar:
    def __init__(self, plan: Plan, reused: dict[str, int], display: "Progress | None") -> None:
        self._display = display
        self._updating = threading.Lock()
        self._runs = sum(cell.starts for cell in plan.cells.values())
        self._done, self._calls = sum(reused.values()), 0
        self._under_way: dict[int, int] = {}  # the calls saved so far, by the id of their batch
        if display:
            total = sum(_weight(cell) * cell.starts for cell in plan.cells.values())
            done = sum(_weight(plan.cells[label]) * count for label, count in reused.items())
            self._task = display.add_task(plan.name, total=total, completed=done, counts="")
            self._show(0)

    def saved(self, batch: Batch, calls_so_far: int) -> None:
        """A slow run moves the bar by the share of its budget that it has spent."""
        with self._updating:
            before = self._under_way.get(id(batch), 0)
            self._under_way[id(batch)] = calls_so_far
            self._calls += calls_so_far - before
            self._show(_part(batch, calls_so_far) - _part(batch, before))

    def finished(self, batch: Batch) -> None:
        with self._updating:
            self._done += len(batch.starts)
            calls = self._under_way.pop(id(batch), 0)
            self._show(_part(batch, batch.cell.limit) - _part(batch, calls))

    def _show(self, advance: float) -> None:
        if self._display:
            calls = f", {counted(self._calls, 'call')} saved" if self._calls else ""
            counts = f"{self._done:,}/{self._runs:,} runs{calls}"
            self._display.update(self._task, advance=advance, counts=counts)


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
        progress.BarColumn(bar_width=24),
        progress.TextColumn("{task.fields[counts]}"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=24 * 3600,
    ) as display:
        yield Bar(plan, reused, display)
