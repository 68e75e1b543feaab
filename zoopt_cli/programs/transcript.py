"""What one call of a program printed and wrote."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import IO

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.machine import fault, shortage_behind
from zoopt_cli.programs.files import is_file
from zoopt_cli.programs.outputs import STANDARD_ERROR, Output, label_words
from zoopt_cli.programs.placeholders import fill
from zoopt_cli.tables.numbers import screen_text, spellings

LONGEST_OUTPUT = 64_000_000  # bytes searched, from the end of a stream or a file
_BYTES_GUESSED_FROM = 100_000
_BYTES_SHOWN, _LINES_SHOWN = 2000, 12


class Transcript:
    """Reads a call's streams and files. It is made before the call, while they are empty."""

    def __init__(
        self,
        outputs: Sequence[Output],
        stdout: IO[bytes],
        stderr: IO[bytes],
        folder: Path,
        texts: Mapping[str, str],
        inputs: Collection[str],  # names of files that are not the call's work, however new
    ) -> None:
        self._outputs, self.stdout, self.stderr, self.folder = outputs, stdout, stderr, folder
        self.files = {
            x.file: folder / fill(x.file, texts) for x in outputs if x.file and x.is_in_a_file
        }
        self._inputs = inputs
        self.lines: dict[str, str] = {}  # from which each output was read
        self._began = os.fstat(stdout.fileno()).st_mtime_ns  # by the clock that stamps files

    def read(self) -> dict[str, float | Array]:
        text_of = cache(self._text_of)
        values = {}
        for output in self._outputs:
            text = text_of(output.file)
            is_from_the_top = (output.number or output.column) and not output.after
            if is_from_the_top and self._size_of(output.file) > LONGEST_OUTPUT:
                raise SetupError(f"too much is printed to count `{output.name}`; give it `after`")
            try:
                values[output.name], self.lines[output.name] = output.find(text)
            except ObjectiveError as error:
                if output.file and output.is_in_a_file:
                    raise type(error)(f"{error}{_ending(output.file, text)}") from None
                if "`outputs" in str(error) or (text.strip() and not output.name):
                    raise
                found = (output.advice_on(*place) for place in self._other_places())
                if elsewhere := next(filter(None, found), None):
                    raise SetupError(f"{error}{elsewhere}") from None
                raise
        return values

    def check_for(self, failure_texts: Collection[str]) -> None:
        """Raises ObjectiveError if one stands in a stream, or in a file that an output is in."""
        if not failure_texts:
            return
        forms = (label_words(x) for text in failure_texts for x in spellings(text))
        pattern = re.compile("|".join(r"[ \t]*".join(map(re.escape, words)) for words in forms))
        with ExitStack() as stack:
            places = {"the command printed": self.stdout, "its standard error has": self.stderr}
            for name, path in self.files.items():
                with suppress(OSError):  # which reading the output will report
                    places[f"{name} has"] = stack.enter_context(path.open("rb"))
            for place, stream in places.items():
                for text in _pieces(stream):
                    if found := pattern.search(text):
                        raise ObjectiveError(f"{place} {found[0]!r}, which is under `fail_if`")

    def endings(self) -> str:
        printed = screen_text(_tail(self.stdout, _BYTES_SHOWN))
        said = _tail(self.stderr, _BYTES_SHOWN).decode(errors="replace")
        return _ending("its standard output", printed) + _ending("its standard error", said)

    def printed(self) -> dict[str, bytes]:
        """The two streams, under the file names that they have in a folder that is kept."""
        return {name: _tail(stream, LONGEST_OUTPUT) for name, stream in self.streams.items()}

    @property
    def streams(self) -> dict[str, IO[bytes]]:
        return {"zoopt-stdout.txt": self.stdout, "zoopt-stderr.txt": self.stderr}

    def _size_of(self, file: str | None) -> int:
        if file in self.files:
            return self.files[file].stat().st_size
        return (self.stderr if file else self.stdout).seek(0, os.SEEK_END)

    def _text_of(self, file: str | None) -> str:
        if file is None or file == STANDARD_ERROR:
            return screen_text(_tail(self.stderr if file else self.stdout, LONGEST_OUTPUT))
        if not is_file(self.files[file]):
            raise SetupError(f"the command did not write {file}")
        try:
            return _end_of(self.files[file], LONGEST_OUTPUT)
        except OSError as error:
            kind = fault if shortage_behind(error) else SetupError
            raise kind(f"cannot read {file}: {error.strerror}") from None

    def _other_places(self) -> Iterator[tuple[str, str]]:
        """Where a value that was not printed may be instead, with the text there."""
        yield STANDARD_ERROR, screen_text(_tail(self.stderr, _BYTES_GUESSED_FROM))
        with suppress(OSError):
            for path in sorted(self.folder.glob("[!.]*")):
                is_input = path.name in self._inputs or path.suffix == ".yaml"
                if not is_input and is_file(path) and path.stat().st_mtime_ns >= self._began:
                    yield path.name, _end_of(path, _BYTES_GUESSED_FROM)


def _pieces(stream: IO[bytes]) -> Iterator[str]:
    """All of a stream's text, however long, in pieces that overlap."""
    size = stream.seek(0, os.SEEK_END)
    for start in range(0, size, LONGEST_OUTPUT):
        stream.seek(start)
        yield screen_text(stream.read(min(size - start, LONGEST_OUTPUT + _BYTES_SHOWN)))


def _end_of(file: Path, size: int) -> str:
    with file.open("rb") as stream:
        return screen_text(_tail(stream, size))


def _tail(stream: IO[bytes], size: int) -> bytes:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - size))
    return stream.read()


def _ending(place: str, text: str) -> str:
    lines = [line.rstrip() for line in text[-_BYTES_SHOWN:].splitlines() if line.strip()]
    if len(lines) > 1:
        return f"\n  {place} ends:" + "".join(f"\n    {line}" for line in lines[-_LINES_SHOWN:])
    return f"\n  {place} ends: {lines[0].strip()}" if lines else ""
