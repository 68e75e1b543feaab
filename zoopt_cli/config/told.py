"""The sheet that `zoopt ask` writes and `zoopt tell` reads."""

import math
from functools import partial
from pathlib import Path
from typing import NamedTuple

from zoopt_cli.config.columns import Columns, likeness_to_header
from zoopt_cli.config.sheet import listed, read_sheet
from zoopt_cli.config.warm_start import Reader
from zoopt_cli.errors import InputError
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import External
from zoopt_cli.space import Variable

FAILED = "failed"


class ToldRow(NamedTuple):
    line: int
    id: int | None
    numbers: list[float]  # NaN for a value that is left as it was asked for
    outputs: dict[str, float] | None  # None if it failed


def titles(problem: Problem) -> list[str]:
    assert isinstance(problem.objective, External)
    variables = [f"x.{x}" if x == "id" else x for x in problem.space.names(problem.dimension)]
    return [
        "id",
        *variables,
        *(f"output.{x}" if x == "id" else x for x in problem.objective.outputs),
    ]


def read_told(path: Path, problem: Problem) -> tuple[list[ToldRow], list[str]]:
    """The rows that are filled in, and notes. Raises InputError, which names each faulty row."""
    sheet = read_sheet(path, partial(likeness_to_header, problem))
    columns = Columns(sheet.header, problem, path.name, has_ids=True)
    reader, rows, faults = Reader(sheet, columns, problem), [], dict(sheet.broken)
    for line, cells in sheet.rows:
        if not any(cell.strip() for cell in cells[min(columns.outputs.values(), default=0) :]):
            continue  # it is not filled in yet
        try:
            rows.append(_row(line, reader.padded(cells), reader, columns, problem))
        except ValueError as error:
            faults[line] = str(error)
    refuse(path, faults)
    return list(filter(None, rows)), columns.notes


def refuse(path: Path, faults: dict[int, str]) -> None:
    if faults:
        raise InputError(f"{path.name} is refused, and nothing is saved:{listed(faults)}")


def _row(
    line: int, cells: list[str], reader: Reader, columns: Columns, problem: Problem
) -> ToldRow | None:
    places = {name or columns.only_output or UNNAMED: k for name, k in columns.outputs.items()}
    texts = {name: cells[k].strip() for name, k in places.items() if name}
    if not any(texts.values()):
        return None
    has_id = columns.id is not None and cells[columns.id].strip()
    id = _number(reader, "id", has_id) if has_id else None
    if id is not None and not id.is_integer():
        raise ValueError(f"id is {id}, not a whole number")

    def number_of(variable: Variable) -> float:
        k = columns.variables.get(variable.name)
        is_left_out = k is None or not cells[k].strip()
        if k is None and id is None and variable.low < variable.high:
            raise ValueError(f"it has neither an id nor a value for {variable.name}")
        return math.nan if is_left_out and id is not None else reader.value_of(variable, cells)

    numbers = reader.space.read(number_of)
    outputs = None
    if not any(text.casefold() == FAILED for text in texts.values()):
        needed = columns.for_objective | columns.for_constraints | {columns.only_output}
        outputs = {
            name: _number(reader, name, text) if text or name in needed else math.nan
            for name, text in texts.items()
        }
    return ToldRow(line, None if id is None else int(id), numbers, outputs)


def _number(reader: Reader, name: str, cell: str) -> float:
    try:
        return reader.number(cell)
    except ValueError as error:
        hint = f"; write `{FAILED}` for an experiment that gave no value" * (name != "id")
        raise ValueError(f"{name} {error}{hint}") from None
