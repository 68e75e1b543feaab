"""The path of a paid call: ask, look it up or have a worker make it, tell, and write it down."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue

from zoopt_cli.arrays import Array
from zoopt_cli.engine.batch import finish, numbers_for, tell
from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.observation import Observation, packed, unpacked
from zoopt_cli.engine.proposals import Proposal
from zoopt_cli.engine.run import Run
from zoopt_cli.ledger.ledger import SavedCell
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.study.answer_files import AnswerFiles
from zoopt_cli.study.calls import SLOW, Dispatcher, Suspended
from zoopt_cli.study.outage import OutageWatch
from zoopt_cli.workers.artifacts import File


@dataclass
class _Call:
    """What a call has from when it is begun until it is saved."""

    files: list[File] = field(default_factory=list)
    has_slot: bool = False


class Loop:
    """Finishes a batch's runs. It is suspended after `most_quick` quick calls in a row."""

    def __init__(
        self,
        saved: SavedCell,
        runs: list[Run],
        dispatcher: Dispatcher,
        save: Callable[[int, list[Entry]], None],
        most_quick: float,
        answer_files: AnswerFiles,
        watch: OutageWatch | None,
    ) -> None:
        self._saved, self._runs, self._dispatcher, self._save = saved, runs, dispatcher, save
        self._quick_calls, self._most_quick = 0, most_quick
        self._answer_files, self._watch = answer_files, watch

    def finish(self) -> None:
        if self._saved.cell.is_vectorized:
            call = _Call()  # the runs share one at a time
            try:
                return finish(
                    self._runs, partial(self._evaluate, call), partial(self._save_entries, call)
                )
            finally:
                self._release(call)
        (run,) = self._runs
        try:
            self._finish_side_by_side(run)
        finally:
            run.close()

    def _finish_side_by_side(self, run: Run) -> None:
        width = self._dispatcher.workers.size
        width = width if run.waits else min(width, run.cell.parallel)
        ended: SimpleQueue[tuple[Proposal, list[Observation] | BaseException]] = SimpleQueue()
        calls: dict[int, _Call] = {}  # those under way, by their numbers

        def work(proposal: Proposal) -> None:
            call = calls[proposal.number] = _Call()
            try:
                ended.put((proposal, self._evaluate(call, numbers_for(run, [proposal]))))
            except BaseException as error:
                ended.put((proposal, error))

        under_way, stop = 0, None
        while True:
            # What has ended is saved before the method, which may be slow, is asked for more.
            may_ask = not stop and under_way < width and ended.empty()
            asked = run.ask() if may_ask else []
            if asked:
                if self._watch:
                    self._watch.begun(self._saved.row.label, run.start, asked[0].number)
                threading.Thread(target=work, args=asked, daemon=True).start()
                under_way += 1
            elif under_way:
                proposal, outcome = ended.get()
                under_way -= 1
                call = calls.pop(proposal.number)
                if isinstance(outcome, BaseException):
                    stop = outcome  # those under way still end, and are saved
                    self._release(call)
                else:
                    if call.files:
                        self._answer_files.offer(
                            self._saved, run.start, proposal.number, outcome[0], call.files
                        )
                    tell(run, [proposal], outcome)
                    self._save_entries(call)
            else:
                break
        self._save_entries(_Call())
        if stop:
            raise stop

    def _evaluate(self, call: _Call, numbers: Array) -> list[Observation]:
        if self._quick_calls >= self._most_quick:
            raise Suspended
        if not (cache := self._saved.cache):
            return self._pay(call, numbers)
        space, points = self._saved.cell.problem.space, packed(numbers)
        known = cache.take(self._saved.reader, points)
        missing = [point for point in points if point not in known]
        missing = list(dict.fromkeys(missing)) if cache.is_shared else missing
        try:
            paid = iter(self._pay(call, unpacked(missing)) if missing else ())
        except BaseException:
            cache.free(space, missing)
            raise
        observations = []
        for point in points:
            observations.append(known.get(point) or next(paid))
            if cache.is_shared:
                known[point] = observations[-1].cached()
        if any(x.kind == "fatal" for x in observations):  # no other run could use them
            cache.free(space, missing)
        return observations

    def _pay(self, call: _Call, numbers: Array) -> list[Observation]:
        objective = self._saved.cell.problem.objective
        assert isinstance(objective, UserObjective)
        if not call.has_slot:
            self._dispatcher.slots.acquire()
            call.has_slot = True
        if self._watch:
            self._watch.before_a_call()
        has_a_value = bool(self._runs[0].best)
        request = self._answer_files.request(self._saved)
        observations, call.files = self._dispatcher.call(objective, numbers, has_a_value, request)
        is_quick = (observations[0].seconds or 0) * len(observations) < SLOW / 2
        self._quick_calls = self._quick_calls + 1 if is_quick else 0
        return observations

    def _save_entries(self, call: _Call) -> None:
        for run in self._runs:
            entries = run.take_entries()
            if entries:
                self._save(run.start, entries)
            self._answer_files.follow(self._saved, run)
            paid = [entry.observation.point for entry in entries if entry.is_paid]
            if self._saved.cache and paid:
                points = packed(run.instance.transformed(unpacked(paid)))
                self._saved.cache.free(run.cell.problem.space, points)
        self._release(call)

    def _release(self, call: _Call) -> None:
        if call.has_slot:
            call.has_slot = False
            self._dispatcher.slots.release()
