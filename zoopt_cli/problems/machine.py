"""Tells a fault of the machine, which says nothing about a point, from a failure of the call."""

import errno
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from zoopt_cli.errors import InfrastructureError

_SHORTAGES = {errno.ENOSPC, errno.EDQUOT, errno.ENOMEM, errno.EAGAIN, errno.EMFILE, errno.ENFILE}
_LEAST_FREE = 65_536  # bytes: a disk may refuse a write while it has a few blocks left
_NO_DISK = "No space left on device|Disk quota exceeded|File size limit exceeded"
_NO_MEMORY = (
    r"Cannot allocate memory|MemoryError\b|std::bad_alloc|[Oo]ut of memory|"
    r"[Cc]annot fork|fork.{0,20}Resource temporarily unavailable"
)


def fault(cause: str) -> InfrastructureError:
    return InfrastructureError(
        f"{cause}. That is no fact about the point, so the call is not saved. "
        "Once there is room, the same command carries on."
    )


def shortage_behind(error: BaseException | None) -> BaseException | None:
    """The lack of disk, memory or processes that an exception is, or was raised from."""
    for _ in range(20):  # a chain of causes can be a circle
        if error is None or isinstance(error, MemoryError):
            return error
        if isinstance(error, OSError) and error.errno in _SHORTAGES:
            return error
        error = error.__cause__
    return None


def complaint(printed: str, has_failed: bool) -> str | None:
    """The line in which a program tells of a shortage. It may well get over one of memory."""
    pattern = re.compile(f"{_NO_DISK}|{_NO_MEMORY}" if has_failed else _NO_DISK)
    return next((x.strip()[:200] for x in printed.splitlines() if pattern.search(x)), None)


def is_full(folder: Path) -> bool:
    with suppress(OSError, AttributeError):  # Windows has no statvfs
        disk = os.statvfs(folder)
        if disk.f_blocks and not disk.f_flag & os.ST_RDONLY:
            blocks = disk.f_bavail if os.geteuid() else disk.f_bfree
            return blocks * disk.f_frsize < _LEAST_FREE
    return False


def refuses_writes(folder: Path) -> bool:
    """Whether a trial write fails. Only that shows a quota, or a limit on files."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(b"0")
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return False


def memory_kills() -> int:
    """How many processes Linux has ended for want of memory."""
    with suppress(OSError):
        if match := re.search(rb"\noom_kill (\d+)", Path("/proc/vmstat").read_bytes()):
            return int(match[1])
    return 0
