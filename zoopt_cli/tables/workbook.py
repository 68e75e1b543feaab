"""Reads and writes .xlsx files, with the `excel` extra. Cells are read as a CSV file's text."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.tables.table import Row

WORKBOOK = ""  # in place of a separator
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")


def sheets_of(path: Path, most_rows: int | None) -> dict[str, list[Row]]:
    """Each sheet's first rows that are not empty."""
    require_extra("excel", "openpyxl", f"reading {path.name}")
    from openpyxl import load_workbook

    try:
        with (
            warnings.catch_warnings(action="ignore"),  # of styles and extensions that it lacks
            closing(load_workbook(path, read_only=True, data_only=True)) as values,
            closing(load_workbook(path, read_only=True)) as formulas,
        ):
            return {
                sheet.title: list(islice(_rows(sheet, formulas[sheet.title]), most_rows))
                for sheet in values.worksheets
            }
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror or error}") from None
    except Exception:  # a damaged file may raise anything
        raise InputError(
            f"{path.name} is no .xlsx workbook, or is damaged or has a password; save it again"
        ) from None


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state the size wrongly
    for line, pair in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells = list(map(_text, *pair))
        if any(cell.strip() for cell in cells):
            yield Row(line, cells)


def _text(cell: Any, as_typed: Any) -> str:
    value = cell.value
    if value is None:  # a formula that was never worked out must not pass for an empty cell
        is_pending = as_typed.data_type == "f" and cell.data_type != "str"
        return str(as_typed.value) if is_pending else ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * value:.12g}%"  # which could mean either number
    text = repr(value)
    return f"{text}0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # 1.234 is not 1234


def workbook_of(rows: Iterable[Iterable[object]]) -> bytes:
    """A workbook of one sheet. Text stays text, even if it looks like a formula."""
    from openpyxl import Workbook
    from openpyxl.utils.exceptions import IllegalCharacterError

    book, stream = Workbook(), io.BytesIO()
    sheet: Any = book.active
    for line, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            try:
                cell = sheet.cell(line, column, None if value == "" else value)
            except IllegalCharacterError:
                raise InputError(f"a workbook cannot hold {value!r}; write a CSV file") from None
            if isinstance(cell.value, str):
                cell.data_type = "s"
            elif isinstance(value, float) and math.isfinite(
                value
            ):  # openpyxl would write only 16 digits
                cell.value, cell.data_type = repr(value), "n"
    book.save(stream)
    return stream.getvalue()
