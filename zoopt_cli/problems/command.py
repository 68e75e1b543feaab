"""An external program as the objective. It runs without a shell and prints its value last."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.blas import user_environment
from zoopt_cli.errors import InputError, ObjectiveError
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.user_code import digest_of, mirrored, module_files, with_imports

PLACEHOLDER = re.compile(r"\{x([0-9]{0,6})\}")
_SCRIPTS = {".py", ".sh", ".bash", ".r", ".jl", ".m", ".pl", ".rb", ".js", ".lua", ".jar", ".awk"}
_TAIL = 2000  # bytes kept from the end of each output stream

_running: set["subprocess.Popen[bytes]"] = set()


@dataclass(frozen=True)
class Command(UserObjective):
    arguments: tuple[str, ...]
    folder: Path  # the working directory
    timeout: float | None
    files: tuple[Path, ...]  # the program, its scripts and the files that the config lists
    digest: str

    def __call__(self, x: Array) -> Any:
        # Files, not pipes: a child that outlives the program would hold a pipe open.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                self._run(x, output, errors)
                return _last_number(_tail(output))
            except ObjectiveError as error:
                said = _tail(errors)
                suffix = f"; its standard error ends: {said}" if said else ""
                raise ObjectiveError(f"{error}{suffix}") from None

    def own_files(self) -> tuple[Path, ...]:
        inputs = (path for path in self.data_arguments() if path.is_relative_to(self.folder))
        return (*self.files, *filter(_is_file, inputs))

    def data_arguments(self) -> list[Path]:
        """Arguments that could name a file, which the program may read or may write."""
        words = [*self.arguments[1:], *_inner_words(self.arguments)]
        words = [word for word in words if len(word) < 1000 and not PLACEHOLDER.search(word)]
        paths = dict.fromkeys(_path_in(word, self.folder) for word in words)
        return [path for path in paths if path not in self.files]

    def _run(self, x: Array, output: IO[bytes], errors: IO[bytes]) -> None:
        try:
            process = subprocess.Popen(
                self._command_line(x),
                cwd=mirrored(self.folder),
                env=user_environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,  # so that its children can be ended with it
            )
        except OSError as error:
            raise ObjectiveError(f"cannot start {self.arguments[0]}: {error.strerror}") from None
        _running.add(process)
        # A timer, because wait(timeout) polls: a kill in that gap would lose a finished call.
        timer = threading.Timer(self.timeout or 0, _end, [process])
        began = time.monotonic()
        try:
            if self.timeout:
                timer.start()
            status = process.wait()
        finally:
            timer.cancel()
            _end(process)
            _running.discard(process)
        if status and self.timeout and time.monotonic() - began >= self.timeout:
            raise ObjectiveError(f"the command timed out after {self.timeout:g} s")
        if status < 0:
            raise ObjectiveError(f"the command was ended by signal {-status}")
        if status:
            raise ObjectiveError(f"the command exited with status {status}")

    def _command_line(self, x: Array) -> list[str]:
        numbers = list(map(_argument, x.tolist()))
        line = []
        for word in self.arguments:
            if word == "{x}":
                line += numbers
            else:
                line.append(
                    PLACEHOLDER.sub(
                        lambda match: numbers[int(match[1]) - 1] if match[1] else " ".join(numbers),
                        word,
                    )
                )
        return line


def program_files(arguments: list[str], folder: Path, listed: list[Path]) -> tuple[list[Path], str]:
    """The files that make up a command, and a digest that also covers a program on the PATH."""
    name = arguments[0]
    on_path = Path(name).name == name
    program = shutil.which(name if on_path else folder / name)
    if program is None:
        hint = "is it on the PATH?" if on_path else f"is it in {folder}, and executable?"
        if on_path and _is_file(folder / name):
            hint = f"write ./{name} for the file beside the config"
        raise InputError(f"cannot find the program {name!r}: {hint}")
    named = [_path_in(word, folder) for word in arguments[on_path:]]
    named += [_path_in(word, folder) for word in _inner_words(arguments)]
    code = [path for path in named if path.suffix.lower() in _SCRIPTS and _is_file(path)]
    if not on_path and not Path(name).is_absolute():
        code.append(named[0])
    for flag, module in pairwise(arguments):
        if flag == "-m":  # as in python -m
            code += module_files(folder, f"{module}.__main__")
    files = list(dict.fromkeys([*with_imports(code, folder), *listed]))
    return files, digest_of([Path(program), *files])


def _argument(number: float) -> str:
    """In full precision. argparse would take -1e-05 for an option, so that is written out."""
    return np.format_float_positional(number, trim="0") if number < 0 else repr(number)


def end_running_commands() -> None:
    for process in list(_running):
        _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _inner_words(arguments: Sequence[str]) -> list[str]:
    """The words of a script given as one argument, as in `sh -c "./run.sh deck.txt"`."""
    scripts = [script for flag, script in pairwise(arguments) if flag == "-c"]
    return [word for script in scripts for word in re.findall(r"[\w./-]+", script)]


def _path_in(word: str, folder: Path) -> Path:
    """The path that an argument such as `deck.txt` or `--input=deck.txt` would name."""
    return Path(os.path.normpath(folder / (word.partition("=")[2] or word)))


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises on an over-long name


def _tail(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _TAIL))
    return stream.read().decode("utf-8-sig", errors="replace").strip()


def _last_number(output: str) -> float:
    if not output:
        raise ObjectiveError("the command printed nothing")
    line = output.splitlines()[-1].strip()
    try:
        return float(re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", line))  # Fortran writes 1.5D+00
    except ValueError:
        raise ObjectiveError(f"the command's last line is not a number: {line[:200]!r}") from None
