"""The sheet that `zoopt ask` writes and `zoopt tell` reads."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoopt_cli.config.columns import Columns, expected_titles
from zoopt_cli.config.warm_start import Reader
from zoopt_cli.errors import InputError
from zoopt_cli.problems.derived import derived_values
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import External
from zoopt_cli.space import Variable
from zoopt_cli.tables.sheet import read_sheet
from zoopt_cli.tables.table import Table, listed
from zoopt_cli.tables.titles import Titles, loose
from zoopt_cli.tables.workbook import sheets_of
from zoopt_cli.text import joined

FAILED, WITHDRAWN = "failed", "withdrawn"


class ToldRow(NamedTuple):
    line: int
    id: int | None
    numbers: list[float]  # NaN for a value that is left as it was asked for
    outputs: dict[str, float]  # NaN for one that is not needed and is left empty
    word: str | None = None  # FAILED or WITHDRAWN, in place of the outputs


class ToldSheet(NamedTuple):
    rows: list[ToldRow]  # those that are filled in
    open_ids: set[int]  # of those that are not, or not wholly
    notes: list[str]
    unfinished: dict[int, str]  # by line, what a row that is begun still lacks


def sheet_rows(problem: Problem, points: Mapping[int, bytes]) -> list[list[object]]:
    """The titles, and a row to fill in for each point, by its id."""
    assert isinstance(problem.objective, External)
    definitions, measured = problem.definitions, problem.objective.outputs
    variables = [f"x.{x}" if x == "id" else x for x in problem.space.names(problem.dimension)]
    outputs = [f"output.{x}" if x == "id" else x for x in (*definitions, *measured)]
    rows: list[list[object]] = [["id", *variables, *outputs]]
    for id, point in points.items():
        numbers = np.frombuffer(point)
        # Twelve digits, so that 100 − 99.9 is 0.1.
        derived = derived_values(definitions, problem.space, numbers).values()
        shown = [x if isinstance(x, int) else float(f"{x:.12g}") for x in derived]
        rows.append(
            [id, *problem.space.plain_values(numbers).values(), *shown, *[""] * len(measured)]
        )
    return rows


def read_told(path: Path, problem: Problem) -> ToldSheet:
    """Raises InputError, which names each faulty row."""
    sheet = read_sheet(path, expected_titles(problem))
    columns = Columns(sheet.titles, problem, path.name, has_ids=True)
    reader = Reader(sheet, columns, problem)
    told = ToldSheet(
        [], set(), columns.notes + _retitled(path, sheet, columns, reader, problem), {}
    )
    needed, faults = problem.needed_outputs, dict(sheet.broken)
    unfinished, at_odds = told.unfinished, dict[int, str]()
    for line, cells, doubt in sheet.rows:
        is_begun = any(cell.strip() for cell in cells[min(columns.outputs.values(), default=0) :])
        try:
            row = _row(line, cells, reader, columns) if is_begun else None
        except ValueError as error:
            faults[line] = doubt or str(error)
            continue
        empty = (
            [name for name, x in row.outputs.items() if name in needed and math.isnan(x)]
            if row
            else []
        )
        if empty:
            unfinished[line] = f"{joined(empty)} {'is' if len(empty) == 1 else 'are'} still to come"
        if row and not empty:
            if doubt and not row.word:
                faults[line] = doubt
            told.rows.append(row)
            if found := joined(list(_at_odds(row, cells, reader, columns, problem))):
                at_odds[line] = found
        elif columns.id is not None:
            with suppress(ValueError):
                told.open_ids.add(int(reader.number(cells[columns.id])))
    refuse(path, faults)
    if unfinished:
        told.notes.append(
            f"a row is saved only once it is whole, so these stay open:{listed(unfinished)}"
        )
    if at_odds:
        told.notes.append(
            "a derived value is not read, but worked out from the variables, so change those if "
            f"you used another:{listed(at_odds)}"
        )
    return told


def _at_odds(
    row: ToldRow, cells: list[str], reader: Reader, columns: Columns, problem: Problem
) -> Iterator[str]:
    """The row's derived values that do not follow from its variables, even as rounded."""
    if not columns.derived or any(map(math.isnan, row.numbers)):
        return
    values = derived_values(problem.definitions, problem.space, np.array(row.numbers))
    for name, k in columns.derived.items():
        with suppress(ValueError):
            if not math.isclose(told := reader.number(cells[k]), values[name], rel_tol=1e-3):
                yield f"{name} is {told:.10g}, but its formula gives {values[name]:.10g}"


def refuse(path: Path, faults: dict[int, str]) -> None:
    if faults:
        raise InputError(f"{path.name} is refused, and nothing is saved:{listed(faults)}")


def _retitled(
    path: Path, sheet: Table, columns: Columns, reader: Reader, problem: Problem
) -> list[str]:
    """Refuse a column that may be a variable's under another title, as its values would be lost.

    Return a note if there are only columns that are more likely to be remarks.
    """
    lacking = [v for v in problem.variables if v.name not in columns.variables and v.low < v.high]
    unread = [
        name
        for name in problem.output_names
        if name not in columns.outputs and name != columns.only_output
    ]
    if not (lacking or unread):
        return []
    columns_cells = {
        k: [row.cells[k] for row in sheet.rows if row.cells[k].strip()] for k in columns.unclaimed
    }
    strays = {k: cells for k, cells in columns_cells.items() if cells}
    shown = {
        k: repr(columns.unclaimed[k]) if columns.unclaimed[k] else f"column {k + 1}" for k in strays
    }
    before_outputs = [k for k in strays if k < max(columns.outputs.values(), default=0)]
    # A sheet of ids and outputs alone may well have a batch number or the like before those.
    is_of_variables = bool(columns.variables) or len(before_outputs) >= len(lacking)
    for k, cells in strays.items():
        words = set(map(loose, re.split(r"\W+", columns.unclaimed[k])))
        suspects = [v.name for v in lacking if loose(v.name) in words]
        for variable in lacking if k in before_outputs else ():
            if any(
                reader.could_be(variable, cell, within_bounds=not is_of_variables) for cell in cells
            ):
                suspects.append(variable.name)
        if suspects:
            name = suspects[0]
            raise InputError(
                f"{path.name} has no column for {name}, but has {shown[k]}, so nothing is saved. "
                f"If that is {name}, give it this title; if not, add a column {name}, which may "
                f"be empty. For a variable with a new name, give it `formerly` in the config."
            )
    if not strays:
        return []
    names = joined([*(v.name for v in lacking), *unread])
    titles = joined(list(shown.values()))
    return [f"there is no column for {names}, and what stands under {titles} is not read"]


def _row(line: int, cells: list[str], reader: Reader, columns: Columns) -> ToldRow | None:
    """None if it has no output yet."""
    places = {name or columns.only_output or UNNAMED: k for name, k in columns.outputs.items()}
    texts = {name: cells[k].strip() for name, k in places.items() if name}
    if not any(texts.values()):
        return None
    id_text = "" if columns.id is None else cells[columns.id].strip()
    id = _number(reader, "id", id_text) if id_text else None
    if id is not None and not id.is_integer():
        raise ValueError(f"id is {id}, not a whole number")

    def number_of(variable: Variable) -> float:
        k = columns.variables.get(variable.name)
        is_left_out = k is None or cells[k].strip().casefold() in ("", WITHDRAWN)
        if is_left_out and id is not None:
            return math.nan
        if k is None and variable.low < variable.high and variable.was is None:
            raise ValueError(f"it has neither an id nor a value for {variable.name}")
        return reader.value_of(variable, cells, is_checked=False)

    row = ToldRow(line, None if id is None else int(id), reader.space.read(number_of), {})
    words = {text.casefold() for text in texts.values()}
    for word in (WITHDRAWN, FAILED):
        if word in words:
            return row._replace(word=word)
    outputs = {name: _number(reader, name, x) if x else math.nan for name, x in texts.items()}
    return row._replace(outputs=outputs)


def _number(reader: Reader, name: str, cell: str) -> float:
    try:
        return reader.number(cell)
    except ValueError as error:
        hint = "" if name == "id" else f"; write `{FAILED}` for an experiment that gave no value"
        raise ValueError(f"{name} {error}{hint}") from None


def has_entries(path: Path, problem: Problem, asked: Mapping[int, bytes], told: ToldSheet) -> bool:
    """Whether the file has more than filled-in rows, and open points as they were asked for."""
    if path.suffix.lower() == ".xlsx" and sum(map(bool, sheets_of(path, 1).values())) > 1:
        return True
    sheet = read_sheet(path, expected_titles(problem))
    columns = Columns(sheet.titles, problem, path.name, has_ids=True)
    reader, filled = Reader(sheet, columns, problem), {row.line for row in told.rows}

    def is_as_asked(cells: list[str]) -> bool:
        try:
            point = asked.get(int(reader.number("" if columns.id is None else cells[columns.id])))
            numbers = reader.space.read(lambda v: reader.value_of(v, cells, is_checked=False))
        except ValueError:
            return False
        return point is None or np.allclose(numbers, np.frombuffer(point), rtol=1e-6, atol=0)

    has_remarks = any(row.cells[k].strip() for row in sheet.rows for k in columns.unclaimed)
    others = (row.cells for row in sheet.rows if row.line not in filled)
    return has_remarks or bool(told.unfinished) or not all(map(is_as_asked, others))


def names_with_columns(path: Path, problem: Problem) -> set[str]:
    """The problem's variables and outputs for which the sheet has a column."""
    titles = Titles(read_sheet(path, expected_titles(problem)).titles)
    formerly = {v.name: v.formerly for v in problem.space.variables}
    formerly |= getattr(problem.objective, "formerly", ())
    names = [*problem.space.names(problem.dimension), *problem.output_names]
    return {x for x in names if titles.find(x) or titles.find(formerly.get(x) or x)}
