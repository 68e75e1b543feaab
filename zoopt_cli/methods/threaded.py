"""Turns a solver that calls the objective itself into a generator, which can be paused."""

import contextvars
import threading
import warnings
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from zoopt_cli.arrays import Array
from zoopt_cli.methods.protocol import Steps


def as_generator(solve: Callable[[Callable[[Array], Any]], None]) -> Steps[None]:
    """It runs in a thread that takes turns with ours. Once we are closed, it is sent None."""
    requests: SimpleQueue[Array | BaseException | None] = SimpleQueue()
    answers: SimpleQueue[Any] = SimpleQueue()

    def objective(points: Array) -> Any:
        requests.put(points)
        return answers.get()

    def work() -> None:
        try:
            answers.get()
            solve(objective)
            requests.put(None)
        except BaseException as error:
            requests.put(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True)
    thread.start()
    answer = None
    try:
        while True:
            with warnings.catch_warnings(action="ignore"):  # for the whole process, so only now
                answers.put(answer)
                request = requests.get()
            if request is None:
                return
            if isinstance(request, BaseException):
                raise request
            answer = yield request
    finally:
        if thread is not threading.current_thread():
            with warnings.catch_warnings():
                answers.put(None)
                thread.join(1)
