"""Files that a command's arguments name. A changed input is a new objective; a log is not."""

import os
import threading
from collections.abc import Callable
from pathlib import Path

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.store import Store
from zoopt_cli.problems.command import Command
from zoopt_cli.user_code import digest_of


class ArgumentFiles:
    """A file counts as an input until it is seen to change while the command runs."""

    def __init__(self, store: Store, say: Callable[[str], None]) -> None:
        self._store, self._say = store, say
        self._looking = threading.Lock()
        self._digests = store.outputs()  # an output keeps the digest that it first had
        self._inputs: dict[Path, tuple[str, tuple[int, int] | None]] = {}

    def digests(self, cell: Cell) -> list[str]:
        command = cell.problem.objective
        if not isinstance(command, Command):
            return []
        found = []
        for path in command.data_arguments():
            name = os.path.relpath(path, command.folder)
            if name not in self._digests:
                stamp = _stamp(path)
                self._digests[name] = digest_of([path]) if stamp else ""
                self._inputs[path] = name, stamp
            found.append(self._digests[name])
        return found

    def look_for_outputs(self) -> None:
        with self._looking:
            self._look()

    def _look(self) -> None:
        for path, (name, stamp) in list(self._inputs.items()):
            if _stamp(path) != stamp:
                del self._inputs[path]
                self._store.add_output(name, self._digests[name])
                if stamp:
                    self._say(
                        f"{name} changed during the run, so it counts as the command's output. "
                        "If it is an input, list it under `files`."
                    )


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    except OSError:
        return None
