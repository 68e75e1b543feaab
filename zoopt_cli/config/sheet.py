"""A CSV file as spreadsheets save it: any separator, a title above the header, any decimal mark."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from zoopt_cli.config.document import read_text
from zoopt_cli.config.node import Node
from zoopt_cli.errors import InputError

LARGEST_SHEET = 50_000_000  # bytes

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50  # rows
_WORKBOOKS = {".xlsx", ".xlsm", ".xls", ".ods", ".numbers"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:{mark}\d*)?"


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[tuple[int, list[str]]]  # those that are not empty, each with its line
    separator: str


def read_sheet(path: Path, fit: Callable[[list[str]], int]) -> Sheet:
    """The header is the first row that `fit`s best, under any separator."""
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path.name} is a workbook; save its sheet as CSV")
    # Numbers read the same in every code page. Text that comes out wrong matches no choice.
    text = read_text(path, LARGEST_SHEET, legacy="cp1252").replace("\0", "").rstrip("\x1a")
    candidates = [
        (fit(cells), len(cells) > 1, -line, separator)
        for separator in _SEPARATORS
        for line, cells in islice(_rows(text[:5_000_000], separator, strict=False), _HEADER_WITHIN)
    ]
    if not candidates:
        raise InputError(f"{path.name} is empty")
    *_, place, separator = max(candidates, key=lambda candidate: candidate[:3])
    try:
        (_, header), *rows = (row for row in _rows(text, separator) if row[0] >= -place)
    except csv.Error as error:
        raise InputError(
            f"{path.name} is not CSV: {error}; is a quotation mark left open?"
        ) from None
    return Sheet(header, [row for row in rows if row[1] != header], separator)


def _rows(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise


class Numbers:
    """Reads 1,234 and 1.234 by the decimal mark that the other cells show."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        marks: set[str] = set()
        for cell in map(_bare, cells):
            if "," in cell or "." in cell:
                readable = [mark for mark in ".," if _read(cell, mark) is not None]
                marks.update(readable if len(readable) == 1 else ())
        self._marks = marks
        self._is_english = separator != ";"

    def __call__(self, cell: str) -> float:
        """Raises ValueError, which says what is wrong with the cell."""
        text = _bare(cell)
        point = _read(text, ".")
        comma = point if "," not in text and "." not in text else _read(text, ",")
        if point is None or comma is None or point == comma:
            number = comma if point is None else point
            if number is None:
                raise ValueError(
                    f"is {cell.strip()[:40]!r}, not a finite number" if text else "is empty"
                )
            return number
        if self._marks == {","}:
            return comma
        if self._marks == {"."} or (not self._marks and self._is_english and "." in text):
            return point
        raise ValueError(f"is {text}, which could mean {point:.10g} or {comma:.10g}")


def _bare(cell: str) -> str:
    """Without the marks that keep a cell text, and the spaces or apostrophes that group digits."""
    text = cell.strip().removeprefix("'").translate(_FULL_WIDTH)
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", text):  # as accountants write it
        text = f"-{negative[1] or negative[2]}"
    is_grouped = re.fullmatch(r"\D?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d*)?", text)
    return re.sub(r"[\s'’]", "", text) if is_grouped else text


def _read(text: str, mark: str) -> float | None:
    group = "," if mark == "." else "."
    if group in text:
        pattern = _GROUPED.format(group=re.escape(group), mark=re.escape(mark))
        if not re.fullmatch(pattern, text.replace("−", "-")):
            return None
    return Node(text.replace(group, "").replace(mark, ".")).as_number()
