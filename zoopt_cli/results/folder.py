"""An output folder: telling ours from someone else's, and replacing its files safely."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.results.formats import FORMAT, PRIVATE, RESULT, STORE, TOOL

_CLUTTER = {".DS_Store", "Thumbs.db", ".gitkeep"}


def check_is_ours(folder: Path) -> None:
    """Refuse a folder unless it is new, empty or written by this or an earlier zoopt."""
    if not folder.exists():
        return
    try:
        result = json.loads((folder / RESULT).read_bytes())
        version = int(result["format"]) if result["tool"] == TOOL else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        version = None
    if version and version > FORMAT:
        raise InputError(
            f"{folder} holds format {version}, from a newer zoopt, and is left as it is; "
            "upgrade, or choose another folder with --out"
        )
    is_empty = folder.is_dir() and {path.name for path in folder.iterdir()} <= _CLUTTER
    if not (version or is_empty or (folder / PRIVATE).is_dir()):
        raise InputError(
            f"{folder} exists and is not a zoopt result folder, so it is left as it is; "
            "choose another `name` or --out"
        )


def store_path(folder: Path) -> Path:
    """Create the folder if need be."""
    private = folder / PRIVATE
    try:
        private.mkdir(parents=True, exist_ok=True)
        (private / ".gitignore").write_text("*\n")
        for place in (folder, private):
            tempfile.TemporaryFile(dir=place).close()
    except OSError as error:
        verb = "write in" if os.access(folder, os.X_OK) else "create"
        raise InputError(
            f"cannot {verb} {folder}: {error.strerror}; choose another folder with --out"
        ) from None
    except UnicodeError:
        raise InputError(
            f"cannot create {folder}: this locale cannot spell it; use UTF-8"
        ) from None
    return folder / STORE


@contextmanager
def replacing(folder: Path, *names: str) -> Iterator[list[TextIO]]:
    """Files to write, which take their places in the order given once all are on the disk."""
    drafts = [folder / PRIVATE / f"{name}.partial" for name in names]
    try:
        with ExitStack() as stack:
            options = {"encoding": "utf-8", "errors": "backslashreplace", "newline": ""}
            files = [stack.enter_context(draft.open("w", -1, **options)) for draft in drafts]
            yield files  # type: ignore[misc]
            for file in files:
                file.flush()
                os.fsync(file.fileno())
        for draft, name in zip(drafts, names, strict=True):
            draft.replace(folder / name)
    except OSError as error:
        raise InfrastructureError(
            f"cannot write the results in {folder}: {error.strerror}. "
            "Finished runs are kept, and the same command carries on."
        ) from None
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
