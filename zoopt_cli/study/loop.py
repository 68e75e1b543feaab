"""The path of a paid call: ask, look it up or have a worker make it, tell, and write it down."""

import threading
from collections.abc import Callable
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
from zoopt_cli.workers.artifacts import File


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
    ) -> None:
        self._saved, self._runs, self._dispatcher, self._save = saved, runs, dispatcher, save
        self._quick_calls, self._most_quick = 0, most_quick
        self._answer_files = answer_files

    def finish(self) -> None:
        if self._saved.cell.is_vectorized:
            return finish(self._runs, self._evaluate, self._save_entries)
        (run,) = self._runs
        try:
            self._finish_side_by_side(run)
        finally:
            run.close()

    def _finish_side_by_side(self, run: Run) -> None:
        width = self._dispatcher.workers.size
        width = width if run.waits else min(width, run.cell.parallel)
        ended: SimpleQueue[tuple[Proposal, list[Observation] | BaseException]] = SimpleQueue()
        files: dict[int, list[File]] = {}  # by the number of a call that is under way

        def work(proposal: Proposal) -> None:
            keep = partial(files.__setitem__, proposal.number)
            try:
                ended.put((proposal, self._evaluate(numbers_for(run, [proposal]), keep)))
            except BaseException as error:
                ended.put((proposal, error))

        under_way, stop = 0, None
        while True:
            # What has ended is saved before the method, which may be slow, is asked for more.
            may_ask = not stop and under_way < width and ended.empty()
            asked = run.ask() if may_ask else []
            if asked:
                threading.Thread(target=work, args=asked, daemon=True).start()
                under_way += 1
            elif under_way:
                proposal, outcome = ended.get()
                under_way -= 1
                if isinstance(outcome, BaseException):
                    stop = outcome  # those under way still end, and are saved
                else:
                    number = proposal.number
                    if own := files.pop(number, None):
                        self._answer_files.offer(self._saved, run.start, number, outcome[0], own)
                    tell(run, [proposal], outcome)
                    self._save_entries()
            else:
                break
        self._save_entries()
        if stop:
            raise stop

    def _evaluate(
        self, numbers: Array, keep: Callable[[list[File]], object] = id
    ) -> list[Observation]:
        if self._quick_calls >= self._most_quick:
            raise Suspended
        if not (cache := self._saved.cache):
            return self._pay(numbers, keep)
        space, points = self._saved.cell.problem.space, packed(numbers)
        known = cache.take(self._saved.reader, points)
        missing = [point for point in points if point not in known]
        missing = list(dict.fromkeys(missing)) if cache.is_shared else missing
        try:
            paid = iter(self._pay(unpacked(missing), keep) if missing else ())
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

    def _pay(self, numbers: Array, keep: Callable[[list[File]], object]) -> list[Observation]:
        objective = self._saved.cell.problem.objective
        assert isinstance(objective, UserObjective)
        has_a_value = bool(self._runs[0].best)
        request = self._answer_files.request(self._saved)
        observations, files = self._dispatcher.call(objective, numbers, has_a_value, request)
        keep(files)
        is_quick = (observations[0].seconds or 0) * len(observations) < SLOW / 2
        self._quick_calls = self._quick_calls + 1 if is_quick else 0
        return observations

    def _save_entries(self) -> None:
        for run in self._runs:
            entries = run.take_entries()
            if entries:
                self._save(run.start, entries)
            self._answer_files.follow(self._saved, run)
            paid = [entry.observation.point for entry in entries if entry.is_paid]
            if self._saved.cache and paid:
                points = packed(run.instance.transformed(unpacked(paid)))
                self._saved.cache.free(run.cell.problem.space, points)
