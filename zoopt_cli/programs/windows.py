"""Programs on Windows: job objects, which end all that a program started, and batch files."""

import ctypes
import re
import subprocess
from functools import cache
from typing import Any

from zoopt_cli.errors import SetupError

# It waits until it is in its job. In a group of its own, it does not get our Ctrl-C.
CREATION_FLAGS = 0x4 | 0x200

_EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
_JOIN_AND_RESUME = 0x1 | 0x100 | 0x800  # the rights that it takes


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("classes", ctypes.c_uint32 * 2),
        ("counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class Job:
    """A set of processes, which their children join too."""

    def __init__(self) -> None:
        self.handle = ctypes.c_void_p(_kernel().CreateJobObjectW(None, None))

    def close(self) -> None:
        """Its processes go on."""
        _kernel().CloseHandle(self.handle)
        self.handle = ctypes.c_void_p()

    def end(self) -> None:
        _kernel().TerminateJobObject(self.handle, 1)


def resumed_in_a_job(pid: int) -> Job:
    """Let a program that was started with CREATION_FLAGS run."""
    job, process = Job(), ctypes.c_void_p(_kernel().OpenProcess(_JOIN_AND_RESUME, False, pid))
    for outer_first in (_job_of_our_life(), job):
        _kernel().AssignProcessToJobObject(outer_first.handle, process)
    _library("ntdll").NtResumeProcess(process)
    _kernel().CloseHandle(process)
    return job


def take_children_along() -> None:
    """Have all that this process starts end with it, however it ends."""
    ourselves = ctypes.c_void_p(_kernel().GetCurrentProcess())
    _kernel().AssignProcessToJobObject(_job_of_our_life().handle, ourselves)


@cache
def _job_of_our_life() -> Job:
    """Windows ends its processes when its last handle is closed, which is at our exit."""
    job, limits = Job(), _Limits(flags=_KILL_ON_CLOSE)
    _kernel().SetInformationJobObject(
        job.handle, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
    )
    return job


def command_line(line: list[str]) -> str:
    """A batch file's arguments pass through cmd.exe, which would act on & and the like."""
    if not line[0].lower().endswith((".bat", ".cmd")):
        return subprocess.list2cmdline(line)
    for word in line:
        if re.search(r'["%!\r\n]', word):
            raise SetupError(f"a batch file cannot be given {word!r} safely; use `templates`")
    return " ".join(f'"{x}"' if re.search(r"[\s&|<>^()]|^$", x) else x for x in line)


@cache
def _kernel() -> Any:
    kernel = _library("kernel32")
    for function in (kernel.CreateJobObjectW, kernel.OpenProcess, kernel.GetCurrentProcess):
        function.restype = ctypes.c_void_p
    return kernel


def _library(name: str) -> Any:
    return vars(ctypes)["WinDLL"](name)  # which other systems lack
