"""Reads result folders. A damaged or newer file gives a message that says so."""

import csv
import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.document import read_text
from zoopt_cli.errors import InputError
from zoopt_cli.results import formats
from zoopt_cli.results.shape import RESULT_SHAPE, mismatch
from zoopt_cli.text import spreadsheet_text

_LARGEST_FILE = 2**31
_REWRITE = "`zoopt run` on its config writes it again"


@dataclass(frozen=True)
class Trial:
    """One run's history."""

    start: int
    failed: bool
    optimum: float | None
    evaluations: int
    improved_at: Array
    values: Array


@dataclass(frozen=True, eq=False)
class CellResult:
    setup: dict[str, Any]  # from the resolved config
    measured: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.measured[key]

    @property
    def label(self) -> str:
        return str(self["cell"])

    @property
    def algorithm(self) -> str:
        return str(self.setup["algorithm"])

    @property
    def transform(self) -> str:
        return "+".join(self.setup["transform"]) or "none"

    @property
    def case(self) -> tuple[str, int, str]:
        """What the cell was run on. Cells with the same case are rivals."""
        return self["problem"], self["dimension"], self.transform

    @property
    def options(self) -> dict[str, Any]:
        """The line search's option wins where the method has one of the same name."""
        line_search = self.setup["line_search"] or {"options": {}}
        return {**self.setup["method"]["options"], **line_search["options"]}

    def measure(self, path: str) -> Any:
        """The value at a path such as `trace.patterns.2.low`, counting from 1; or None."""
        if path == "success_rate":
            return None if self["successes"] is None else (self["successes"], self["starts"])
        value: Any = self.measured
        for step in path.split("."):
            if isinstance(value, list):
                value = {str(k): item for k, item in enumerate(value, 1)}
            value = value.get(step) if isinstance(value, dict) else None
        return value


@dataclass(frozen=True)
class Result:
    folder: Path
    document: dict[str, Any]  # result.json
    cells: list[CellResult]

    @property
    def is_whole(self) -> bool:
        """False if a report has been narrowed to some of the cells."""
        return len(self.cells) == len(self.document["cells"])

    @property
    def name(self) -> str:
        return str(self.document["config"]["name"])

    @property
    def staleness(self) -> str | None:
        if not (self.folder / formats.UNFINISHED).exists():
            return None
        return f"A later run in {self.folder} is unfinished; these are the results from before it."

    @cached_property
    def damage(self) -> list[str]:
        """How the CSV files disagree with result.json. Only summary.csv must be there."""
        expected = formats.summary_text(self.document["cells"])
        digests = {formats.SUMMARY: _digest(expected), **self.document["sha256"]}
        found = []
        for name in (formats.SUMMARY, formats.RUNS, formats.HISTORY):
            path = self.folder / name
            if not path.exists() and name == formats.SUMMARY:
                found.append(f"{path} is missing; {_REWRITE}")
            elif path.exists() and _digest(read_text(path, _LARGEST_FILE)) != digests[name]:
                found.append(
                    f"{path} does not match result.json: it is damaged, edited or from another "
                    f"run; {_REWRITE}"
                )
        return found

    @cached_property
    def trials(self) -> dict[str, list[Trial]]:
        """Each cell's runs, by label. Empty if history.csv is not there, as in a fresh clone."""
        path = self.folder / formats.HISTORY
        if not path.exists():
            return {}
        if self.damage:
            raise InputError(self.damage[0])
        csv.field_size_limit(_LARGEST_FILE - 1)
        trials: dict[str, list[Trial]] = {}
        for row in csv.DictReader(read_text(path, _LARGEST_FILE).split("\n")):
            trials.setdefault(row["cell"], []).append(
                Trial(
                    int(row["start"]),
                    row["status"] == "failed",
                    float(row["optimum"]) if row["optimum"] else None,
                    int(row["evaluations"]),
                    np.array(row["improved_at"].split(), float),
                    np.array(row["values"].split(), float),
                )
            )
        return {cell.label: trials.get(spreadsheet_text(cell.label), []) for cell in self.cells}


def find_results(path: Path) -> tuple[list[Result], list[Path]]:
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


def read_result(folder: Path) -> Result:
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
    setups = {setup["cell"]: setup for setup in document["config"]["cells"]}
    if strays := [cell["cell"] for cell in document["cells"] if cell["cell"] not in setups]:
        raise InputError(f"{path} is damaged: its config has no cell `{strays[0]}`; {_REWRITE}")
    return Result(folder, document, [CellResult(setups[c["cell"]], c) for c in document["cells"]])


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
