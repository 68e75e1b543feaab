"""All that the rest of zoopt knows of workers."""

import math
import multiprocessing
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.user_objective import UserObjective

T = TypeVar("T")


class WorkerDied(Exception):
    """The work itself seems to kill the process that does it."""


class Abandoned(BaseException):
    """The workers were closed, as on Ctrl-C. Nothing may take this for a result."""


class Workers(ABC):
    size: int  # how many calls can be under way

    @abstractmethod
    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Run the function on a worker and wait for it. Many threads may call at once."""

    def prepare(self, function: Callable[..., None], *arguments: Any) -> None:
        """Before any other work: run the function on one worker, and on all if they are known."""
        self.call(function, *arguments)

    @abstractmethod
    def close(self) -> None:
        """Stop at once, abandoning calls that are under way."""


class ThisProcess(Workers):
    size = 1

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return function(*arguments)

    def close(self) -> None:
        pass


def ask(objective: UserObjective, argument: Array) -> Answer:
    """The one place where a study calls the user's code."""
    began = time.perf_counter()
    try:
        return Answer(objective(argument), None, time.perf_counter() - began)
    except ObjectiveError as error:
        return failure(objective, error, time.perf_counter() - began)


def failure(objective: UserObjective, error: Exception, seconds: float) -> Answer:
    ends_run = objective.on_error == "fail"
    return Answer(math.nan, str(error), seconds, ends_run, isinstance(error, SetupError))


def act_as_a_main_process() -> None:
    """So that the user's code may start processes of its own, in the way that it chooses."""
    multiprocessing.current_process().daemon = False
    multiprocessing.set_start_method(None, force=True)
