"""Reads result folders. A damaged or newer file gives a message that says so."""

import csv
import hashlib
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from zoopt_cli.config.description import cell_from_json
from zoopt_cli.errors import InputError
from zoopt_cli.results import formats
from zoopt_cli.results.cell import CellResult as CellResult
from zoopt_cli.results.cell import Origin, Trial
from zoopt_cli.results.front import Row, SavedFront
from zoopt_cli.results.shape import RESULT_SHAPE, mismatch
from zoopt_cli.text_files import read_lines, read_text

_LARGEST_FILE = 2**31
_FEW_PROBLEMS = 3
_REWRITE = "`zoopt run` on its config writes it again"


@dataclass(frozen=True)
class SavedResult:
    folder: Path
    document: dict[str, Any]  # result.json
    cells: list[CellResult]
    history_text: str | None = None  # for a result that is not in files
    front_text: str = field(default="", kw_only=True)  # likewise

    @property
    def is_unfinished(self) -> bool:
        return bool(self.document.get("unfinished"))

    @property
    def is_whole(self) -> bool:
        """False if a report has been narrowed to some of the cells."""
        return len(self.cells) == len(self.document["cells"])

    @property
    def is_benchmark(self) -> bool:
        """Whether it is about its methods, and not about the best points of a few problems."""
        has_rivals = len({cell.case for cell in self.cells}) < len(self.cells)
        has_many = len({cell.case[:2] for cell in self.cells}) > _FEW_PROBLEMS
        if any(cell.is_own for cell in self.cells):
            return has_rivals and has_many
        return has_rivals or has_many

    @property
    def name(self) -> str:
        return str(self.document["config"]["name"])

    @property
    def staleness(self) -> str | None:
        if self.is_unfinished or not (self.folder / formats.UNFINISHED).exists():
            return None
        return f"A later run in {self.folder} is unfinished; these are the results from before it."

    @cached_property
    def damage(self) -> list[str]:
        """How the CSV files disagree with result.json.

        summary.csv must be there, and so must front.csv if history.csv is.
        """
        if self.history_text is not None:
            return []
        expected = formats.summary_text(self.document["cells"])
        digests = {formats.SUMMARY: _digest([expected]), **self.document["sha256"]}
        fronts = [formats.FRONT] * (formats.FRONT in digests)
        needed = [formats.SUMMARY, *fronts * (self.folder / formats.HISTORY).exists()]
        found = []
        for name in (formats.SUMMARY, formats.RUNS, formats.HISTORY, *fronts):
            path = self.folder / name
            if not path.exists() and name in needed:
                found.append(f"{path} is missing; {_REWRITE}")
            elif path.exists() and _digest(read_lines(path)) != digests[name]:
                found.append(
                    f"{path} does not match result.json: it is damaged, edited or from another "
                    f"run; {_REWRITE}"
                )
        return found

    @cached_property
    def trials(self) -> dict[str, list[Trial]]:
        """Each cell's runs, by label. Empty if history.csv is not there, as in a fresh clone."""
        path = self.folder / formats.HISTORY
        if self.history_text is None and not path.exists():
            return {}
        if self.damage:
            raise InputError(self.damage[0])
        history = read_lines(path) if self.history_text is None else io.StringIO(self.history_text)
        has_file = self.history_text is None and formats.FRONT in self.document["sha256"]
        front = (
            read_lines(self.folder / formats.FRONT) if has_file else io.StringIO(self.front_text)
        )
        csv.field_size_limit(_LARGEST_FILE - 1)
        on_fronts: dict[tuple[str, str], list[Row]] = {}
        for row in csv.DictReader(front):
            on_fronts.setdefault((row["cell"], row["start"]), []).append(row)
        labels = formats.csv_fields(cell.label for cell in self.cells)
        cells = dict(zip(labels, self.cells, strict=True))
        trials: dict[str, list[Trial]] = {cell.label: [] for cell in self.cells}
        for row in csv.DictReader(history):
            if cell := cells.get(row["cell"]):
                on_front = on_fronts.get((row["cell"], row["start"]), [])
                trials[cell.label].append(_trial(cell, row, on_front))
        return trials


def _trial(cell: CellResult, row: Row, on_front: list[Row]) -> Trial:
    sign = cell.sign
    trial = Trial(
        int(row["start"]),
        row["status"] == "failed",
        sign * float(row["optimum"]) if row["optimum"] else None,
        int(row["evaluations"]),
        np.array(row["improved_at"].split(), float),
        sign * np.array(row["values"].split(), float),
        sign * float(row["start_value"]) if row.get("start_value") else None,
        row["status"] == "unfinished",
        front=SavedFront.read(cell.problem, row, on_front) if cell.objectives else None,
        budget=cell.setup.limit,
        noise=_noise(cell, row) if cell.problem.is_remeasured else None,
    )
    if not row.get("rounds"):
        return trial
    rounds = np.array(row["improved_in"].split(), float)
    in_rounds = replace(trial, evaluations=int(row["rounds"]), improved_at=rounds)
    return replace(trial, in_rounds=in_rounds)


def _noise(cell: CellResult, row: Row) -> tuple[float | None, int]:
    if "measurements" not in row:  # an earlier release recorded it only for the best run
        return cell.answer.standard_error, cell.answer.measurements
    error = float(row["standard_error"]) if row["standard_error"] else None
    return error, int(row["measurements"])


def find_results(path: Path) -> tuple[list[SavedResult], list[Path]]:
    """The results in a folder, or in the folders in it; and the folders of unfinished runs."""
    if not path.is_dir():
        raise InputError(f"{path} is not a folder; `zoopt run CONFIG` writes results/<name>/")
    folders = [path] if is_result_folder(path) else filter(is_result_folder, sorted(path.iterdir()))
    finished, unfinished = [], []
    for folder in folders:
        if (folder / formats.RESULT).exists():
            finished.append(read_result(folder))
        else:
            unfinished.append(folder)
    return finished, unfinished


def is_result_folder(path: Path) -> bool:
    return any(
        (path / name).exists() for name in (formats.RESULT, formats.SUMMARY, formats.PRIVATE)
    )


def read_result(folder: Path) -> SavedResult:
    path = folder / formats.RESULT
    text = read_text(path, _LARGEST_FILE)
    try:
        document = json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: not valid JSON ({error}); {_REWRITE}") from None
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > formats.FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer zoopt; "
            f"this one reads format {formats.FORMAT}, so upgrade it"
        )
    if reason := mismatch(document, RESULT_SHAPE):
        raise InputError(f"{path} is damaged or not from zoopt: {reason}; {_REWRITE}")
    labels = {setup["cell"] for setup in document["config"]["cells"]}
    if strays := [cell["cell"] for cell in document["cells"] if cell["cell"] not in labels]:
        raise InputError(f"{path} is damaged: its config has no cell `{strays[0]}`; {_REWRITE}")
    try:
        return result_from(folder, document, None)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged: its config cannot be read ({error!r}); {_REWRITE}"
        ) from None


def result_from(folder: Path, document: dict[str, Any], history_text: str | None) -> SavedResult:
    """A result from result.json and the text of history.csv, by default the folder's own."""
    described = {data["cell"]: data for data in document["config"]["cells"]}
    cells = []
    for measured in document["cells"]:
        label = measured["cell"]
        setup, algorithm = cell_from_json(described[label]), described[label]["algorithm"]
        cells.append(CellResult(setup, algorithm, measured, Origin(folder, label)))
    return SavedResult(folder, document, cells, history_text)


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")


def _digest(pieces: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece.encode(errors="replace"))
    return digest.hexdigest()
