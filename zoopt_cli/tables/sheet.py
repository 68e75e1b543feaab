"""Reads the table in a user's file: text with any separator, or a workbook."""

import io
import re
from collections.abc import Collection
from itertools import islice
from pathlib import Path

from zoopt_cli.errors import InputError
from zoopt_cli.tables.cells import (
    SPACES,
    is_numeral,
)
from zoopt_cli.tables.header import HEADER_WITHIN, Header, header_among, header_in_text
from zoopt_cli.tables.rows import COMMENTED_OUT, rows_of
from zoopt_cli.tables.table import Row, Table
from zoopt_cli.tables.workbook import OTHER_WORKBOOKS, WORKBOOK, sheets_of
from zoopt_cli.text import joined
from zoopt_cli.text_files import read_text

LARGEST_SHEET = 50_000_000  # bytes


class TooManyRows(InputError):
    pass


def read_sheet(path: Path, names: Collection[str], most_rows: int | None = None) -> Table:
    """The table whose titles have most of the names. `book.xlsx#B` is a workbook's sheet B."""
    if path.suffix.lower() in OTHER_WORKBOOKS:
        raise InputError(f"{path.name} is a workbook that cannot be read; save it as .xlsx or CSV")
    most_lines = most_rows and most_rows + HEADER_WITHIN
    if book := re.fullmatch(r"(.*\.xls[xm])(?:#(.+))?", path.name, re.IGNORECASE):
        return _in_workbook(path.with_name(book[1]), book[2], names, most_lines)
    # Numbers read the same in every code page. Text that comes out wrong matches no choice.
    text = read_text(path, LARGEST_SHEET, legacy="cp1252").replace("\0", "").rstrip("\x1a")
    if most_lines and text.count("\n") > most_lines:
        with_digits = re.finditer(r"^[^\d\n]*\d", text, re.MULTILINE)
        if next(islice(with_digits, most_lines, None), None):
            raise TooManyRows
    return _in_text(io.StringIO(text).readlines(), names, path.name)


def _in_text(lines: list[str], names: Collection[str], file: str) -> Table:
    header = header_in_text(lines, names, file)
    rows = (
        row
        for row in rows_of(lines, header.separator)
        if row.line > header.line and not _is_passed_over(row, lines, header)
    )
    return Table.lined_up(header.titles, rows, header.separator)


def _is_passed_over(row: Row, lines: list[str], header: Header) -> bool:
    """The titles again, or a comment. A whole row between separators is no comment."""
    text = lines[row.line - 1]
    if text.strip() == lines[header.line - 1].strip():
        return True
    if not COMMENTED_OUT.match(text):
        return False
    is_whole = len(row.cells) == len(header.titles) and any(map(is_numeral, row.cells))
    return header.separator == SPACES or not is_whole


def _in_workbook(
    path: Path, wanted: str | None, names: Collection[str], most_rows: int | None
) -> Table:
    sheets = sheets_of(path, most_rows)
    if wanted and wanted not in sheets:
        raise InputError(f"{path.name} has no sheet {wanted!r}; it has {joined(list(sheets), 20)}")
    headers = {
        name: header_among(rows, names, WORKBOOK, path.name)
        for name, rows in sheets.items()
        if rows and wanted in (None, name)
    }
    if not headers:
        raise InputError(f"{path.name} is empty")
    most = max(len(header.columns) for header in headers.values())
    name, *others = (name for name, header in headers.items() if len(header.columns) == most)
    if others:
        raise InputError(
            f"the sheets {joined([name, *others])} of {path.name} suit equally well; "
            f"say which is meant, as in {path.name}#{name}"
        )
    if len(sheets[name]) == most_rows:
        raise TooManyRows
    header = headers[name]
    rows = [row for row in sheets[name] if row.line > header.line and row.cells != header.titles]
    width = max(len(header.titles), max((len(row.cells) for row in rows), default=0))
    titles, *cells = (
        x + [""] * (width - len(x)) for x in (header.titles, *(x.cells for x in rows))
    )
    return Table.lined_up(titles, map(Row, (row.line for row in rows), cells), WORKBOOK)
