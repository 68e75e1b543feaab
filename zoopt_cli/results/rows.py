"""The rows of runs.csv, history.csv and front.csv. Some columns appear only where needed."""

import csv
import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TextIO

from zoopt_cli.arrays import Array, point_text
from zoopt_cli.engine.front import Front
from zoopt_cli.engine.journal import Entry
from zoopt_cli.engine.record import Record
from zoopt_cli.pareto import Scale
from zoopt_cli.problems.problem import Problem
from zoopt_cli.results import formats
from zoopt_cli.results import front as fronts
from zoopt_cli.results.cell import is_own
from zoopt_cli.results.describe import problem_from
from zoopt_cli.results.explain import explain
from zoopt_cli.results.tally import Tally
from zoopt_cli.space import Space

_FLAGS = {True: "true", False: "false", None: None}


def sign_of(setup: dict[str, Any]) -> float:
    """The factor that turns a record's values into the user's."""
    return -1.0 if setup["problem"].get("direction") == "maximize" else 1.0


class Rows:
    def __init__(
        self,
        setups: list[dict[str, Any]],
        records: Callable[[dict[str, Any]], Iterable[Record]],
        outputs: list[str],
        files: Mapping[str, TextIO],
    ) -> None:
        """`records` gives a cell's runs. A file that is not among `files` is not written."""
        problems = [setup["problem"] for setup in setups]
        several = [setup for setup in setups if fronts.objectives_of(setup)]
        self._records, (self._scales, on_fronts) = records, _survey(several, records)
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
            *["hypervolume"] * bool(several),
            *dict.fromkeys(f"reference.{x}" for y in several for x in fronts.objectives_of(y)),
        ]
        self._more_of_history = ["start_value"] * any(x.get("standard_start") for x in problems)
        self._more_of_history += ["rounds", "improved_in"] * rounds
        self._more_of_history += fronts.HISTORY_COLUMNS * bool(several)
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
        self, setup: dict[str, Any], entries: Callable[[Problem, int], Iterable[Entry]]
    ) -> dict[str, Any] | None:
        """Write a cell's runs and return its measurements, if it has any runs."""
        problem, line_search, sign = setup["problem"], setup["line_search"], sign_of(setup)
        identity = (
            *(setup["cell"], setup["method"]["name"], line_search and line_search["name"]),
            *(problem["name"], problem["dimension"]),
        )
        fields, tally = formats.csv_fields(identity), Tally(problem, sign)
        for record in self._records(setup):
            more = (
                _more(record, problem, sign) if self._more_of_runs or self._more_of_history else {}
            )
            if front := Front.of(record) if fronts.objectives_of(setup) else None:
                size = self._add_front(setup, record.start, front)
                more |= {f"reference.{name}": x for name, x in size["reference"].items()}
                more |= fronts.history_fields(front, fronts.signs_of(setup))
                more["hypervolume"] = size["hypervolume"]
            tally.add(record, size if front else None)
            more_of_run = formats.csv_fields(map(more.get, self._more_of_runs))
            self._files[formats.RUNS].add([*fields, *_run_fields(record, sign), *more_of_run])
            self._files[formats.HISTORY].add(
                [fields[0], *_history_fields(record, sign), *map(more.get, self._more_of_history)]
            )

        def explained(best: Record) -> dict[str, Any]:
            judge = problem_from(problem)
            return explain(judge, best, entries(judge, best.start))

        if not (measured := tally.measurements(explained if is_own(setup) else None)):
            return None
        return dict(strict(dict(zip(formats.CELL_COLUMNS, identity, strict=True)) | measured))

    def _add_front(self, setup: dict[str, Any], start: int, front: Front) -> dict[str, Any]:
        """Write its rows, and return its measurements."""
        for row in fronts.front_fields(front, problem_from(setup["problem"]).space):
            fields = [setup["cell"], start, *map(row.get, self._of_fronts)]
            self._files[formats.FRONT].add(formats.csv_fields(fields))
        scale = front.scale or self._scales[_case(setup)]
        share = scale.share(front.values) if scale else 0.0
        return {
            "points": len(front.values),
            "hypervolume": share * scale.volume if scale and share else 0.0,
            "share": share,
            "reference": fronts.in_users_terms(setup, scale.reference) if scale else {},
        }


def _case(setup: dict[str, Any]) -> tuple[str, int]:
    return setup["problem"]["name"], setup["problem"]["dimension"]


def _survey(
    setups: list[dict[str, Any]], records: Callable[[dict[str, Any]], Iterable[Record]]
) -> tuple[dict[tuple[str, int], Scale | None], list[str]]:
    """For cells of several objectives: each case's scale, and the columns of their points."""
    values: dict[tuple[str, int], list[Array]] = {}
    variables, outputs = dict[str, None](), dict[str, None]()
    for setup in setups:
        problem = setup["problem"]
        variables |= dict.fromkeys(problem.get("variables") or Space().names(problem["dimension"]))
        outputs |= dict.fromkeys(problem["objectives"])
        for front in filter(None, map(Front.of, records(setup))):
            values.setdefault(_case(setup), []).append(front.values.copy())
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
    """The value with null for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(strict, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
