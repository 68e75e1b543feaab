"""Parts the lines of a user's file into rows. A cell in quotation marks may take several lines."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any

from zoopt_cli.tables.cells import COMMENT, REMARK, RULE, SPACES, cells_of
from zoopt_cli.tables.table import Row
from zoopt_cli.text import as_number

COMMENTED_OUT = re.compile(r"\s*(#+|%+|//)(\s|$)")  # #N/A and #7 are cells


def rows_of(lines: list[str], separator: str) -> Iterator[Row]:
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
