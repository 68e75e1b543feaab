"""Local worker processes."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from zoopt_cli.problems.machine import fault, memory_kills
from zoopt_cli.programs import windows
from zoopt_cli.programs.command import end_running_commands
from zoopt_cli.programs.descendants import end_descendants
from zoopt_cli.workers.executor import Abandoned, WorkerDied, Workers, act_as_a_main_process

T = TypeVar("T")

_TRIES = 3


class Processes(Workers):
    """A pool in which, unlike a ProcessPoolExecutor, a dead worker loses only its own work."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._closed = False
        self._all = [_Process() for _ in range(size)]
        self._idle: SimpleQueue[_Process] = SimpleQueue()
        for process in self._all:
            self._idle.put(process)

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        process = self._idle.get()
        try:
            for _ in range(_TRIES):
                if self._closed:
                    process.stop()  # it may have been replaced just as we were closed
                    raise Abandoned
                kills = memory_kills()
                try:
                    result, error = process.exchange((function, arguments))
                except (EOFError, OSError):
                    status = process.stop()
                    if self._closed:
                        raise Abandoned from None
                    process.start()
                    if status == -9 and memory_kills() > kills:
                        raise fault("the system ran out of memory, and ended a worker") from None
                    continue
                if error:
                    raise error
                return result  # type: ignore[no-any-return]
            raise WorkerDied(f"the worker process died {_TRIES} times (last exit status {status})")
        finally:
            self._idle.put(process)

    def prepare(self, function: Callable[..., None], *arguments: Any) -> None:
        self.call(function, *arguments)  # an error is met once
        for process in self._all:
            with contextlib.suppress(OSError):
                process.connection.send((function, arguments))
        for process in self._all:
            with contextlib.suppress(EOFError, OSError):  # its next call replaces it
                process.connection.recv()

    def close(self) -> None:
        self._closed = True
        for process in self._all:  # all are told before any is waited for
            process.tell_to_end()
        for process in self._all:
            process.stop()


class _Process:
    def __init__(self) -> None:
        self._changing = threading.Lock()
        self.start()

    def start(self) -> None:
        # Forking saves importing NumPy again, but is safe only before any thread has started.
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
        with self._changing:
            self.connection, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
            self._process.start()
            theirs.close()

    def exchange(self, work: object) -> Any:
        self.connection.send(work)
        return self.connection.recv()

    def tell_to_end(self) -> None:
        self._process.terminate()

    def stop(self) -> int | None:
        with self._changing:
            self._process.terminate()
            self._process.join(1)
            self._process.kill()
            self._process.join()
            if sys.platform != "win32":  # what it had started, if it died too suddenly to end that
                with contextlib.suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            return self._process.exitcode  # type: ignore[no-any-return]


def _serve(connection: Connection) -> None:
    # Out of the parent's group, we outlive whatever kills it, and can then end our children.
    if sys.platform != "win32":
        os.setpgid(0, 0)
        os.register_at_fork(after_in_child=lambda: _disown(connection))
    else:
        windows.take_children_along()
    act_as_a_main_process()
    np.random.seed()  # a fork begins with its parent's state, and so would repeat its siblings
    # Ctrl-C is for the parent. A handler, since commands would inherit SIG_IGN.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, _quit)
    threading.Thread(target=_quit_with_parent, daemon=True).start()
    os.dup2(2, 1)  # what an objective prints must not mix with the data on standard output
    sys.stdout = sys.stderr
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, arguments = connection.recv()
            reply: tuple[Any, Exception | None]
            try:
                reply = function(*arguments), None
            except Exception as error:
                reply = None, error
            connection.send(reply)
    _quit()


def _disown(connection: Connection) -> None:
    """Run in a process that the user's code forks, so that it does not end as a worker would."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    connection.close()  # else the parent would not notice our death


def _quit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    # A forked sibling holds the sentinel open, so watch the parent's id as well.
    while not wait([parent.sentinel], timeout=0.2) and os.getppid() == parent.pid:
        pass
    _quit()


def _quit(*_: object) -> None:
    end_running_commands()
    if sys.platform != "win32":
        end_descendants([os.getpid()])  # what a Python objective has started
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
