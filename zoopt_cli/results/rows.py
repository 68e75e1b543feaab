"""The rows of runs.csv, history.csv and front.csv. Some columns appear only where needed."""

import csv
import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TextIO

from zoopt_cli.arrays import Array, point_text
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.front import Front
from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.record import Record
from zoopt_cli.pareto import Scale
from zoopt_cli.problems.problem import Problem
from zoopt_cli.results import formats
from zoopt_cli.results import front as fronts
from zoopt_cli.results.cell import is_own
from zoopt_cli.results.explain import explain
from zoopt_cli.results.tally import Tally

_FLAGS = {True: "true", False: "false", None: None}


class Rows:
    def __init__(
        self,
        cells: Mapping[str, Cell],
        records: Callable[[str], Iterable[Record]],
        outputs: list[str],
        files: Mapping[str, TextIO],
    ) -> None:
        """`records` gives a cell's runs by its label. A file not among `files` is not written."""
        self._cells, self._records = cells, records
        several = {label: x.problem for label, x in cells.items() if x.problem.goal.objectives}
        self._scales, on_fronts = _survey(several, records)
        self._more_of_runs = _more_run_columns(list(cells.values()), outputs)
        self._more_of_history = _more_history_columns(list(cells.values()))
        self._of_fronts = ["evaluation", *on_fronts]
        columns = {
            formats.RUNS: [*formats.RUN_COLUMNS, *self._more_of_runs],
            formats.HISTORY: [*formats.HISTORY_COLUMNS, *self._more_of_history],
            formats.FRONT: ["cell", "start", *self._of_fronts],
        }
        self._files = {name: _Csv(files.get(name), x) for name, x in columns.items()}

    @property
    def digests(self) -> dict[str, str]:
        return {name: x.digest.hexdigest() for name, x in self._files.items() if x.file}

    def add_cell(
        self, label: str, entries: Callable[[int], Iterable[Entry]]
    ) -> dict[str, Any] | None:
        """Write a cell's runs and return its measurements, if it has any runs."""
        cell = self._cells[label]
        problem, sign = cell.problem, cell.problem.goal.sign
        line_search = cell.line_search and cell.line_search.name
        identity = label, cell.method.name, line_search, problem.name, problem.dimension
        fields, tally = formats.csv_fields(identity), Tally(cell)
        for record in self._records(label):
            more = _more(record, problem)
            if "rounds" in self._more_of_runs:
                more |= _in_rounds(record)
            size = None
            if front := record.answer.front:
                size = self._add_front(label, record.start, front)
                more |= {f"reference.{name}": x for name, x in size["reference"].items()}
                more |= fronts.history_fields(front, fronts.signs_of(problem))
                more["hypervolume"] = size["hypervolume"]
            tally.add(record, size)
            more_of_run = formats.csv_fields(map(more.get, self._more_of_runs))
            self._files[formats.RUNS].add([*fields, *_run_fields(record, sign), *more_of_run])
            self._files[formats.HISTORY].add(
                [fields[0], *_history_fields(record, sign), *map(more.get, self._more_of_history)]
            )

        def explained(best: Record) -> dict[str, Any]:
            return explain(problem, best, entries(best.start))

        measured = tally.measurements(explained if is_own(cell) else None)
        if not measured:
            return None
        return dict(strict(dict(zip(formats.CELL_COLUMNS, identity, strict=True)) | measured))

    def _add_front(self, label: str, start: int, front: Front) -> dict[str, Any]:
        """Write its rows, and return its measurements."""
        problem = self._cells[label].problem
        for row in fronts.front_fields(front, problem.space):
            fields = [label, start, *map(row.get, self._of_fronts)]
            self._files[formats.FRONT].add(formats.csv_fields(fields))
        scale = front.scale or self._scales[problem.name, problem.dimension]
        share = scale.share(front.values) if scale else 0.0
        return {
            "points": len(front.values),
            "hypervolume": share * scale.volume if scale and share else 0.0,
            "share": share,
            "reference": fronts.in_users_terms(problem, scale.reference) if scale else {},
        }


def _more_run_columns(cells: list[Cell], outputs: list[str]) -> list[str]:
    problems = [cell.problem for cell in cells]
    columns = [f"x.{v.name}" for problem in problems for v in problem.space.variables]
    columns += [f"output.{name}" for name in outputs]
    if any(problem.goal.constraints for problem in problems):
        columns.append("feasible")
    if any(problem.noisy for problem in problems):
        columns.append("standard_error")
    if any(cell.parallel > 1 for cell in cells):
        columns.append("rounds")
    for problem in problems:
        if problem.goal.fit:
            columns += [f"uncertainty.{variable.name}" for variable in problem.variables]
    for problem in problems:
        if problem.goal.objectives:
            columns += [
                "hypervolume",
                *(f"reference.{name}" for name, _ in problem.goal.objectives),
            ]
    return list(dict.fromkeys(columns))


def _more_history_columns(cells: list[Cell]) -> list[str]:
    columns = ["start_value"]
    if any(cell.problem.is_remeasured for cell in cells):
        columns += ["standard_error", "measurements"]
    if any(cell.parallel > 1 for cell in cells):
        columns += ["rounds", "improved_in"]
    if any(cell.problem.goal.objectives for cell in cells):
        columns += fronts.HISTORY_COLUMNS
    return columns


def _survey(
    problems: dict[str, Problem], records: Callable[[str], Iterable[Record]]
) -> tuple[dict[tuple[str, int], Scale | None], list[str]]:
    """For cells of several objectives: each case's scale, and the columns of their points."""
    values: dict[tuple[str, int], list[Array]] = {}
    variables: dict[str, None] = {}
    outputs: dict[str, None] = {}
    for label, problem in problems.items():
        variables |= dict.fromkeys(problem.space.names(problem.dimension))
        outputs |= dict.fromkeys(name for name, _ in problem.goal.objectives)
        for front in filter(None, (record.answer.front for record in records(label))):
            values.setdefault((problem.name, problem.dimension), []).append(front.values.copy())
            outputs |= dict.fromkeys(front.names)
    columns = [*(f"x.{name}" for name in variables), *(f"output.{name}" for name in outputs)]
    return {case: Scale.around(some) for case, some in values.items()}, columns


class _Csv:
    def __init__(self, file: TextIO | None, columns: Iterable[str]) -> None:
        self.file = file
        self.digest = hashlib.sha256()
        self.add = csv.writer(self, lineterminator="\n").writerow
        self.add(columns)

    def write(self, line: str) -> None:
        if self.file:
            self.file.write(line)
            self.digest.update(line.encode())


def _run_fields(record: Record, sign: float) -> tuple[object, ...]:
    return (
        *(record.start, record.status, _signed(record.f, sign), record.error, record.evaluations),
        *(_FLAGS[record.success], record.evaluations_to_success, point_text(record.x)),
    )


def _history_fields(record: Record, sign: float) -> tuple[object, ...]:
    counts, values = record.history
    return (
        *(record.start, record.status, _signed(record.optimum, sign), record.evaluations),
        *(" ".join(map(str, counts)), point_text(values if sign > 0 else (-x for x in values))),
    )


def _more(record: Record, problem: Problem) -> dict[str, object]:
    answer = record.answer
    variables = answer.variables if problem.space.variables else {}
    errors = answer.uncertainty.errors if answer.uncertainty else {}
    return {
        **{f"x.{name}": formats.csv_value(value) for name, value in variables.items()},
        **{f"output.{name}": strict(value) for name, value in answer.outputs.items()},
        **{f"uncertainty.{name}": error for name, error in errors.items()},
        "feasible": _FLAGS[record.feasible],
        "standard_error": answer.standard_error,
        "measurements": answer.measurements,
        "start_value": strict(_signed(record.start_value, problem.goal.sign)),
    }


def _in_rounds(record: Record) -> dict[str, object]:
    improved_in = record.history[0] if record.improved_in is None else record.improved_in
    return {
        "rounds": record.evaluations if record.rounds is None else record.rounds,
        "improved_in": " ".join(map(str, improved_in)),
    }


def _signed(value: float | None, sign: float) -> float | None:
    return None if value is None else sign * value


def strict(value: Any) -> Any:
    """The value with null for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(strict, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
