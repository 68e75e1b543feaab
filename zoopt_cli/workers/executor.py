"""The `Workers` interface, which local processes and a Dask cluster both implement."""

import multiprocessing
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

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


def act_as_a_main_process() -> None:
    """Let the user's code start processes of its own, in the way that it chooses."""
    multiprocessing.current_process().daemon = False
    multiprocessing.set_start_method(None, force=True)
