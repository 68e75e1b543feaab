"""`zoopt run`."""

import math
import os
import signal
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from zoopt_cli.check.reference import read_reference
from zoopt_cli.commands.output import say
from zoopt_cli.commands.preview import forecast, may_set_aside
from zoopt_cli.commands.progress import progress_bar
from zoopt_cli.config.load import load_config
from zoopt_cli.config.plan import Cell, Plan
from zoopt_cli.engine.batch import batches
from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.ledger.fates import fates_of
from zoopt_cli.ledger.ledger import Ledger
from zoopt_cli.ledger.notes import reuse_notes
from zoopt_cli.ledger.store import Store, held
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.report.answer import answer_lines, best_cells
from zoopt_cli.report.front import front_lines
from zoopt_cli.report.general import remarks_on, warnings_about
from zoopt_cli.results import formats
from zoopt_cli.results.describe import describe
from zoopt_cli.results.folder import check_is_ours, store_path
from zoopt_cli.results.read import CellResult, SavedResult, read_result
from zoopt_cli.results.write import write_results
from zoopt_cli.study.answer_files import AnswerFiles, clear_answer_files
from zoopt_cli.study.calls import Dispatcher, OutOfTime
from zoopt_cli.study.runner import Runner, finished_starts
from zoopt_cli.study.unused import better_between_steps, better_elsewhere
from zoopt_cli.text import counted, printable, quoted
from zoopt_cli.workers.executor import ThisProcess, WorkerDied, Workers
from zoopt_cli.workers.processes import Processes

_CELLS_SHOWN = 6
_TIME_TO_END = 5  # seconds
_OUT_OF_TIME = 3  # the exit status


def run(
    configs: list[Path],
    out: Path,
    jobs: int | None,
    fresh: bool,
    scheduler: str | None,
    deadline: float = math.inf,
    dry_run: bool = False,
    keep_calls: bool = False,
) -> int:
    if fresh and keep_calls:
        raise InputError("give --fresh or --keep-calls, not both")
    plans = load_plans(configs, out)
    if dry_run:
        for plan in plans:
            print(printable("\n".join(forecast(plan, out / plan.name, fresh, keep_calls))))
        return 0
    for plan in plans:
        if any(cell.problem.is_external for cell in plan.cells.values()):
            config = quoted(plan.config)
            raise InputError(
                f"{plan.config}: an external problem has nothing for zoopt to call; get points "
                f"with `zoopt ask {config}`, and give their values with `zoopt tell`"
            )
    if not (fresh or all(may_set_aside(x, out / x.name, keep_calls) for x in plans)):
        say("Nothing was run or changed.")
        return 1
    _take_repeated_ctrl_c_as_one()
    where = out / plans[0].name if len(plans) == 1 else out
    failed = False
    with ExitStack() as stack:
        workers = stack.enter_context(closing(_workers(plans, jobs, scheduler, deadline)))
        for plan in plans:
            _try_user_code(plan, workers)
        # All at once: a busy folder is refused now, and --fresh survives an interruption.
        stores = [
            stack.enter_context(held(store_path(out / x.name), fresh, say=say)) for x in plans
        ]
        for plan in plans if fresh else ():
            clear_answer_files(out / plan.name)
        dispatcher = Dispatcher(workers, deadline, say)
        try:
            for plan, store in zip(plans, stores, strict=True):
                failed |= _run_plan(plan, out / plan.name, dispatcher, store, keep_calls)
        except OutOfTime:
            command = "the same command, without --fresh," if fresh else "the same command"
            say(
                f"Stopped at the time limit. The work so far is saved, and {command} carries on. "
                f"See it with: zoopt report {quoted(where)}"
            )
            return _OUT_OF_TIME
    say(f"See the tables with: zoopt report {quoted(where)}")
    return int(failed)


def _take_repeated_ctrl_c_as_one() -> None:
    """Ignore a second Ctrl-C close behind the first.

    It would break off the ending of workers and programs.
    """
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > _TIME_TO_END:
            last = time.monotonic()
            raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def load_plans(configs: list[Path], out: Path) -> list[Plan]:
    """Refuse whatever can be refused before any work starts."""
    plans: dict[str, Plan] = {}
    for plan in map(load_config, dict.fromkeys(configs)):
        if (other := plans.setdefault(plan.name.casefold(), plan)) is not plan:
            raise InputError(f"{other.config} and {plan.config} both have the name {plan.name!r}")
        if plan.reference:
            read_reference(plan.reference.text, str(plan.reference.path))
        check_is_ours(out / plan.name)
        for note in plan.notes:
            say(f"Note: {note}")
    return list(plans.values())


def _workers(
    plans: list[Plan], jobs: int | None, scheduler: str | None, deadline: float
) -> Workers:
    cells = [cell for plan in plans for cell in plan.cells.values()]
    objectives = [
        c.problem.objective for c in cells if isinstance(c.problem.objective, UserObjective)
    ]
    plugins = [plugin for cell in cells for plugin in cell.plugins]
    if scheduler:
        require_extra("cluster", "distributed", "--scheduler")
        from zoopt_cli.workers.cluster import Cluster

        files = {file for objective in objectives for file in objective.own_files()}
        files |= {file for plugin in plugins for file in plugin.source.files}
        sources: list[Any] = [getattr(x, "function", x) for x in objectives] + [
            x.source for x in plugins
        ]
        return Cluster(scheduler, jobs, files, {x.folder for x in sources}, say)
    size = jobs or max(_cores(), *(cell.parallel * cell.asynchronous for cell in cells))
    # An objective may crash or print, and only another process can be stopped in mid-batch.
    if objectives or plugins or deadline < math.inf:
        return Processes(size)
    size = min(size, sum(1 for cell in cells for _ in batches(cell, set())))
    return Processes(size) if size > 1 else ThisProcess()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _try_user_code(plan: Plan, workers: Workers) -> None:
    """Load the user's code now, so that a mistake shows early and the files may be edited."""
    for cell in plan.cells.values():
        if cell.plugins or isinstance(cell.problem.objective, UserObjective):
            try:
                workers.prepare(_load_user_code, cell)
            except (InputError, WorkerDied) as error:
                raise InputError(f"{plan.config}: {error}") from None


def _load_user_code(cell: Cell) -> None:
    if isinstance(cell.problem.objective, UserObjective):
        cell.problem.objective.prepare()
    for plugin in cell.plugins:
        plugin.check()


def open_ledger(plan: Plan, folder: Path, store: Store, keep_calls: bool = False) -> Ledger:
    """Enter the plan in the store, and say what becomes of the saved work."""
    is_paid = any(cell.problem.is_paid for cell in plan.cells.values())
    was_used = any((folder / name).exists() for name in (formats.RESULT, formats.UNFINISHED))
    if is_paid and was_used and store.is_new:
        say(
            f"{plan.name}: {folder} has been run before, but its store is gone or empty, so calls "
            f"will be paid for again. If the folder is a copy, copy all of {formats.PRIVATE}/ too."
        )
    (folder / formats.UNFINISHED).touch()  # so that older results are not taken for this run's
    ledger = Ledger(store, plan, describe(plan, folder), say, keep_calls)
    for note in reuse_notes(ledger, fates_of(ledger, in_full=False)):
        say(f"{plan.name}: {note}")
    return ledger


def _run_plan(
    plan: Plan, folder: Path, dispatcher: Dispatcher, store: Store, keep_calls: bool
) -> bool:
    """Run one config and write its results. Return whether any run failed."""
    began = time.perf_counter()
    ledger = open_ledger(plan, folder, store, keep_calls)
    done = {label: len(finished_starts(ledger, saved)) for label, saved in ledger.cells.items()}
    runs, reused = sum(cell.starts for cell in plan.cells.values()), sum(done.values())
    if reused:
        say(f"{plan.name}: reusing {reused:,} of {counted(runs, 'run')} (--fresh recomputes)")
    answer_files = AnswerFiles(ledger, folder)
    with progress_bar(plan, done) as bar:
        for label, cell in plan.cells.items():
            bar.recall(cell, ledger.records(label))
        try:
            Runner(ledger, dispatcher, bar, answer_files).run()
        except OutOfTime:
            if not bar.has_moved:
                say(f"{plan.name}: no call or run ended in time, so it needs a longer limit.")
            raise
    seconds, workers = time.perf_counter() - began, dispatcher.workers.size
    timings = {"seconds": round(seconds, 2), "workers": workers, "reused_runs": reused}
    write_results(folder, plan, ledger, timings)
    (folder / formats.UNFINISHED).unlink()
    cells = (result := read_result(folder)).cells
    evaluations = round(sum(cell["mean_evaluations"] * cell["starts"] for cell in cells))
    replayed = f", {counted(bar.reused_calls, 'saved call')} reused" if bar.reused_calls else ""
    lines = [
        f"{plan.name}: {counted(len(cells), 'cell')}, {counted(runs, 'run')} "
        f"({runs - reused:,} computed, {reused:,} reused{replayed}), "
        f"{counted(evaluations, 'evaluation')}, {seconds:.1f} s",
        *(f"  {cell.label}: {_outcome(cell)}" for cell in cells if len(cells) <= _CELLS_SHOWN),
    ]
    print(printable("\n".join(lines)))
    failed = show_results(ledger, result)
    winners = [(x.label, x.measure("best.start")) for x in best_cells(cells) if x.is_noisy]
    for line in answer_files.finish(winners):
        say(line)
    return failed


def show_results(ledger: Ledger, result: SavedResult) -> bool:
    """Print the answer and any warnings. Return whether any run failed."""
    cells, front = (
        result.cells,
        ("front.csv, " if formats.FRONT in result.document["sha256"] else ""),
    )
    wrote = f"  wrote {front}runs.csv, summary.csv, history.csv and result.json in {result.folder}"
    print(printable("\n".join([wrote, *answer_lines(cells), *front_lines(result)])), flush=True)
    for warning in (
        *warnings_about(cells),
        *remarks_on(result),
        *better_elsewhere(ledger),
        *better_between_steps(ledger),
    ):
        say(warning)
    return any(cell["failures"] for cell in cells)


def _outcome(cell: CellResult) -> str:
    if front := cell.measure("front"):
        which = "its best run has " if cell["starts"] > 1 else ""
        return f"{which}{counted(front['points'], 'call')} on the front"
    solved = f"{cell['successes']}/{cell['starts']} solved, " if cell.has_optimum else ""
    if cell["best_f"] is None:
        return f"{solved}no value"
    # Each instance of a benchmark may have its own f*, so only errors can be compared.
    if cell["best_error"] is not None and not cell.is_own:
        return f"{solved}best error = {cell['best_error']:.2g}"
    error = cell.measure("best.standard_error")
    return f"{solved}best f = {cell['best_f']:.8g}" + (f" ± {error:.2g}" if error else "")
