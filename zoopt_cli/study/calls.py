"""Hands single calls to the workers: in turn if they could clash, and only while time is left."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Observation, call, failures
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.programs.command import Command
from zoopt_cli.study.readings import Readings
from zoopt_cli.workers.artifacts import Artifacts, File, FileRequest, call_with_artifacts
from zoopt_cli.workers.executor import WorkerDied, Workers
from zoopt_cli.workers.folder import Folder, call_and_watch

T = TypeVar("T")

SLOW = 0.002  # seconds: a call this long is worth a trip to the store and back
_MISREADS_ALLOWED = 5  # before any call has given a value


class Suspended(BaseException):
    """A batch is to stop for now. Its journal resumes it."""


class OutOfTime(Suspended):
    pass


class Dispatcher:
    def __init__(self, workers: Workers, deadline: float, say: Callable[[str], None]) -> None:
        self.workers, self.deadline, self._say = workers, deadline, say  # by time.time()
        # A call holds one until it is saved, so a kill costs at most one call for each worker.
        self.slots = threading.Semaphore(workers.size)
        self._folders: dict[Path, Folder] = {}
        self._longest: dict[int, float] = {}  # seconds for a call, by the objective's id
        self._misreads: Counter[int] = Counter()
        self._have_been_read: set[int] = set()  # the ids of objectives that have given a value
        self._readings: dict[tuple[Command, int], Readings] = {}  # and by dimension

    def call(
        self,
        objective: UserObjective,
        numbers: Array,
        has_a_value: bool,
        request: FileRequest | None,
    ) -> tuple[list[Observation], list[File]]:
        """Have a worker make one call. Return its observations, and its files if they are wanted.

        Outputs that can never be read are a wrong set-up, and end the run.
        """
        files: list[File] = []
        try:
            if isinstance(objective, Command):
                observation, artifacts = self._call_command(objective, numbers, request)
                observations, files = [observation], artifacts.files
                if artifacts.lines:
                    case = objective, numbers.size
                    readings = self._readings.setdefault(case, Readings(self._say))
                    readings.add(observation, artifacts.lines)
            else:
                observations = self._in_time(call, objective, numbers)
        except WorkerDied as error:
            return failures(objective, numbers, error, SLOW), []
        first, key = observations[0], id(objective)
        if has_a_value or not first.error:
            self._have_been_read.add(key)
        if first.kind == "misread" and key not in self._have_been_read:
            self._misreads[key] += 1
            if self._misreads[key] >= _MISREADS_ALLOWED:
                return [first._replace(kind="fatal")], []
        return observations, files

    def _call_command(
        self, command: Command, numbers: Array, request: FileRequest | None
    ) -> tuple[Observation, Artifacts]:
        if command.workdir or self.workers.size == 1:
            return self._in_time(call_with_artifacts, command, numbers, request)
        folder = self._folders.setdefault(command.folder, Folder(self._say))
        return folder.call(command, lambda: self._in_time(call_and_watch, command, numbers))

    def _in_time(self, function: Callable[..., T], objective: UserObjective, *more: object) -> T:
        """Run the function on a worker, unless the time limit would cut it short."""
        began, key = time.time(), id(objective)
        if began + self._longest.get(key, 0) > self.deadline:
            raise OutOfTime
        result = self.workers.call(function, objective, *more)
        if self.deadline < math.inf:
            self._longest[key] = max(self._longest.get(key, 0), time.time() - began)
        return result
