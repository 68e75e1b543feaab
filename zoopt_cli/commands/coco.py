"""`zoopt export --coco`."""

import tempfile
from pathlib import Path

from zoopt_cli.commands.load import load_histories
from zoopt_cli.commands.output import say
from zoopt_cli.errors import InputError
from zoopt_cli.report import coco
from zoopt_cli.text import counted

_MANIFEST = ".zoopt-export"  # lists the files that we wrote, and so may replace


def export_coco(path: Path, output: Path | None) -> None:
    if output is None:
        raise InputError("--coco writes folders; say where, as in `--output exdata`")
    results = load_histories(path)
    left_out: dict[str, list[str]] = {}
    for cell in (cell for result in results for cell in result.cells):
        if reason := coco.obstacle(cell):
            left_out.setdefault(reason, []).append(cell.label)
    for reason, labels in left_out.items():
        say(f"Left out {counted(len(labels), 'cell')}, such as `{labels[0]}`: {reason}.")
    if not (algorithms := coco.algorithms(results)):
        raise InputError(f"{path} has no runs that COCO can read, so nothing is written")
    try:
        for name in algorithms:
            _check_is_ours(output / name)
        output.mkdir(parents=True, exist_ok=True)
        for name, entries in algorithms.items():
            verb = "Replaced" if (output / name / _MANIFEST).exists() else "Wrote"
            _replace(output / name, coco.files(name, entries))
            say(f"{verb} {output / name}: {entries[0].cell.algorithm} on {entries[0].suite}")
    except OSError as error:
        raise InputError(f"cannot write in {output}: {error.strerror}") from None
    for text in coco.caveats([entry for entries in algorithms.values() for entry in entries]):
        say(text)


def _check_is_ours(folder: Path) -> None:
    """Refuse a folder unless it is new, or holds nothing but an earlier export."""
    manifest = folder / _MANIFEST
    ours = manifest.read_text(errors="replace").splitlines() if manifest.is_file() else []
    found = {x.relative_to(folder).as_posix() for x in folder.rglob("*") if not x.is_dir()}
    is_other_kind = folder.is_symlink() or (folder.exists() and not folder.is_dir())
    if is_other_kind or not found <= set(ours):
        raise InputError(
            f"{folder} holds something that `zoopt export` did not write, so it is left as it is; "
            "choose another --output"
        )


def _replace(folder: Path, files: dict[str, str]) -> None:
    """Write the export. An earlier one is removed only when the new one is whole."""
    manifest = "".join(f"{name}\n" for name in (_MANIFEST, *files))
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder.parent) as scratch:
        draft = Path(scratch, "new")
        for name, text in (files | {_MANIFEST: manifest}).items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_text(text, encoding="ascii", newline="")
        if folder.exists():
            folder.rename(Path(scratch, "old"))
        draft.rename(folder)
