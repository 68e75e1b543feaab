"""Keeps calls that write in the config's folder from overwriting each other's files.

A command's first call runs alone. If it leaves the folder as it was, calls run side by side, and
are still watched: should they write after all, those that overlapped are made again, alone.
A file's name says nothing of who wrote it, so a person's edit costs those calls too.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Observation
from zoopt_cli.programs.command import Command
from zoopt_cli.user_code import mirrored
from zoopt_cli.workers.artifacts import Artifacts, call_with_artifacts

_MOST_ENTRIES = 5000  # looked at, nearest first
_TEMPORARY = "a temporary file"
_OF_OTHER_TOOLS = {".git", ".hg", ".svn", "__pycache__"}
_MARKS = {".zoopt", "pyvenv.cfg", "conda-meta"}  # of a folder of results, or of installed packages

Watched = tuple[Observation, Artifacts, list[str]]  # and the names of what was written meanwhile


class Folder:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._changed = threading.Condition()
        self._under_way = self._begun = 0
        self._is_taken = False  # by a call that runs alone
        self._writes: dict[Command, bool] = {}  # absent until it has been seen

    def call(
        self, command: Command, perform: Callable[[], Watched]
    ) -> tuple[Observation, Artifacts]:
        if any(output.is_in_a_file for output in command.outputs):
            self._found_writing(command, "its outputs")
        with self._turn(lambda: self._writes.get(command, True)) as overlapped:
            observation, artifacts, written = perform()
            if not overlapped():
                self._learn(command, observation, written)
                return observation, artifacts
            if not written:
                return observation, artifacts
            if self._writes.get(command) is False and self._writes.pop(command, None) is False:
                self._say(
                    f"Note: {written[0]} changed while calls ran side by side, so those are made "
                    "again, one at a time. `workdir: shared` or `workdir: fresh` avoids this."
                )
        with self._turn(lambda: True):
            observation, artifacts, written = perform()
            self._learn(command, observation, written)
        return observation, artifacts

    def _learn(self, command: Command, observation: Observation, written: list[str]) -> None:
        if written:
            self._found_writing(command, written[0])
        elif observation.error is None:
            self._writes.setdefault(command, False)

    def _found_writing(self, command: Command, name: str) -> None:
        with self._changed:
            is_news, self._writes[command] = not self._writes.get(command), True
        if is_news:
            self._say(
                f"Note: the command writes {name} in the config's folder, so its calls run one at "
                "a time. To run them side by side, give the problem `workdir: fresh` (a new "
                "folder for each call), or `workdir: shared` if they cannot clash."
            )

    @contextmanager
    def _turn(self, must_be_alone: Callable[[], bool]) -> Iterator[Callable[[], bool]]:
        """Wait for a call's turn. Yields a test of whether another call has overlapped with it."""
        with self._changed:
            self._changed.wait_for(
                lambda: not self._under_way or not (self._is_taken or must_be_alone())
            )
            self._is_taken, had_company = must_be_alone(), bool(self._under_way)
            self._under_way += 1
            self._begun = number = self._begun + 1
        try:
            yield lambda: had_company or self._begun != number
        finally:
            with self._changed:
                self._under_way -= 1
                self._is_taken = False
                self._changed.notify_all()


def call_and_watch(command: Command, numbers: Array) -> Watched:
    """Call the command in a worker, and list what changed in its folder meanwhile."""
    folder = mirrored(command.folder)
    files, folders = _survey(folder)
    observation, artifacts = call_with_artifacts(command, numbers)
    files_now, folders_now = _survey(folder)
    written = sorted({name for name, _ in files.items() ^ files_now.items()})
    came_and_went = any(
        then != (now := folders_now.get(name, then)) and then[1] == now[1]
        for name, then in folders.items()
    )
    return observation, artifacts, written or [_TEMPORARY] * came_and_went


def _survey(root: Path) -> tuple[dict[str, object], dict[Path, tuple[int, int]]]:
    """A stamp for each file, and each folder's time and size. Not results, caches or our log."""
    files: dict[str, object] = {}
    folders: dict[Path, tuple[int, int]] = {}
    log, pending = os.fstat(2), [root]
    for folder in pending:  # grows as it goes
        with suppress(OSError):
            entries = list(os.scandir(folder))
            if len(files) + len(folders) > _MOST_ENTRIES:
                break
            if folder != root and any(entry.name in _MARKS for entry in entries):
                continue
            folders[folder] = folder.stat().st_mtime_ns, len(entries)
            prefix = "" if folder == root else f"{folder.relative_to(root)}{os.sep}"
            for entry in entries[:_MOST_ENTRIES]:
                if entry.is_dir(follow_symlinks=False):
                    if entry.name not in _OF_OTHER_TOOLS:
                        pending.append(Path(entry))
                    continue
                with suppress(OSError):
                    stat = Path(entry).stat()  # on Windows, the entry's own may be out of date
                    if not (log.st_ino and os.path.samestat(stat, log)):  # a pipe's may be 0
                        files[prefix + entry.name] = stat.st_mtime_ns, stat.st_size, stat.st_ino
    return files, folders
