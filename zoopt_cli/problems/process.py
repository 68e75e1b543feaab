"""One run of an external program, which is ended together with its children."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO

from zoopt_cli.blas import user_environment
from zoopt_cli.errors import ObjectiveError, SetupError

_running: dict["subprocess.Popen[bytes]", int] = {}  # each with the thread that started it


def run_program(
    line: list[str], folder: Path, timeout: float | None, stdout: IO[bytes], stderr: IO[bytes]
) -> int:
    """Its exit status. Raises ObjectiveError if it did not get as far as exiting."""
    try:
        process = subprocess.Popen(
            line,
            cwd=folder,
            env=user_environment() | {"PWD": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,  # so that its children can be ended with it
        )
    except OSError as error:
        raise SetupError(f"cannot start {line[0]}: {error.strerror}") from None
    except UnicodeEncodeError:
        raise SetupError(
            "an argument has letters that this locale lacks; set LANG=C.UTF-8"
        ) from None
    _running[process] = threading.get_ident()
    # A timer, because wait(timeout) polls: a kill in that gap would lose a finished call.
    timer = threading.Timer(timeout or 0, _end, [process])
    began = time.monotonic()
    try:
        if timeout:
            timer.start()
        status = process.wait()
    finally:
        timer.cancel()
        _end(process)
        del _running[process]
    if status and timeout and time.monotonic() - began >= timeout:
        raise ObjectiveError(f"the command timed out after {timeout:g} s")
    if status < 0:
        raise ObjectiveError(
            f"the command was ended by signal {-status} ({signal.strsignal(-status)})"
        )
    return status


def end_running_programs(thread: int | None) -> None:
    for process, starter in _running.copy().items():
        if thread in (None, starter):
            _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
