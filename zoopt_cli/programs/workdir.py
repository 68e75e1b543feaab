"""The folder that one call of a program runs in."""

import contextlib
import os
import shutil
import socket
import tempfile
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from zoopt_cli.errors import InfrastructureError
from zoopt_cli.programs.placeholders import fill, template_encoding
from zoopt_cli.user_code import MIRROR, mirrored

FAILURES_KEPT = 3

Placed = tuple[tuple[str, Path], ...]  # files, each with its path inside a call's folder

_in_use: dict[Path, int] = {}  # each with the thread that made it


@dataclass(frozen=True)
class FreshFolder:
    """What each call finds in a new folder of its own."""

    templates: Placed = ()
    copies: Placed = ()  # not links, since a call may change them
    code: Placed = ()  # linked, so that a script can run ./program
    # Workers count the kept folders by this name. As a Path, it is no part of any key.
    kept_as: Path = field(
        default_factory=lambda: Path(f"zoopt-failed-{uuid.uuid4().hex[:8]}"),
        compare=False,
        repr=False,
    )

    @contextlib.contextmanager
    def made(self, texts: Mapping[str, str]) -> Iterator[Path]:
        with contextlib.ExitStack() as cleanup:
            try:
                folder = Path(tempfile.mkdtemp(prefix="zoopt-call-"))
                _in_use[folder] = threading.get_ident()
                cleanup.callback(_remove, folder)
                self._furnish(folder, texts)
            except OSError as error:  # no fault of the point's, so never counted as infeasible
                raise InfrastructureError(
                    f"cannot set up a folder for a call: {error}. TMPDIR says where they go."
                ) from None
            yield folder

    def keep(self, folder: Path, printed: Mapping[str, IO[bytes]]) -> str | None:
        """Where a failed call's folder now is, if it is one of the first few."""
        for k in range(1, FAILURES_KEPT + 1) if folder in _in_use else ():
            kept = folder.with_name(f"{self.kept_as}-{k}")
            with contextlib.suppress(OSError):
                kept.mkdir()  # only one process can
                for path in folder.iterdir():  # Windows cannot rename onto a folder
                    path.replace(kept / path.name)
                for name, stream in printed.items():
                    stream.seek(0)
                    with (kept / name).open("wb") as copy:
                        shutil.copyfileobj(stream, copy)
                return f"{kept} on {socket.gethostname()}" if MIRROR.get() else str(kept)
        return None

    def _furnish(self, folder: Path, texts: Mapping[str, str]) -> None:
        for name, _ in (*self.code, *self.copies, *self.templates):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, source in self.code:
            try:
                (folder / name).symlink_to(mirrored(source))
            except OSError:  # on Windows, that takes rights which few users have
                shutil.copy2(mirrored(source), folder / name)
        for name, source in self.copies:
            shutil.copy2(mirrored(source), folder / name)
        for name, source in self.templates:
            text, encoding = read_template(mirrored(source))
            (folder / name).write_bytes(fill(text, texts).encode(encoding, "surrogateescape"))
            shutil.copymode(mirrored(source), folder / name)


def read_template(path: Path) -> tuple[str, str]:
    """Its text, and its encoding."""
    content = path.read_bytes()
    encoding = template_encoding(content)
    return content.decode(encoding, "surrogateescape"), encoding


@contextlib.contextmanager
def set_aside(files: Iterable[Path]) -> Iterator[None]:
    """Hides earlier calls' output files from a call. One that it does not replace comes back."""
    hidden = {x: x.with_name(f".{x.name}.stale") for x in files if os.path.isfile(x)}  # noqa: PTH113
    try:
        try:
            for file, aside in hidden.items():
                with contextlib.suppress(FileNotFoundError):
                    file.replace(aside)
        except OSError as error:
            raise InfrastructureError(f"cannot move an old output file away: {error}") from None
        yield
    finally:
        for file, aside in hidden.items():
            with contextlib.suppress(OSError):
                if file.exists():
                    aside.unlink()
                else:
                    aside.replace(file)


@contextlib.contextmanager
def abandoning_folders(thread: int | None) -> Iterator[None]:
    """Remove the folders of calls that are ended within this block, and keep none."""
    folders = [folder for folder, maker in _in_use.copy().items() if thread in (None, maker)]
    for folder in folders:
        _in_use.pop(folder, None)
    yield
    for folder in folders:
        _remove(folder)


def _remove(folder: Path) -> None:
    _in_use.pop(folder, None)
    shutil.rmtree(folder, ignore_errors=True)
