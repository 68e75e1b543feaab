"""Tells a bad point from a bad day, for an objective with `on_error: infeasible`.

After a streak of failures, a point that worked is called again. If that fails too, the study stops,
and the streak's calls are made again when it carries on.
"""

import math
import threading
import time
from itertools import cycle, islice

from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.observation import Observation, unpacked
from zoopt_cli.errors import InfrastructureError
from zoopt_cli.ledger.failures import Failures
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.study.calls import Dispatcher
from zoopt_cli.study.streaks import FEW, Streaks
from zoopt_cli.text import counted


class Outage(InfrastructureError):
    pass


class OutageWatch:
    """Watches all the runs on one objective."""

    def __init__(self, ledger: Ledger, cells: list[SavedCell], dispatcher: Dispatcher) -> None:
        self._say, self._dispatcher = ledger.say, dispatcher
        self._cells = {saved.row.label: saved for saved in cells}
        self._failures = {label: Failures(ledger.store, x) for label, x in self._cells.items()}
        self._streaks = Streaks[tuple[str, int]]()  # by label and start
        self._began: dict[tuple[str, int, int], float] = {}  # and by number, for calls under way
        self._counting = threading.Lock()
        self._checking = threading.Lock()  # new calls wait for it, but those that end do not
        self._outage: str | None = None

    @property
    def patience(self) -> int:
        with self._counting:
            return self._streaks.patience

    def resume(self, label: str, start: int) -> None:
        """Take in a run's saved calls. What stopped it may also have failed its last ones."""
        past = self._failures[label].past(start)
        if len(past.streak) >= FEW and past.last_point:
            self.before_a_call()
            if not self._check(label, start, past.last_point).has_failed:
                self._failures[label].take_back(start, past.streak)
                self._say(
                    f"Note: {label}: the last {len(past.streak):,} calls before the run stopped "
                    "had failed, but one of their points works now, so they are made again."
                )
                past = self._failures[label].past(start)
        with self._counting:
            self._streaks.calls += past.calls - len(past.streak)
            self._streaks.failures += past.failures - len(past.streak)
            for number in past.streak:
                self._streaks.add_failure((label, start), number, -math.inf)

    def begun(self, label: str, start: int, number: int) -> None:
        self._began[label, start, number] = time.monotonic()

    def saved(self, label: str, start: int, entries: list[Entry]) -> None:
        with self._counting:
            now = time.monotonic()
            for entry in entries:
                # Quick calls come back many at a time, and have only their order.
                began = self._began.pop((label, start, entry.number), now)
                if entry.observation.has_failed:
                    self._streaks.add_failure((label, start), entry.number, now)
                elif entry.is_paid:
                    self._streaks.add_value((label, start), entry.number, began)
            self._take_back_if_down()

    def ended(self, label: str, start: int) -> None:
        with self._counting:
            self._streaks.end((label, start))
            self._take_back_if_down()

    def before_a_call(self) -> None:
        """Raises Outage if the objective has stopped working."""
        self._check_streaks(is_the_end=False)

    def after_the_last_call(self) -> None:
        self._check_streaks(is_the_end=True)

    def _check_streaks(self, is_the_end: bool) -> None:
        with self._checking:
            with self._counting:
                streaks = self._streaks
                patience = streaks.patience_at_the_end if is_the_end else streaks.patience
                is_due = len(streaks) >= patience
            if is_due and not self._outage:
                self._try_what_worked()
            if self._outage:
                raise Outage(self._outage)

    def _try_what_worked(self) -> None:
        with self._counting:
            count, tries = len(self._streaks), self._streaks.tries
            starts = dict(self._streaks.by_run.keys())
            self._streaks.be_more_patient()
        candidates = (
            (label, point)
            for label in {**starts, **self._cells}
            for point in self._failures[label].points_that_worked()
        )
        last = None
        for label, point in islice(cycle(candidates), tries):
            last = self._check(label, starts.get(label, 0), point)
            if not last.has_failed:
                with self._counting:
                    self._streaks.by_run.clear()
                return
        if last:
            with self._counting:
                self._outage = (
                    f"{counted(count, 'call')} in a row failed, and then so did a point that had "
                    "worked. So the fault is not in the points, and the run has stopped. Those "
                    "failures do not count: once the cause is mended, the same command makes the "
                    f"calls again.\nThe last failure: {last.error or 'the value was NaN'}"
                )
                self._take_back_if_down()

    def _check(self, label: str, start: int, point: bytes) -> Observation:
        objective = self._cells[label].cell.problem.objective
        assert isinstance(objective, UserObjective)
        (observation,), _ = self._dispatcher.call(objective, unpacked([point]), True, None)
        self._failures[label].add_check(start, observation)
        return observation

    def _take_back_if_down(self) -> None:
        for (label, start), numbers in self._streaks.by_run.items() if self._outage else ():
            self._failures[label].take_back(start, numbers)


def outage_watches(ledger: Ledger, dispatcher: Dispatcher) -> dict[str, OutageWatch]:
    """The watch of each cell that goes on after failures, by its label."""
    by_version: dict[str, list[SavedCell]] = {}
    for saved in ledger.cells.values():
        if getattr(saved.cell.problem.objective, "on_error", None) == "infeasible":
            by_version.setdefault(saved.row.version, []).append(saved)
    watches: dict[str, OutageWatch] = {}
    for cells in by_version.values():
        watch = OutageWatch(ledger, cells, dispatcher)
        watches |= {saved.row.label: watch for saved in cells}
    return watches
