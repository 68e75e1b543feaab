"""Keeps a second run out of a folder whose disk has no file locks, as on some clusters."""

import errno
import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zoopt_cli.errors import InputError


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


@contextmanager
def marked_as_in_use(store: Path) -> Iterator[None]:
    """Hold a file with our process and host. One that a dead process left is removed."""
    mark, host = store.with_name("in-use"), socket.gethostname()
    with suppress(FileNotFoundError):
        pid, _, their_host = mark.read_text().partition(" ")
        if their_host == host and pid.isdecimal() and not _is_running(int(pid)):
            mark.unlink(missing_ok=True)
    try:
        with mark.open("x") as file:
            file.write(f"{os.getpid()} {host}")
    except FileExistsError:
        holder = "unknown"
        with suppress(OSError):
            holder = mark.read_text()
        raise Busy(
            f"{busy_message(store)}. This disk has no file locks, so if that run "
            f"(process and host: {holder}) has ended, delete {mark}"
        ) from None
    try:
        yield
    finally:
        mark.unlink(missing_ok=True)


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return error.errno != errno.ESRCH
    return pid != os.getpid()
