"""`zoopt ask` and `zoopt tell`."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from zoopt_cli.commands.output import deliver, say
from zoopt_cli.commands.run import load_plans, open_ledger, show_results
from zoopt_cli.config.plan import Plan
from zoopt_cli.config.told import read_told, refuse, titles
from zoopt_cli.engine.front import Front
from zoopt_cli.engine.run import Run
from zoopt_cli.errors import InputError
from zoopt_cli.ledger.asked import AskedPoints
from zoopt_cli.ledger.ledger import Ledger
from zoopt_cli.ledger.records import save_records
from zoopt_cli.ledger.store import held
from zoopt_cli.results import formats
from zoopt_cli.results.folder import store_path
from zoopt_cli.results.read import read_result
from zoopt_cli.results.write import write_results
from zoopt_cli.text import counted, printable

_WAIT = 300  # seconds, for another ask or tell to end


def ask(config: Path, count: int | None, out: Path) -> None:
    plan = _external_plan(config, out)
    with _opened(plan, out / plan.name) as (ledger, run, asked):
        count, problem = count or run.cell.parallel, run.cell.problem
        points = [x for x in run.search.proposals.open.values() if x.number in asked.ids][:count]
        new = run.ask(count - len(points))
        asked.give_out(new)
        _save(plan, out / plan.name, ledger, run)
    header = titles(problem)
    rows = [
        [
            asked.ids[x.number],
            *map(formats.csv_value, problem.space.plain_values(np.frombuffer(x.point)).values()),
        ]
        for x in (*points, *new)
    ]
    deliver(formats.csv_text([header, *(x + [""] * (len(header) - len(x)) for x in rows)]), None)
    if run.done:
        report = f"zoopt report {shlex.quote(str(out / plan.name))}"
        say(f"{plan.name}: the run is finished ({run.result().status}). See it with: {report}")
    elif len(rows) < count:
        say(f"{plan.name}: there are no more points until these are told.")


def tell(config: Path, sheet: Path, out: Path) -> int:
    plan = _external_plan(config, out)
    ((label, cell),), folder = plan.cells.items(), out / plan.name
    rows, notes = read_told(sheet, cell.problem)
    with _opened(plan, folder) as (ledger, run, asked):
        proposals = run.search.proposals
        pending = {k: x.point for k, x in proposals.open.items() if k in asked.ids}
        new, faults = asked.new_in(rows, pending)
        if not faults:
            run.tell(new)
        ledger.cells[label].journals.add(0, run.new_entries)
        run.new_entries.clear()
        still_open = sum(number in asked.ids for number in proposals.open)
        if not still_open:
            run.ask()  # to learn whether the run is over
        _save(plan, folder, ledger, run)
        refuse(sheet, faults)
        for note in notes:
            say(f"Note: {note}")
        known = f", {len(rows) - len(new):,} known already" * (len(rows) > len(new))
        record, sign = run.result(), cell.problem.goal.sign
        best = (
            f"; best f = {sign * record.f:.8g}" if record.f is not None and record.feasible else ""
        )
        if front := Front.of(record):
            best = f"; {len(front.values):,} on the front"
        spent = f"{record.evaluations:,}{f' of {cell.budget:,}' if cell.budget else ''}"
        said = f"{counted(len(new), 'row')} saved{known}; {spent} told, {still_open:,} open{best}"
        print(printable(f"{plan.name}: {said}"), flush=True)
        return int(run.done and show_results(ledger, read_result(folder)))


def _external_plan(config: Path, out: Path) -> Plan:
    (plan,) = load_plans([config], out)
    if not all(cell.problem.is_external for cell in plan.cells.values()):
        raise InputError(
            f"{config}: `ask` and `tell` are for a problem with `external: true`; "
            "`zoopt run` evaluates any other by itself"
        )
    if len(plan.cells) > 1:
        raise InputError(
            f"{config}: its lists make {len(plan.cells):,} cells, and `ask` and `tell` need "
            "one method and one problem"
        )
    for plugin in next(iter(plan.cells.values())).plugins:
        plugin.check()
    return plan


@contextmanager
def _opened(plan: Plan, folder: Path) -> Iterator[tuple[Ledger, Run, AskedPoints]]:
    with held(store_path(folder), wait=_WAIT) as store:
        ledger = open_ledger(plan, folder, store)
        (saved,) = ledger.cells.values()
        run = Run(saved.cell, 0, saved.journals.read(0))
        try:
            yield ledger, run, AskedPoints(store, saved)
        finally:
            run.search.close()


def _save(plan: Plan, folder: Path, ledger: Ledger, run: Run) -> None:
    """Leave the folder as `zoopt run` would: with result files, or marked as unfinished."""
    (saved,) = ledger.cells.values()
    saved.journals.add(0, run.new_entries)
    with ledger.store.transaction() as db:
        db.execute("DELETE FROM runs WHERE key = ?", [saved.row.key])
    if run.done:
        saved.journals.note_endings([run.result()])
        save_records(ledger.store, saved.row.key, [run.result()])
        write_results(folder, plan, ledger, {"seconds": 0, "workers": 0, "reused_runs": 0})
        (folder / formats.UNFINISHED).unlink()
