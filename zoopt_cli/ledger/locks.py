"""Keeps a second run out of a folder, also where file locks hold on one node only, or not at all.

The holder leaves a mark, and keeps changing it. A mark from this machine is dead if its process is.
One from another machine is dead once it has stopped changing.
"""

import errno
import os
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from zoopt_cli.errors import InfrastructureError, InputError

_BEAT = 1.0  # seconds
_SILENCE = 20.0  # seconds, after which another machine's run is taken to have ended


class Busy(InputError):
    pass


def has_file_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in (errno.EAGAIN, errno.EACCES)
    return True


def busy_message(store: Path) -> str:
    return (
        f"another zoopt run is using {store.parent.parent}; "
        "wait for it, or choose another folder with --out"
    )


class Mark:
    """The file `in-use`: the holder's process and host, when and where that began, and a count."""

    def __init__(self, store: Path, has_locks: bool, say: Callable[[str], object] = id) -> None:
        """Take the folder. Raises Busy."""
        self._store, self._path, self._has_locks = store, store.with_name("in-use"), has_locks
        self._name = f"{os.getpid()} {socket.gethostname()}\n{_birth(os.getpid())}\n{_machine()}\n"
        if (theirs := self._read()) is not None and self._is_dead(theirs, say):
            self._path.unlink(missing_ok=True)
        try:
            with self._path.open("x", encoding="utf-8") as file:
                file.write(self._name)
        except FileExistsError:
            raise self._busy() from None
        self._confirmed, self._is_over = time.time(), threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def confirm(self) -> None:
        """Before a write: a run that was suspended for long may have lost the folder."""
        if abs(time.time() - self._confirmed) > 3 * _BEAT and not self._is_ours():
            raise InfrastructureError(
                f"another zoopt run has taken over {self._store.parent.parent}, or the folder "
                "has gone, so this run has stopped"
            )

    def close(self) -> None:
        self._is_over.set()
        self._heart.join()
        if self._is_ours():
            self._path.unlink(missing_ok=True)

    def _beat(self) -> None:
        for beat in count():
            if self._is_over.wait(_BEAT):
                return
            if self._is_ours():
                with suppress(OSError), self._path.open("r+", encoding="utf-8") as file:
                    file.write(f"{self._name}{beat}")
                self._confirmed = time.time()

    def _is_ours(self) -> bool:
        return (self._read() or "").startswith(self._name)

    def _read(self) -> str | None:
        with suppress(OSError):
            return self._path.read_text("utf-8", "replace")
        return None

    def _is_dead(self, mark: str, say: Callable[[str], object]) -> bool:
        holder, *details = mark.split("\n")
        pid, _, host = holder.partition(" ")
        is_here = host == socket.gethostname() and details[1:2] in ([], [_machine()])
        if is_here and pid.isdecimal():
            birth = _birth(int(pid))
            return birth is None or details[:1] not in ([], [birth])
        if holder and not details:  # an earlier release's, which never changes
            return False
        if holder:
            say(f"Waiting up to {_SILENCE:g} s to see whether the run on {host} is still going …")
        deadline = time.monotonic() + _SILENCE
        while self._read() == mark:
            if time.monotonic() > deadline:
                return True
            time.sleep(_BEAT / 4)
        return False

    def _busy(self) -> Busy:
        holder = (self._read() or "unknown").partition("\n")[0]
        cause = "If" if self._has_locks else "This disk has no file locks, so if"
        return Busy(
            f"{busy_message(self._store)}. {cause} that run (process and host: {holder}) has "
            f"ended, or is in the folder that this one is a copy of, delete {self._path}"
        )


def _birth(pid: int) -> str | None:
    """What tells a process from a later one with its id. None if it has ended."""
    with suppress(OSError, IndexError):
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
        return None if fields[0] == "Z" else fields[19]
    try:
        os.kill(pid, 0)
    except OverflowError:
        return None
    except OSError as error:
        return None if error.errno == errno.ESRCH else ""
    return ""


def _machine() -> str:
    """Containers may share a host's name, but not its process ids."""
    with suppress(OSError):
        return str(Path("/proc/self/ns/pid").readlink())
    return ""
