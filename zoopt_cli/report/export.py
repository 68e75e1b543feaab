"""Histories in two forms that IOHanalyzer reads: a long CSV, and IOHprofiler's folder in a zip."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zoopt_cli.results.cell import Case, Trial
from zoopt_cli.results.formats import csv_text
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.runtime import lasting
from zoopt_cli.text import printable

COLUMNS = ("evaluations", "error", "function", "algorithm", "dimension", "run")

# The R package wants two quoted titles. iohinspector splits at the bar, and looks for COCO's words.
_TITLES = '"function evaluation" "| best noise-free fitness"\n'

Steps = dict[int, float]  # the error from each evaluation on, up to the run's last


class DataSet(NamedTuple):
    """One cell's runs, which IOHanalyzer calls a data set."""

    function: str
    algorithm: str
    dimension: int
    runs: dict[int, Steps]

    @property
    def counts(self) -> list[int]:
        return sorted({count for steps in self.runs.values() for count in steps})


def data_sets(results: list[SavedResult]) -> Iterator[DataSet]:
    for result in results:
        # Two experiments may use one method, and their runs must not be taken for each other's.
        prefix = f"{result.name}/" if len(results) > 1 else ""
        best: dict[Case, float] = {}
        for cell in result.cells:
            ends = [t.values[-1] for t in result.trials[cell.label] if len(t.values)]
            best[cell.case] = min([best.get(cell.case, math.inf), *ends])
        for cell in result.cells:
            problem, n, *changes = cell.case
            function = " ".join([problem, *(text for text in changes if text != "none")])
            runs = {t.start + 1: steps_of(t, best[cell.case]) for t in result.trials[cell.label]}
            yield DataSet(printable(function), printable(prefix + cell.algorithm), n, runs)


def steps_of(trial: Trial, best_known: float) -> Steps:
    errors = lasting(trial.values) - (best_known if trial.optimum is None else trial.optimum)
    counts = trial.improved_at.clip(min=1).astype(int)  # IOHanalyzer takes a 0 for no hit at all
    steps = dict(zip(counts.tolist(), errors.tolist(), strict=True))
    return steps | {max(trial.charged, 1): min(steps.values(), default=math.inf)}


def from_the_first(steps: Steps) -> Steps:
    """The steps with one at evaluation 1, where cocopp and iohinspector want a run to begin."""
    return {1: math.inf} | steps


def long_csv(sets: list[DataSet]) -> Iterator[str]:
    """Every run has a row at every count of its cell: `read_pure_csv` takes a gap for a hit."""
    yield csv_text([COLUMNS])
    for data in sets:
        counts = data.counts
        for run, steps in data.runs.items():
            tail = csv_text([[data.function, data.algorithm, data.dimension, run]])
            errors = ["Inf", *map(_number, steps.values())]
            latest = np.searchsorted(list(steps), counts, side="right").tolist()
            yield "".join(f"{n},{errors[k]},{tail}" for n, k in zip(counts, latest, strict=True))


def profiler_zip(sets: list[DataSet]) -> bytes:
    """The two-column form of the folder. Each run keeps its own counts and its own length."""
    archive = io.BytesIO()
    numbers: dict[str, int] = {}
    with zipfile.ZipFile(archive, "w") as folder:
        for k, data in enumerate(sets, 1):
            number = numbers.setdefault(data.function, len(numbers) + 1)
            index = _index(data, number, f"data/cell{k}.dat")
            table = "".join(
                _TITLES + "".join(f"{count} {_number(error)}\n" for count, error in steps.items())
                for steps in map(from_the_first, data.runs.values())
            )
            for name, text in {f"cell{k}.info": index, f"data/cell{k}.dat": table}.items():
                entry = zipfile.ZipInfo(name)  # undated, so the same results give the same file
                entry.external_attr = 0o644 << 16
                folder.writestr(entry, text.encode(errors="replace"), zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def _index(data: DataSet, number: int, file: str) -> str:
    """A heading for each reader: the R package takes the second line for a comment.

    iohinspector skips the first, as it knows only COCO's heading, where a function is a number.
    Its other format, JSON, cannot go in the same folder: the R package refuses a mixture.
    """
    function, algorithm, n = _field(data.function), _field(data.algorithm), data.dimension
    # An infinity has to be in digits here, or iohinspector would drop the run.
    ends = [f"{run}:{max(x)}|{_number(x[max(x)], '1e999')}" for run, x in data.runs.items()]
    return (
        f"suite = 'zoopt', funcId = '{function}', DIM = {n}, maximization = F, "
        f"algId = '{algorithm}'\n"
        f"suite = '{function}', funcId = {number}, DIM = {n}, Precision = 0, "
        f"algId = '{algorithm}'\n"
        f"{', '.join([file, *ends])}\n"
    )


def _number(error: float, infinity: str = "Inf") -> str:
    return repr(error) if math.isfinite(error) else infinity


def _field(text: str) -> str:
    """Text for the index, whose separators cannot be escaped and so are written as in a URL."""
    return re.sub(r"""[,'"\n]""", lambda match: f"%{ord(match[0]):02X}", text)
