"""The rows of runs.csv and history.csv. Columns beyond the usual ones appear only where needed."""

import csv
import hashlib
import math
from collections.abc import Callable, Iterable
from typing import Any, TextIO

from zoopt_cli.arrays import point_text
from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.record import Record
from zoopt_cli.problems.problem import Problem
from zoopt_cli.results import formats
from zoopt_cli.results.cell import is_own
from zoopt_cli.results.describe import problem_from
from zoopt_cli.results.explain import explain
from zoopt_cli.results.tally import Tally
from zoopt_cli.space import Space

_FLAGS = {True: "true", False: "false", None: None}


def sign_of(setup: dict[str, Any]) -> float:
    """From a record's values to the user's."""
    return -1.0 if setup["problem"].get("direction") == "maximize" else 1.0


class Rows:
    def __init__(
        self, setups: list[dict[str, Any]], outputs: list[str], runs: TextIO | None, history: TextIO
    ) -> None:
        problems = [setup["problem"] for setup in setups]
        rounds = any("parallel" in setup for setup in setups)
        self._more_of_runs = [
            *dict.fromkeys(f"x.{name}" for x in problems for name in x.get("variables", ())),
            *(f"output.{name}" for name in outputs),
            *["feasible"] * any("constraints" in problem for problem in problems),
            *["standard_error"] * any(problem.get("noisy") for problem in problems),
            *["rounds"] * rounds,
            *dict.fromkeys(
                f"uncertainty.{name}"
                for x in problems
                if "fit" in x
                for name in x.get("variables") or Space().names(x["dimension"])
            ),
        ]
        self._more_of_history = ["start_value"] * any(x.get("standard_start") for x in problems)
        self._more_of_history += ["rounds", "improved_in"] * rounds
        self.runs = _Csv(runs, [*formats.RUN_COLUMNS, *self._more_of_runs])
        self.history = _Csv(history, [*formats.HISTORY_COLUMNS, *self._more_of_history])

    def add_cell(
        self,
        setup: dict[str, Any],
        records: Iterable[Record],
        entries: Callable[[Problem, int], Iterable[Entry]],
    ) -> dict[str, Any] | None:
        """Write a cell's runs and return its measurements, if it has any runs."""
        problem, line_search, sign = setup["problem"], setup["line_search"], sign_of(setup)
        identity = (
            *(setup["cell"], setup["method"]["name"], line_search and line_search["name"]),
            *(problem["name"], problem["dimension"]),
        )
        fields, tally = formats.csv_fields(identity), Tally(problem, sign)
        for record in records:
            tally.add(record)
            more = (
                _more(record, problem, sign) if self._more_of_runs or self._more_of_history else {}
            )
            more_of_run = formats.csv_fields(map(more.get, self._more_of_runs))
            self.runs.add([*fields, *_run_fields(record, sign), *more_of_run])
            self.history.add(
                [fields[0], *_history_fields(record, sign), *map(more.get, self._more_of_history)]
            )

        def explained(best: Record) -> dict[str, Any]:
            judge = problem_from(problem)
            return explain(judge, best, entries(judge, best.start))

        if not (measured := tally.measurements(explained if is_own(setup) else None)):
            return None
        return dict(strict(dict(zip(formats.CELL_COLUMNS, identity, strict=True)) | measured))


class _Csv:
    def __init__(self, file: TextIO | None, columns: Iterable[str]) -> None:
        self._file = file
        self.digest = hashlib.sha256()
        self.add = csv.writer(self, lineterminator="\n").writerow
        self.add(columns)

    def write(self, line: str) -> None:
        if self._file:
            self._file.write(line)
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


def _more(record: Record, problem: dict[str, Any], sign: float) -> dict[str, object]:
    notes = record.notes
    best = notes.get("best", {})
    variables = best.get("variables", {}) if "variables" in problem else {}
    return {
        **{f"x.{name}": formats.csv_value(value) for name, value in variables.items()},
        **{f"output.{name}": strict(value) for name, value in best.get("outputs", {}).items()},
        **{f"uncertainty.{k}": x for k, x in best.get("uncertainty", {}).get("errors", {}).items()},
        "feasible": _FLAGS[record.feasible],
        "standard_error": best.get("standard_error"),
        "start_value": strict(_signed(notes.get("start_value"), sign)),
        "rounds": notes.get("rounds", record.evaluations),
        "improved_in": " ".join(map(str, notes.get("improved_in", record.history[0]))),
    }


def _signed(value: float | None, sign: float) -> float | None:
    return None if value is None else sign * value


def strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(strict, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
