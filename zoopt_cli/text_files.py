"""Reads a text file in any encoding that its bytes show."""

import codecs
import io
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from zoopt_cli.errors import InputError

LARGEST_FILE = 1_000_000  # bytes
_PIECE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int = LARGEST_FILE, legacy: str | None = None) -> str:
    """A file's text: UTF-8, or UTF-16 or UTF-32 where the bytes show that.

    A legacy code page cannot be told, so it is refused unless `legacy` names the one to assume.
    """
    try:
        with path.open("rb") as stream:
            # Not one read of `limit` bytes, which would set aside that much memory.
            data = b"".join(islice(iter(partial(stream.read, _PIECE), b""), limit // _PIECE + 1))
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    try:
        text = data.decode(_encoding(data)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if legacy is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}:{line}: not UTF-8 or UTF-16 text; save it as UTF-8") from None
        text = data.decode(legacy, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: Path) -> Iterator[str]:
    """The lines of a file of any size. A byte that is not text becomes U+FFFD."""
    try:
        with path.open("rb") as stream:
            text = io.TextIOWrapper(stream, _encoding(stream.peek(4)), errors="replace")
            yield text.readline().lstrip("\ufeff")
            yield from text
    except OSError as error:
        raise _unreadable(path, error) from None


def _encoding(data: bytes) -> str:
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    return next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot read the file: {error.strerror}")
