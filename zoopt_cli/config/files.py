"""The `files` and `templates` keys."""

import os
from collections.abc import Iterator
from pathlib import Path

from zoopt_cli.config.node import Node


def listed_files(node: Node | None, folder: Path) -> list[tuple[str, Path]]:
    """Each file, with its path in a call's folder. What is outside `folder` goes to the top."""
    files = []
    for item in node.each() if node else ():
        text = item.text()
        with item.blamed():
            path = (folder / text).resolve()
            found = [path] if path.is_file() else list(_files_under(path))
        if not found:
            item.fail(f"there is no file {path}")
        written = Path(os.path.normpath(folder / text))
        top = written.relative_to(folder if written.is_relative_to(folder) else written.parent)
        files += [(str(top / file.relative_to(path)), file) for file in found]
    return files


def _files_under(folder: Path) -> Iterator[Path]:
    """A folder's files, without hidden ones, caches and zoopt's own results."""
    for path in sorted(folder.glob("[!.]*")):
        if path.is_file():
            yield path
        elif path.name != "__pycache__" and not (path / ".zoopt").is_dir():
            yield from _files_under(path)
