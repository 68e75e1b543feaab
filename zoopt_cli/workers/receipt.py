"""What a worker sends back with a command's values: the lines read, and the call's files."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Observation, call, judge_leniently
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.transcript import Transcript

MOST_BYTES = 500_000_000  # of one call's files, which travel in memory


class Wanted(NamedTuple):
    """The files of a call that ranks at least so well."""

    problem: Problem
    rank: tuple[float, float] = (math.inf, math.inf)


class File(NamedTuple):
    name: str  # its path in the call's folder
    mode: int
    content: bytes | None  # None if it is too large


@dataclass
class Receipt:
    lines: dict[str, str] = field(default_factory=dict)  # by the output that was read from each
    files: list[File] = field(default_factory=list)


def call_with_receipt(
    command: Command, numbers: Array, wanted: Wanted | None = None
) -> tuple[Observation, Receipt]:
    """In a worker, which may share no disk with us."""
    receipt = Receipt()

    def witness(left: Transcript, outputs: Any) -> None:
        receipt.lines = left.lines
        if wanted:
            (sample,) = judge_leniently(wanted.problem, [Observation(numbers.tobytes(), outputs)])
            if sample.seen < math.inf and sample.rank <= wanted.rank:
                with suppress(MemoryError):  # the value is worth more than the files
                    receipt.files = _files(left)

    (observation,) = call(replace(command, witness=witness), numbers)
    return observation, receipt


def _files(left: Transcript) -> list[File]:
    """The smallest first, while there is room. A link to a file counts as that file."""
    files = [File(name, 0o644, content) for name, content in left.printed().items()]
    sizes: dict[Path, int] = {}
    for path in left.folder.rglob("*"):
        with suppress(OSError):
            if path.is_file():
                sizes[path] = path.stat().st_size
    room = MOST_BYTES
    for path in sorted(sizes, key=sizes.__getitem__):
        room -= sizes[path]
        with suppress(OSError):
            content = path.read_bytes() if room >= 0 else None
            files.append(File(str(path.relative_to(left.folder)), path.stat().st_mode, content))
    return files
