"""Hands single calls to the workers: in turn if they could clash, and only while time is left."""

import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer, Suspended
from zoopt_cli.ledger.shortcut import SLOW
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.workers.folder import Folder, ask_and_watch
from zoopt_cli.workers.seam import WorkerDied, Workers, ask, failure

T = TypeVar("T")


class OutOfTime(Suspended):
    pass


class Dispatcher:
    def __init__(self, workers: Workers, deadline: float, say: Callable[[str], None]) -> None:
        self.workers, self.deadline, self._say = workers, deadline, say  # by time.time()
        self._slots = threading.Semaphore(workers.size)
        self._folders: dict[Path, Folder] = {}
        self._longest: dict[int, float] = {}  # seconds for a call, by the objective's id

    def call(self, objective: UserObjective, argument: Array) -> Answer:
        is_watched = isinstance(objective, Command) and not objective.workdir
        try:
            with self._slots:
                if not (is_watched and self.workers.size > 1):
                    return self._in_time(ask, objective, argument)
                assert isinstance(objective, Command)
                folder = self._folders.setdefault(objective.folder, Folder(self._say))
                return folder.call(
                    objective, lambda: self._in_time(ask_and_watch, objective, argument)
                )
        except WorkerDied as error:
            return failure(objective, error, SLOW)

    def _in_time(self, function: Callable[..., T], objective: UserObjective, argument: Array) -> T:
        """A call that would be cut short is wasted, so it is not begun."""
        began, key = time.time(), id(objective)
        if began + self._longest.get(key, 0) > self.deadline:
            raise OutOfTime
        result = self.workers.call(function, objective, argument)
        if self.deadline < math.inf:
            self._longest[key] = max(self._longest.get(key, 0), time.time() - began)
        return result
