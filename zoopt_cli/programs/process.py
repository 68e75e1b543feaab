"""One run of an external program, which is ended together with its children."""

import contextlib
import os
import selectors
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from zoopt_cli.blas import user_environment
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.machine import fault, is_full, memory_kills, shortage_behind
from zoopt_cli.programs import descendants, windows
from zoopt_cli.programs.files import located

_LOOK_EVERY = 0.05  # seconds between looks at the disk
_MOST_IN_A_PIPE = 1 << 20  # bytes
_KILLED = (-9, 128 + 9)  # as we see SIGKILL, and as a shell reports it
_TERMINATED = (-15, 128 + 15)


class Program(NamedTuple):
    process: "subprocess.Popen[bytes]"
    mark: str  # in the environment of all that it starts
    older: set[int]  # the processes from before it
    job: windows.Job | None = None  # on Windows, it holds all that it starts

    def end(self, with_daemons: bool = True) -> None:
        if not self.job:
            descendants.end_descendants([self.process.pid], self.mark * with_daemons, self.older)
        elif with_daemons:  # which Windows cannot tell from other children
            self.job.end()
            self.process.kill()


_running: dict[int, tuple[Program, int]] = {}  # by process id, with the thread that started it


class Streams:
    """Copies what a program prints into files. Unlike many programs, it checks each write."""

    def __init__(self, stdout: IO[bytes], stderr: IO[bytes], folder: Path) -> None:
        self.files, self.folder = (stdout, stderr), folder
        self.disk_was_full = False  # the folder's: a program may clear up before it exits
        self._error: OSError | None = None

    @contextlib.contextmanager
    def copied(self) -> Iterator[list[int]]:
        """Yields the descriptors to print to. A child that keeps one open is not waited for."""
        if sys.platform == "win32":  # which cannot select on pipes
            yield [file.fileno() for file in self.files]
            return
        with contextlib.ExitStack() as stack:
            pipes = []
            for _ in range(3):
                pipes.append(os.pipe())
                for end in pipes[-1]:
                    stack.callback(os.close, end)
            *printed, (woken, wake) = pipes
            sinks = {pipe[0]: file for pipe, file in zip(printed, self.files, strict=True)}
            copier = threading.Thread(target=self._copy, args=(sinks, woken), daemon=True)
            copier.start()
            try:
                yield [pipe[1] for pipe in printed]
            finally:
                os.write(wake, b"0")
                copier.join()
        if self._error:
            raise fault(
                f"cannot keep what the command prints on the disk of {tempfile.gettempdir()} "
                f"(TMPDIR): {self._error.strerror}"
            )

    def _copy(self, sinks: dict[int, IO[bytes]], woken: int) -> None:
        with selectors.PollSelector() as selector:
            for source in (*sinks, woken):
                selector.register(source, selectors.EVENT_READ)
            is_last, looked = False, time.monotonic()
            while not is_last:
                ready = [key.fd for key, _ in selector.select(_LOOK_EVERY)]
                if is_last := woken in ready:
                    ready = [key.fd for key, _ in selector.select(0)]
                for source in sinks.keys() & ready:
                    self._write(sinks[source], os.read(source, _MOST_IN_A_PIPE))
                if time.monotonic() - looked >= _LOOK_EVERY:
                    self.disk_was_full |= is_full(self.folder)
                    looked = time.monotonic()

    def _write(self, file: IO[bytes], data: bytes) -> None:
        try:
            while data and not self._error:
                data = data[os.write(file.fileno(), data) :]
        except OSError as error:
            self._error = error


def run_program(line: list[str], timeout: float | None, streams: Streams) -> int:
    """Run it and return its exit status. Raises ObjectiveError if it did not exit itself."""
    kills = memory_kills()
    with (
        streams.copied() as descriptors,
        running(line, streams.folder, [subprocess.DEVNULL, *descriptors]) as program,
    ):
        # A timer, because wait(timeout) polls: a kill in that gap would lose a finished call.
        timer = threading.Timer(timeout or 0, program.end)
        began = time.monotonic()
        try:
            if timeout:
                timer.start()
            status = program.process.wait()
        finally:
            timer.cancel()
    if status and timeout and time.monotonic() - began >= timeout:
        raise ObjectiveError(f"the command timed out after {timeout:g} s")
    if status in _KILLED and memory_kills() > kills:
        raise fault("the system ran out of memory, and ended the command")
    if sys.platform != "win32" and status in (-signal.SIGXFSZ, 128 + signal.SIGXFSZ):
        raise fault("the command wrote a file beyond the size limit (ulimit -f)")
    if status in _TERMINATED:
        time.sleep(1)  # a batch queue may be ending us all, and then this is not to be saved
    if status < 0:
        raise ObjectiveError(
            f"the command was ended by signal {-status} ({signal.strsignal(-status)})"
        )
    return status


@contextlib.contextmanager
def running(line: list[str], folder: Path, descriptors: list[int]) -> Iterator[Program]:
    """Start a program with its three standard streams, and end whatever is left of it after."""
    program = _start(line, folder, descriptors)
    pid = program.process.pid
    _running[pid] = program, threading.get_ident()
    try:
        _tell_guard(pid)
        yield program
    finally:
        # A server that it has set up may be for later calls too, so that is left to the guard.
        program.end(with_daemons=program.process.returncode in (None, -9))
        _tell_guard(pid)
        del _running[pid]
        if program.job:
            program.job.close()


def end_running_programs(thread: int | None) -> None:
    for program, starter in _running.copy().values():
        if thread in (None, starter):
            program.end()


def _start(line: list[str], folder: Path, descriptors: list[int]) -> Program:
    name, number, older = _guard(os.getpid())[0], uuid.uuid4().hex, descendants.process_ids()
    program, options = located(line[0], folder), dict[str, Any]()
    arguments: str | list[str] = line
    if sys.platform == "win32":  # which would look for it by rules of its own
        arguments = windows.command_line([str(program or line[0]), *line[1:]])
        options["creationflags"] = windows.CREATION_FLAGS
    elif program and Path(line[0]).name == line[0]:
        arguments = [str(program), *line[1:]]
    try:
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env=user_environment() | {"PWD": str(folder), name: number},
            stdin=descriptors[0],
            stdout=descriptors[1],
            stderr=descriptors[2],
            start_new_session=True,  # so that its children can be ended with it
            **options,
        )
    except OSError as error:
        kind = fault if shortage_behind(error) else SetupError
        raise kind(f"cannot start {line[0]}: {error.strerror}") from None
    except UnicodeEncodeError:
        raise SetupError(
            "an argument has letters that this locale lacks; set LANG=C.UTF-8"
        ) from None
    job = windows.resumed_in_a_job(process.pid) if sys.platform == "win32" else None
    return Program(process, f"{name}={number}", older, job)


@cache
def _guard(worker: int) -> tuple[str, int | None]:
    """Start the process that ends this worker's programs once the worker is gone.

    Returns the environment variable that marks those programs, and a pipe to that process.
    """
    name = f"ZOOPT_CALL_{uuid.uuid4().hex[:16]}"
    if sys.platform == "win32":
        return name, None
    theirs, ours = os.pipe()
    try:
        subprocess.run(
            [sys.executable, "-I", "-S", descendants.__file__, f"{name}="],
            stdin=theirs,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    finally:
        os.close(theirs)
    return name, ours


def _tell_guard(pid: int) -> None:
    if (pipe := _guard(os.getpid())[1]) is not None:
        with contextlib.suppress(OSError):
            os.write(pipe, b"%d\n" % pid)
