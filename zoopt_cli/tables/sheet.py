"""Finds the table in a user's file: its titles, under any heading, and its separator."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import compress, islice
from pathlib import Path
from typing import Any, NamedTuple

from zoopt_cli.errors import InputError
from zoopt_cli.tables.cells import (
    COMMENT,
    REMARK,
    RULE,
    SEPARATORS,
    SPACES,
    cells_of,
    is_numeral,
    titles_after_a_gap,
    ways_to_part_titles,
)
from zoopt_cli.tables.table import Row, Table
from zoopt_cli.tables.titles import Titles
from zoopt_cli.tables.workbook import OTHER_WORKBOOKS, WORKBOOK, sheets_of
from zoopt_cli.text import as_number, joined
from zoopt_cli.text_files import read_text

LARGEST_SHEET = 50_000_000  # bytes

_HEADER_WITHIN = 200  # rows
_ROWS_TRIED = 20  # under each line that may hold the titles
_CAPTION = re.compile(r"[#%].*\w +(vs\.?|versus|against) +\w.*")  # `# y vs t` has t first
_COMMENTED_OUT = re.compile(r"\s*(#+|%+|//)(\s|$)")  # #N/A and #7 are cells


class TooManyRows(InputError):
    pass


class _Header(NamedTuple):
    """One way to read one line as the titles."""

    line: int
    titles: list[str]
    separator: str
    columns: dict[str, list[int]]  # of each wanted name that it has
    suits_rows: bool  # whether most of the next rows have a cell for each title
    numerals: int  # in those rows, if they are parted by this separator
    is_comment: bool

    @property
    def likelihood(self) -> tuple[int, bool, bool, bool, int]:
        is_words = not any(map(is_numeral, self.titles))
        is_plain = bool(self.columns) and not self.is_comment
        return len(self.columns), self.suits_rows, is_words, is_plain, -self.line


def read_sheet(path: Path, names: Collection[str], most_rows: int | None = None) -> Table:
    """The table whose titles have most of the names. `book.xlsx#B` is a workbook's sheet B."""
    if path.suffix.lower() in OTHER_WORKBOOKS:
        raise InputError(f"{path.name} is a workbook that cannot be read; save it as .xlsx or CSV")
    most_lines = most_rows and most_rows + _HEADER_WITHIN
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
    headers = []
    for separator in SEPARATORS:
        rows = list(islice(_rows(lines, separator), _HEADER_WITHIN + _ROWS_TRIED))
        data = [row for row in rows if not _COMMENTED_OUT.match(lines[row.line - 1])]
        for row in (row for row in rows[:_HEADER_WITHIN] if row.cells):
            text, below = lines[row.line - 1], [x for x in data if x.line > row.line][:_ROWS_TRIED]
            is_comment = bool(COMMENT.match(text.lstrip()))
            headers += [
                _header(row.line, titles, separator, names, below, is_comment)
                for titles in _ways_to_read(text, row.cells, separator, lines, below)
            ]
    header = _likeliest(headers, file)
    rest = (
        row
        for row in _rows(lines, header.separator)
        if row.line > header.line
        and not _is_a_comment(lines[row.line - 1], row.cells, header)
        and lines[row.line - 1].strip() != lines[header.line - 1].strip()
    )
    return Table.lined_up(header.titles, rest, header.separator)


def _is_a_comment(line: str, cells: list[str], header: _Header) -> bool:
    """A whole row between separators is data, even if its label begins with a comment's mark."""
    if not _COMMENTED_OUT.match(line):
        return False
    is_whole = len(cells) == len(header.titles) and any(map(is_numeral, cells))
    return header.separator == SPACES or not is_whole


def _ways_to_read(
    text: str, cells: list[str], separator: str, lines: list[str], below: list[Row]
) -> Iterator[list[str]]:
    rows = [lines[row.line - 1] for row in below]
    if separator != SPACES:
        yield cells  # a title may begin with % and take several lines
    elif rows and all(titles_after_a_gap(text, row) for row in rows):
        yield titles_after_a_gap(text, rows[0]) or []
        return
    elif "\t\t" not in text and all(0 < x.count("\t") <= text.count("\t") for x in rows) and rows:
        return  # tabs part the cells, so a space belongs to one
    if not _CAPTION.fullmatch(text.strip()):
        yield from ways_to_part_titles(text, separator)


def _in_workbook(
    path: Path, wanted: str | None, names: Collection[str], most_rows: int | None
) -> Table:
    sheets = sheets_of(path, most_rows)
    if wanted and wanted not in sheets:
        raise InputError(f"{path.name} has no sheet {wanted!r}; it has {joined(list(sheets), 20)}")
    headers = {
        name: _likeliest(
            [_header(x.line, x.cells, WORKBOOK, names, [], False) for x in rows[:_HEADER_WITHIN]],
            path.name,
        )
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


def _header(
    line: int,
    titles: list[str],
    separator: str,
    names: Collection[str],
    below: list[Row],
    is_comment: bool,
) -> _Header:
    columns = {}
    if not all(is_numeral(title) and title not in names for title in titles):  # which saves time
        index = Titles(titles)
        columns = {name: found for name in names if (found := index.find(name))}
    numerals = [sum(map(is_numeral, row.cells)) for row in below]
    suited = sum(len(row.cells) == len(titles) for row in compress(below, numerals))
    suits_rows = 2 * suited >= len(below) > 0
    return _Header(line, titles, separator, columns, suits_rows, sum(numerals), is_comment)


def _likeliest(headers: list[_Header], file: str) -> _Header:
    if not headers:
        raise InputError(f"{file} is empty")
    best = max(headers, key=lambda x: x.likelihood)
    for rival in headers if best.separator == SPACES or best.is_comment else ():
        # Among spaces, any sentence may pass for titles.
        is_as_likely = rival.line != best.line and rival.likelihood[:-1] == best.likelihood[:-1]
        if is_as_likely and rival.suits_rows and rival.columns != best.columns:
            raise InputError(
                f"lines {best.line} and {rival.line} of {file} could each be its titles; "
                "take out one of them"
            )
    ways = (x for x in headers if x.line == best.line)
    return max(
        ways,
        key=lambda x: (
            bool(x.columns),
            x.suits_rows,
            len(x.columns),
            len(x.titles) > 1,
            x.numerals,
        ),
    )


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty.

    One whose quotation mark is left open has no cells, and does not swallow the next lines.
    """
    first = 0
    while first < len(lines):
        line, count = lines[first], 1
        if '"' in line:
            cells, count = _quoted_row(lines, first, separator)
        else:
            has_remarks = separator == SPACES and not COMMENT.match(line.lstrip())
            cells = cells_of(REMARK.sub("", line) if has_remarks else line, separator)
        if not RULE.fullmatch(line.strip()) and (not cells or "".join(cells).strip()):
            yield Row(first + 1, cells)
        first += count


def _quoted_row(lines: list[str], first: int, separator: str) -> tuple[list[str], int]:
    """The cells of a row that has quotation marks, and how many lines it takes."""
    reader = _reader((lines[k] for k in range(first, len(lines))), separator)
    try:
        cells = next(reader)
        if not any("\n" in cell for cell in cells):
            return cells_of(lines[first], separator), 1
        if _is_one_row(lines[first : first + reader.line_num], separator):
            return cells, reader.line_num
    except csv.Error:
        pass
    return [], 1


def _is_one_row(lines: list[str], separator: str) -> bool:
    """Whether a cell of several lines is a remark, rather than rows between two stray marks.

    Raises csv.Error if it does not end as a quoted cell does.
    """
    width = len(next(_reader(map(str.rstrip, lines), separator, strict=True)))
    return not any(
        len(cells) >= width and sum(as_number(x) is not None for x in cells) > 1
        for cells in (line.split(separator) for line in lines[1:])
    )


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
