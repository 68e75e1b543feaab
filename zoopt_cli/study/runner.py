"""Works through a plan: skips what is finished, keeps the workers busy and saves as it goes."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Protocol

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.batch import Batch, batches, compute, failed_records, is_plain, warm_record
from zoopt_cli.engine.black_box import Suspended
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.account import Account
from zoopt_cli.ledger.ledger import Ledger, Page
from zoopt_cli.ledger.payer import Payer
from zoopt_cli.ledger.runs import WARM, ended_starts, save_records, saved_records
from zoopt_cli.ledger.shortcut import Errand, Trail, run_errand, save_calls
from zoopt_cli.problems.formula import Formula, Formulas
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective
from zoopt_cli.study.calls import Dispatcher, OutOfTime
from zoopt_cli.workers.seam import ThisProcess, WorkerDied

_SMALL_CELL = 20_000  # calls: so few are saved, however quick they are
_PATIENCE = 50  # quick calls in a row: a first one may be slow only as it imports or compiles
_GRACE = 3  # seconds after the time limit, for work under way to end by itself


class Listener(Protocol):
    def began(self, cell: Cell, lowest: float) -> None: ...

    def finished(self, batch: Batch, records: list[Record]) -> None: ...

    def saved(self, batch: Batch, new: int, reused: int, lowest: float) -> None: ...


class Runner:
    def __init__(self, ledger: Ledger, dispatcher: Dispatcher) -> None:
        self._ledger, self._dispatcher, self._workers = ledger, dispatcher, dispatcher.workers
        self._failed = {label: self._ended(page, True) for label, page in ledger.pages.items()}
        self.reused = {label: len(self._finished(page)) for label, page in ledger.pages.items()}

    def records(self, label: str) -> Iterator[Record]:
        page = self._ledger.pages[label]
        return saved_records(self._ledger.database, page.row.key, page.cell.starts)

    def run(self, listener: Listener) -> None:
        """Raises OutOfTime if the time limit has left some of the work undone."""
        out_of_time = threading.Event()
        for page in self._ledger.pages.values():
            lowest = self._ledger.lowest_so_far(page)
            if warm := warm_record(page.cell):
                save_records(self._ledger.database, page.row.key + WARM, [warm])
                lowest = min(lowest, warm.rank[2]) if warm.feasible else lowest
            listener.began(page.cell, lowest)

        def work(page: Page, batch: Batch) -> None:
            if time.time() > self._dispatcher.deadline or out_of_time.is_set():
                raise OutOfTime
            try:
                records = self._compute(page, batch, listener)
            except OutOfTime:
                out_of_time.set()
                raise
            self._ledger.watch.before_saving(page.label)
            save_records(self._ledger.database, page.row.key, records)
            listener.finished(batch, records)

        if isinstance(self._workers, ThisProcess):
            for page, batch in self._pending():
                work(page, batch)
        else:  # one batch waiting for each worker hides the time that saving takes
            end = self._dispatcher.deadline + _GRACE
            _in_threads(work, self._pending(), 2 * self._workers.size, end)

    def _ended(self, page: Page, failed: bool) -> set[int]:
        return ended_starts(self._ledger.database, page.row.key, page.cell.starts, failed)

    def _finished(self, page: Page) -> set[int]:
        """A failed run is tried again, with those that shared its calls: the cause may be gone."""
        finished, failed = self._ended(page, False), self._failed[page.label]
        if failed and isinstance(page.cell.problem.objective, UserObjective):
            for batch in batches(page.cell, set()):
                if failed.intersection(batch.starts):
                    finished.difference_update(batch.starts)
        return finished

    def _pending(self) -> Iterator[tuple[Page, Batch]]:
        # High dimensions first, so that the workers finish together on small batches.
        for page in sorted(self._ledger.pages.values(), key=lambda x: -x.cell.problem.dimension):
            for batch in batches(page.cell, self._finished(page)):
                yield page, batch

    def _compute(self, page: Page, batch: Batch, listener: Listener) -> list[Record]:
        objective = batch.cell.problem.objective
        is_retry = bool(self._failed[page.label].intersection(batch.starts))
        account = Account(self._ledger, page, batch, is_retry, partial(listener.saved, batch))
        if isinstance(objective, UserObjective):
            self._ledger.gather_spares()
            return self._pay_for(batch, objective, account)
        try:
            if _worth_saving(batch):
                account.forget()  # a formula is computed afresh, and its calls are only listed
                return self._beside_the_objective(batch, account)[0]
            return self._workers.call(compute, batch)
        except WorkerDied as error:
            return failed_records(batch, str(error))

    def _pay_for(self, batch: Batch, objective: UserObjective, account: Account) -> list[Record]:
        """Call by call; or, for as long as a Python function proves quick, all in one worker."""
        may_move = isinstance(objective, PythonFunction) and not account.shares_calls
        is_quick = may_move and not account.book.has_earlier_calls
        patience = _PATIENCE if may_move else math.inf
        call = partial(self._dispatcher.call, objective)
        while True:
            if not is_quick:
                try:
                    return compute(batch, Payer(account, call, self._workers.size, patience))
                except OutOfTime:
                    raise
                except Suspended:
                    is_quick, patience = True, 4 * patience  # each move costs a replay
                finally:
                    account.save([])
            try:
                records, is_slow = self._beside_the_objective(batch, account)
            except WorkerDied:  # call by call, to find the point that does it
                is_quick, patience = False, math.inf
                continue
            if records:
                return records
            if time.time() > self._dispatcher.deadline:
                raise OutOfTime
            is_quick = not is_slow

    def _beside_the_objective(self, batch: Batch, account: Account) -> tuple[list[Record], bool]:
        can_resume = isinstance(batch.cell.problem.objective, UserObjective)
        trails = {start: Trail(account.trail(start)) for start in batch.starts if can_resume}
        errand = Errand(batch, trails, _worth_saving(batch), self._dispatcher.deadline)
        outcome = self._workers.call(run_errand, errand)
        save_calls(account, outcome.calls)
        return outcome.records, outcome.is_slow


def _worth_saving(batch: Batch) -> float:
    """How many quick calls the batch may have made for them to be saved."""
    cell = batch.cell
    if cell.save_calls:
        return math.inf
    return _SMALL_CELL * len(batch.starts) / cell.starts if _is_the_users_own(cell) else 0


def _is_the_users_own(cell: Cell) -> bool:
    objective = cell.problem.objective
    has_own_terms = isinstance(objective, Formula | Formulas) and not is_plain(cell)
    return isinstance(objective, UserObjective) or (has_own_terms and not cell.noise)


def _in_threads(
    work: Callable[[Page, Batch], None],
    pending: Iterator[tuple[Page, Batch]],
    count: int,
    end: float,
) -> None:
    """Daemon threads, unlike an executor's, never hold up an exit on Ctrl-C."""
    taking = threading.Lock()
    endings: SimpleQueue[BaseException | None] = SimpleQueue()

    def serve() -> None:
        try:
            while True:
                with taking:
                    item = next(pending, None)
                if item is None:
                    return endings.put(None)
                work(*item)
        except BaseException as error:
            endings.put(error)

    for _ in range(count):
        threading.Thread(target=serve, daemon=True).start()
    done = 0
    with suppress(Empty):
        for _ in range(count):
            error = endings.get(timeout=None if end == math.inf else max(0, end - time.time()))
            if error and not isinstance(error, OutOfTime):
                raise error
            done += error is None
    if done < count:
        raise OutOfTime
