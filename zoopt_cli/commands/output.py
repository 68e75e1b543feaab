"""Data goes to standard output or a file; messages go to standard error."""

import sys
from collections.abc import Iterable
from pathlib import Path

from zoopt_cli.errors import InputError
from zoopt_cli.results.formats import FILES, RESULT
from zoopt_cli.text import printable


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def deliver(content: str | bytes | Iterable[str], output: Path | None) -> None:
    """Write to standard output or a file. An existing file is replaced only by a whole one."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (x.encode(errors="replace") if isinstance(x, str) else x for x in pieces)
    if output is None:
        sys.stdout.buffer.writelines(data)
        sys.stdout.buffer.flush()
        return
    if output.name in FILES and (output.parent / RESULT).exists():
        raise InputError(f"{output} is one of a run's result files; choose another --output")
    try:
        if output.exists() and not output.is_file():  # a pipe or a device
            _write(output, data)
            return
        target = output.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.partial")
        try:
            _write(draft, data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    say(f"Wrote {output}")


def _write(path: Path, data: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(data)
