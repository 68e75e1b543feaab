"""Keeps results/<name>/best/ the folder of the call that is the answer.

A call's files are held while it could yet be the answer: it leads its run, or waits to be counted.
The journals say which call that is, so whatever a kill leaves behind is put right on the next run.
"""

import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.incumbent import incumbent_of
from zoopt_cli.engine.observation import Observation, Sample, judge_each
from zoopt_cli.engine.ranking import FIRST, LAST, Rank
from zoopt_cli.engine.run import Run
from zoopt_cli.ledger.journal import begun_starts
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.programs.command import Command
from zoopt_cli.study.call_folders import CallFolders
from zoopt_cli.study.folder_labels import earlier_folders, folder_key, folder_label
from zoopt_cli.text import is_a_folder_name
from zoopt_cli.workers.artifacts import File, FileRequest


@dataclass
class _Standing:
    """One run's best call, and the calls whose files are held for it."""

    rank: Rank = LAST
    leader: str = ""  # the key of its best call
    others: set[str] = field(default_factory=set)  # those of calls that may yet be its best


class AnswerFiles:
    def __init__(self, ledger: Ledger, results: Path) -> None:
        self._ledger, self._folders = ledger, CallFolders(results)
        self._lock, self._has_complained = threading.Lock(), False
        self._places = _places(ledger, self._folders.best)  # by the cell's label
        self._order = {label: k for k, label in enumerate(ledger.cells)}
        self._standings: dict[tuple[str, int], _Standing] = {}  # by label and start
        self._answers: dict[Path, _Standing] = {}
        self._held_as, self._set_aside = earlier_folders(ledger, self._folders, self._places)
        for label in self._places:
            saved, cell = ledger.cells[label], ledger.cells[label].cell
            for start in begun_starts(ledger.store, saved.row):
                journal = saved.journals.read(start)
                best = incumbent_of(cell.problem, cell.success, journal, cell.warm_start).best
                self._standings[label, start] = self._standing(saved, best)
        self._arrange()

    def request(self, saved: SavedCell) -> FileRequest | None:
        """Which calls' files a worker is to send back: those that rank as well as the answer.

        Under noise it is all, as a call that ranks badly may be at the point that is returned.
        """
        if saved.row.label not in self._places:
            return None
        problem, answer = saved.cell.problem, self._answers.get(self._places[saved.row.label])
        return (
            FileRequest(problem, answer.rank)
            if answer and not problem.noisy
            else FileRequest(problem)
        )

    def offer(
        self, saved: SavedCell, start: int, number: int, call: Observation, files: list[File]
    ) -> None:
        """Hold a call's files before it is saved, so that no saved answer is without them."""
        (sample,) = judge_each(saved.cell.problem, [call])
        key = self._key(saved, sample)
        with self._lock, self._noting_errors():
            self._standings.setdefault((saved.row.label, start), _Standing()).others.add(key)
            if not self._folders.holds(key):
                self._folders.hold(key, files, folder_label(saved, start, number, sample, files))

    def follow(self, saved: SavedCell, run: Run) -> None:
        """Bring best/ up to date with a run, all of whose told calls must be saved."""
        if saved.row.label not in self._places:
            return
        problem, early = saved.cell.problem, run.uncounted
        waiting = judge_each(problem, early) if early and run.status != "failed" else []
        samples = [run.best, *waiting]
        standing = self._standing(saved, *samples[: 1 if problem.noisy else None])
        standing.others = {self._key(saved, sample) for sample in samples if sample}
        with self._lock:
            if self._standings.get((saved.row.label, run.start)) != standing:
                self._standings[saved.row.label, run.start] = standing
                self._arrange()

    def finish(self, winners: Iterable[tuple[str, int]]) -> list[str]:
        """Let go of all but the answers' files. Gives what the user is to be told of them.

        `winners` are the cells and starts that the results name: under noise, not the lowest.
        """
        for run in self._standings.keys() & winners:
            self._standings[run].rank = FIRST
        self._arrange()
        self._folders.hold_only({x.leader for x in self._answers.values()} | self._set_aside)
        return [
            f"The answer's files are in {place}"
            if self._folders.shows(answer.leader, place)
            else f"Note: {place} is not there, as the files of the answer's call were not kept."
            for place, answer in self._answers.items()
        ]

    def _arrange(self) -> None:
        answers: dict[Path, _Standing] = {}
        # Among equals, the results name the first cell and the first start.
        for label, start in sorted(self._standings, key=lambda x: (self._order[x[0]], x[1])):
            standing, place = self._standings[label, start], self._places[label]
            if standing.rank < answers.get(place, _Standing()).rank:
                answers[place] = standing
        self._answers, folders = answers, self._folders
        held = {place: x.leader for place, x in answers.items() if folders.holds(x.leader)}
        folders.show_only(held)
        for place, key in held.items():
            with self._noting_errors():
                folders.show(key, place)
        folders.show_only([x for x, key in held.items() if folders.shows(key, x)])
        needed = {key for x in self._standings.values() for key in (x.leader, *x.others)}
        folders.hold_only(needed | self._set_aside)

    def _standing(self, saved: SavedCell, *samples: Sample | None) -> _Standing:
        best = min(filter(None, samples), key=lambda sample: sample.rank, default=None)
        return _Standing(best.rank, self._key(saved, best)) if best else _Standing()

    def _key(self, saved: SavedCell, sample: Sample) -> str:
        key = folder_key(saved, sample)
        return self._held_as.get(key, key)

    @contextmanager
    def _noting_errors(self) -> Iterator[None]:
        """Report the first disk error and go on: the run is worth more than the files."""
        try:
            yield
        except OSError as error:
            if not self._has_complained:
                cause = error.strerror or error
                self._ledger.say(
                    f"Note: cannot keep a call's files in {self._folders.best}: {cause}"
                )
            self._has_complained = True


def clear_answer_files(results: Path) -> None:
    folders = CallFolders(results)
    folders.show_only(())
    folders.hold_only(())


def _places(ledger: Ledger, best: Path) -> dict[str, Path]:
    """Where each cell's answer goes: best/, or with several problems, a folder in it for each."""
    cases = {
        label: (x.cell.problem.name, x.cell.problem.dimension) for label, x in ledger.cells.items()
    }
    distinct, names = list(dict.fromkeys(cases.values())), dict[tuple[str, int], str]()
    for name, n in distinct:
        text = re.sub(r"[^\w-]+", "_", name)[:50]
        text += f"-n{n}" if any(x == name and m != n for x, m in distinct) else ""
        while text.casefold() in map(str.casefold, names.values()) or not is_a_folder_name(text):
            text += "_"
        names[name, n] = text
    return {
        label: best / names[cases[label]] if len(distinct) > 1 else best
        for label, saved in ledger.cells.items()
        if _has_files(saved.cell)
    }


def _has_files(cell: Cell) -> bool:
    """Whether the cell has one answer with a folder. A benchmark has none, and nor has a front."""
    command = cell.problem.objective
    is_fresh = isinstance(command, Command) and command.workdir == "fresh"
    return is_fresh and not (cell.transform or cell.noise or cell.problem.goal.objectives)
