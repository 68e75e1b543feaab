"""What `zoopt run` would do with the saved work, worked out on a copy of the store."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zoopt_cli.commands.output import say
from zoopt_cli.config.plan import Plan
from zoopt_cli.ledger.fates import fates_of
from zoopt_cli.ledger.journal import starts_of
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.ledger.notes import reuse_notes
from zoopt_cli.ledger.store import copy_of
from zoopt_cli.results import formats
from zoopt_cli.results.describe import describe
from zoopt_cli.study.runner import finished_starts
from zoopt_cli.text import counted

_WORTH_ASKING = 60  # seconds, of all the calls that would be set aside


def forecast(plan: Plan, folder: Path, fresh: bool, keep_calls: bool) -> list[str]:
    """The lines of `--dry-run`."""
    with _rehearsal(plan, folder, keep_calls) as ledger:
        fates = fates_of(ledger, in_full=True)
        cells = ledger.cells.values()
        paid = [saved for saved in cells if saved.cell.problem.is_paid]
        runs = sum(saved.cell.starts for saved in cells)
        if fresh:
            notes = [f"--fresh would delete {counted(ledger.store.calls, 'saved call')}."]
            finished, reused, warm, unused = 0, 0, 0, 0
            to_pay = sum(saved.cell.limit * saved.cell.starts for saved in paid)
        else:
            notes = reuse_notes(ledger, fates)
            finished = sum(len(finished_starts(ledger, saved)) for saved in cells)
            reused, warm, unused = fates.count("own"), fates.count("warm start"), fates.unused
            to_pay = sum(_most_to_pay(ledger, saved) for saved in paid)
    notes.append(
        f"{counted(runs, 'run')}: {finished:,} would be reused, and {runs - finished:,} computed."
    )
    if paid:
        cost = f"At most {counted(to_pay, 'new call')}" if to_pay else "0 new calls"
        notes.append(
            f"{counted(reused, 'saved call')} would be reused, {warm:,} taken as a warm start and "
            f"{unused:,} set aside. {cost} would be paid for."
        )
    return [f"{plan.name}: {note}" for note in notes]


def may_set_aside(plan: Plan, folder: Path, keep_calls: bool) -> bool:
    """On a terminal, ask before costly calls are set aside."""
    is_on_a_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    is_paid = any(cell.problem.is_paid for cell in plan.cells.values())
    if not (is_on_a_terminal and is_paid and (folder / formats.STORE).exists()):
        return True
    with _rehearsal(plan, folder, keep_calls) as ledger:
        fates = fates_of(ledger, in_full=False)
        if fates.seconds_set_aside <= _WORTH_ASKING:
            return True
        for note in reuse_notes(ledger, fates):
            say(f"{plan.name}: {note}")
    minutes = fates.seconds_set_aside / 60
    time = f"{minutes:.1f} minutes" if minutes < 120 else f"{minutes / 60:,.1f} hours"
    print(
        f"The calls to be set aside took {time}. Go on? [y/N] ", end="", file=sys.stderr, flush=True
    )
    return sys.stdin.readline().strip().casefold() in ("y", "yes")


@contextmanager
def _rehearsal(plan: Plan, folder: Path, keep_calls: bool) -> Iterator[Ledger]:
    with copy_of(folder / formats.STORE) as store:
        yield Ledger(store, plan, describe(plan, folder), lambda _: None, keep_calls)


def _most_to_pay(ledger: Ledger, saved: SavedCell) -> int:
    cell, finished = saved.cell, finished_starts(ledger, saved)
    begun = {start for start in starts_of(ledger.store, saved.row.id) if start < cell.starts}
    calls = (cell.starts - len(finished | begun)) * cell.limit
    for start in begun - finished:
        if not saved.journals.ending(start):
            calls += max(0, cell.limit - saved.journals.extent([start])[0])
    return calls
