"""`zoopt ask` and `zoopt tell`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from zoopt_cli.commands.output import deliver, say
from zoopt_cli.commands.run import load_plans, open_ledger, show_results
from zoopt_cli.config.plan import Plan
from zoopt_cli.config.told import read_told, sheet_rows
from zoopt_cli.engine.run import Run
from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.ledger.ledger import Ledger
from zoopt_cli.ledger.records import save_records
from zoopt_cli.ledger.store import held
from zoopt_cli.results import formats
from zoopt_cli.results.folder import store_path
from zoopt_cli.results.read import read_result
from zoopt_cli.results.write import write_results
from zoopt_cli.study.laboratory import Laboratory
from zoopt_cli.study.sheets import Changes
from zoopt_cli.tables.workbook import OTHER_WORKBOOKS, workbook_of
from zoopt_cli.text import counted, printable, quoted

_WAIT = 300  # seconds, for another ask or tell to end


def ask(config: Path, count: int | None, out: Path, output: Path | None = None) -> None:
    plan = _external_plan(config, out)
    (cell,) = plan.cells.values()
    count = count or cell.parallel
    is_workbook = output is not None and output.suffix.lower() == ".xlsx"
    if is_workbook:
        require_extra("excel", "openpyxl", "writing an .xlsx file")
    elif output and output.suffix.lower() in (".xlsm", *OTHER_WORKBOOKS):
        raise InputError(f"{output} cannot be written; name an .xlsx or a CSV file")
    with _opened(plan, out / plan.name) as (ledger, laboratory):
        if output and output.is_file() and output.stat().st_size and laboratory.has_news(output):
            raise InputError(
                f"{output} may hold entries that are not saved, so it is left as it is; "
                "pass it to `zoopt tell` first, or choose another --output"
            )
        points = laboratory.ask(count)
        _write_if_finished(plan, out / plan.name, ledger, laboratory.run)
    rows = sheet_rows(cell.problem, {id: proposal.point for id, proposal in points.items()})
    rows = [list(map(formats.csv_value, row)) for row in rows]
    deliver(workbook_of(rows) if is_workbook else formats.csv_text(rows), output)
    if laboratory.run.done:
        report = f"zoopt report {quoted(out / plan.name)}"
        status = laboratory.run.result().status
        say(f"{plan.name}: the run is finished ({status}). See it with: {report}")
    elif len(points) < count:
        say(f"{plan.name}: there are no more points until these are told.")


def tell(config: Path, sheet: Path, out: Path, correct: bool = False) -> int:
    plan = _external_plan(config, out)
    folder = out / plan.name
    if not (folder / formats.STORE).exists():  # so that a refused sheet leaves no folder behind
        read_told(sheet, next(iter(plan.cells.values())).problem)
    with _opened(plan, folder) as (ledger, laboratory):
        changes, notes = laboratory.tell(sheet, correct)
        _write_if_finished(plan, folder, ledger, laboratory.run)
        for note in notes:
            say(f"Note: {note}")
        print(printable(f"{plan.name}: {_saved(changes)}; {_progress(laboratory)}"), flush=True)
        return int(laboratory.run.done and show_results(ledger, read_result(folder)))


def _saved(changes: Changes) -> str:
    withdrawn = sum(row.is_withdrawn for row, _ in changes.corrected)
    others = {
        "completed": len(changes.completed),
        "corrected": len(changes.corrected) - withdrawn,
        "withdrawn": withdrawn,
        "known already": changes.known + len(changes.outdated) + len(changes.hidden),
    }
    parts = [f"{count:,} {word}" for word, count in others.items() if count]
    return ", ".join([f"{counted(len(changes.new), 'row')} saved", *parts])


def _progress(laboratory: Laboratory) -> str:
    record, cell = laboratory.run.result(), laboratory.run.cell
    budget = f" of {cell.budget:,}" if cell.budget else ""
    text = f"{record.evaluations:,}{budget} told, {len(laboratory.open_points):,} open"
    if record.answer.front:
        return f"{text}; {len(record.answer.front.values):,} on the front"
    if record.f is not None and record.feasible:
        return f"{text}; best f = {cell.problem.goal.sign * record.f:.8g}"
    return text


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
def _opened(plan: Plan, folder: Path) -> Iterator[tuple[Ledger, Laboratory]]:
    with held(store_path(folder), wait=_WAIT, say=say) as store:
        ledger = open_ledger(plan, folder, store)
        with closing(Laboratory(ledger)) as laboratory:
            try:
                yield ledger, laboratory
            except InputError:  # a refused sheet must not leave a finished run marked as unfinished
                _write_if_finished(plan, folder, ledger, laboratory.run)
                raise


def _write_if_finished(plan: Plan, folder: Path, ledger: Ledger, run: Run) -> None:
    """Leave the folder as `zoopt run` would: with result files, or marked as unfinished."""
    (saved,) = ledger.cells.values()
    with ledger.store.transaction() as db:
        db.execute("DELETE FROM runs")  # a correction may have outdated those of any cell
    if run.done:
        record = run.result()
        saved.journals.note_endings([record])
        save_records(ledger.store, saved.row.key, [record])
        write_results(folder, plan, ledger, {"seconds": 0, "workers": 0, "reused_runs": 0})
        (folder / formats.UNFINISHED).unlink()
