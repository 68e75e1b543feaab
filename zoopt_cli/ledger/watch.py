"""Notices edits to the files that an objective reads, so that two versions are never mixed.

An argument that names a file may be the command's input or its output. It is taken for an output
if it was not there at the start, or if the first call changes it.
"""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from zoopt_cli.config.plan import Cell
from zoopt_cli.errors import InfrastructureError
from zoopt_cli.ledger.schema import put
from zoopt_cli.ledger.store import Store
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.programs.command import Command
from zoopt_cli.user_code import changed_during_run, digest_of


class _Version(NamedTuple):
    stamp: tuple[int, int] | None  # cheap to compare; None if there is no file
    digest: str


class Watch:
    def __init__(self, store: Store, say: Callable[[str], None]) -> None:
        self._store, self._say = store, say
        self._looking = threading.Lock()
        with store.transaction() as db:  # each keeps the digest that it first had
            self._outputs: dict[str, str] = dict(db.execute("SELECT argument, digest FROM outputs"))
        self._versions: dict[Path, _Version] = {}
        self._files: dict[str, list[Path]] = {}  # by label
        # Arguments that may yet prove to be outputs: their names, and their marks as inputs.
        self._undecided: dict[Path, tuple[str, str]] = {}
        for name, digest in self._outputs.items():
            if digest:
                self._note_output(name)

    def add(self, label: str, cell: Cell) -> dict[str, str]:
        """Watch a cell's files. Return the digests that its objective does not carry itself."""
        objective = cell.problem.objective
        files = self._files[label] = []
        digests = {}
        if isinstance(objective, Command):
            files += objective.files
            for path in objective.data_arguments():
                name = os.path.relpath(path, objective.folder)
                shown = name if path.is_relative_to(objective.folder) else str(path)
                if name in self._outputs:
                    digests[shown] = self._outputs[name]
                else:
                    files.append(path)
                    mark = f"input {name} of {objective.digest} {objective.arguments}"
                    if mark not in self._outputs:
                        self._undecided[path] = name, mark
                    digests[shown] = self._version(path).digest
        elif isinstance(objective, UserObjective):  # its code is loaded once, so may be edited
            files += [path for path in objective.own_files() if path.suffix != ".py"]
        for path in files:
            self._version(path)
        return digests

    def before_saving(self, label: str) -> None:
        with self._looking:
            for path in self._files[label]:
                if path in self._versions:
                    self._look_at(path, self._versions[path])

    def _look_at(self, path: Path, was: _Version) -> None:
        if _stamp(path) == was.stamp:
            if was.stamp and (names := self._undecided.pop(path, None)):
                self._remember(names[1], "")
        elif names := self._undecided.pop(path, None):
            del self._versions[path]
            self._remember(name := names[0], was.digest)
            if was.stamp:
                self._note_output(name)
        elif (now := _read_version(path)).digest == was.digest:
            self._versions[path] = now
        else:
            raise InfrastructureError(changed_during_run(path))

    def _remember(self, argument: str, digest: str) -> None:
        with self._store.transaction() as db:
            if not db.execute("SELECT 1 FROM outputs WHERE argument = ?", [argument]).fetchone():
                put(db, "outputs", [(argument, digest)])

    def _version(self, path: Path) -> _Version:
        if path not in self._versions:
            self._versions[path] = _read_version(path)
        return self._versions[path]

    def _note_output(self, name: str) -> None:
        self._say(
            f"Note: {name} changed during the command's first call, so it is taken for an output "
            "and changes to it are ignored. If it is an input, list it under `files`."
        )


def _read_version(path: Path) -> _Version:
    stamp = _stamp(path)
    return _Version(stamp, digest_of([path]) if stamp else "")


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    except OSError:
        return None
