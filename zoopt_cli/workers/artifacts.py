"""What a worker sends back with a command's values: the lines read, and the call's files."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Observation, call, judge_each
from zoopt_cli.engine.ranking import LAST, Rank
from zoopt_cli.problems.problem import Problem
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.transcript import Transcript

MOST_BYTES = 500_000_000  # of one call's files, which travel in memory


class FileRequest(NamedTuple):
    """Asks for the files of a call that ranks at least so well."""

    problem: Problem
    rank: Rank = LAST


class File(NamedTuple):
    name: str  # its path in the call's folder
    mode: int
    content: bytes | None  # None if it is too large


@dataclass
class Artifacts:
    lines: dict[str, str] = field(default_factory=dict)  # by the output that was read from each
    files: list[File] = field(default_factory=list)


def call_with_artifacts(
    command: Command, numbers: Array, request: FileRequest | None = None
) -> tuple[Observation, Artifacts]:
    """Call the command in a worker, which may share no disk with us."""
    artifacts = Artifacts()

    def on_outputs(transcript: Transcript, outputs: Any) -> None:
        artifacts.lines = transcript.lines
        if request:
            (sample,) = judge_each(request.problem, [Observation(numbers.tobytes(), outputs)])
            if sample.seen < math.inf and sample.rank <= request.rank:
                with suppress(MemoryError):  # the value is worth more than the files
                    artifacts.files = _files(transcript)

    (observation,) = call(replace(command, on_outputs=on_outputs), numbers)
    return observation, artifacts


def _files(transcript: Transcript) -> list[File]:
    """A call's files, the smallest first while there is room. A link counts as its target."""
    files = [File(name, 0o644, content) for name, content in transcript.printed().items()]
    sizes: dict[Path, int] = {}
    for path in transcript.folder.rglob("*"):
        with suppress(OSError):
            if path.is_file():
                sizes[path] = path.stat().st_size
    room = MOST_BYTES
    for path in sorted(sizes, key=sizes.__getitem__):
        room -= sizes[path]
        with suppress(OSError):
            content = path.read_bytes() if room >= 0 else None
            files.append(
                File(str(path.relative_to(transcript.folder)), path.stat().st_mode, content)
            )
    return files
