"""Stores the files of calls that may yet be the answer, and publishes the answer's as best/."""

import ctypes
import os
import shutil
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from zoopt_cli.results.formats import PRIVATE
from zoopt_cli.workers.artifacts import File

BEST = "best"
LABEL = "zoopt-call.txt"  # says which call a folder is, and that the folder is ours to replace

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class CallFolders:
    """Holds and shows calls' folders. Each is built under another name, and so appears whole."""

    def __init__(self, results: Path) -> None:
        self.best, self._held = results / BEST, results / PRIVATE / "calls"
        self._draft = self._held / "draft"

    def holds(self, key: str) -> bool:
        return (self._held / key).is_dir()

    def labels(self) -> dict[str, str]:
        """The label of each folder that is held, by its key."""
        return {folder.name: _label_of(folder) for folder in self._held.glob("*")}

    def hold(self, key: str, files: Iterable[File], label: str) -> None:
        _remove(self._draft)
        for name, mode, content in (*files, File(LABEL, 0o644, f"{label}id: {key}\n".encode())):
            if content is not None:
                path = self._draft / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(mode & 0o777 | 0o600)
        self._draft.rename(self._held / key)

    def hold_only(self, keys: Collection[str]) -> None:
        for folder in list(self._held.glob("*")):
            if folder.name not in keys:
                self._discard(folder)

    def show(self, key: str, place: Path) -> None:
        if self.shows(key, place):
            return
        if place.exists() and not _label_of(place) and any(place.iterdir()):
            raise FileExistsError(0, "it holds files that zoopt did not put there")
        _remove(self._draft)
        shutil.copytree(self._held / key, self._draft, copy_function=_link_or_copy)
        place.parent.mkdir(exist_ok=True)
        if not _exchange(self._draft, place):
            self._discard(place)
            self._draft.rename(place)
        _remove(self._draft)

    def shows(self, key: str, place: Path) -> bool:
        return _label_of(place).endswith(f"id: {key}\n")

    def show_only(self, places: Collection[Path]) -> None:
        shown = [self.best] if _label_of(self.best) else list(self.best.glob("*"))
        for place in shown:
            if place not in places and _label_of(place):
                self._discard(place)
        with suppress(OSError):
            self.best.rmdir()

    def _discard(self, folder: Path) -> None:
        """Remove a folder, renaming it first so that a kill cannot leave half of it."""
        old = self._held.with_name("discarded")
        _remove(old)
        with suppress(OSError):
            folder.rename(old)
        _remove(old)


def _label_of(place: Path) -> str:
    with suppress(OSError):
        return (place / LABEL).read_text("utf-8", "replace")
    return ""


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, if both exist and the system can."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    paths = _AT_FDCWD, os.fsencode(one), _AT_FDCWD, os.fsencode(other)
    return swap is not None and swap(*paths, _RENAME_EXCHANGE) == 0


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
