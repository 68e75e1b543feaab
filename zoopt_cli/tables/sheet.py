"""A CSV file as spreadsheets save it: any separator, a title above the header, any decimal mark."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from zoopt_cli.errors import InputError
from zoopt_cli.text import as_number
from zoopt_cli.text_files import read_text

LARGEST_SHEET = 50_000_000  # bytes

_SEPARATORS = ",;\t| "
_REASONS_GIVEN = 20
_HEADER_WITHIN = 50  # rows
_WORKBOOKS = {".xlsx", ".xlsm", ".xls", ".ods", ".numbers"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:{mark}\d*)?"


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[tuple[int, list[str]]]  # those that are not empty, each with its line
    separator: str
    broken: dict[int, str]  # by line, why a row is not among them


def read_sheet(path: Path, fit: Callable[[list[str]], int], unless: str = "") -> Sheet:
    """The header is the first row that `fit`s best, under any separator but `unless`."""
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path.name} is a workbook; save its sheet as CSV")
    # Numbers read the same in every code page. Text that comes out wrong matches no choice.
    text = read_text(path, LARGEST_SHEET, legacy="cp1252").replace("\0", "").rstrip("\x1a")
    lines = io.StringIO(text).readlines()
    candidates = [
        (fit(cells), len(cells) > 1, -line, separator)
        for separator in _SEPARATORS.replace(unless, "")
        for line, cells in islice(_rows(lines, separator), _HEADER_WITHIN)
        if cells
    ]
    if not candidates:
        raise InputError(f"{path.name} is empty")
    *_, place, separator = max(candidates, key=lambda candidate: candidate[:3])
    (_, header), *rest = (row for row in _rows(lines, separator) if row[0] >= -place)
    rows = [(line, cells) for line, cells in rest if cells and cells != header]
    broken = {line: "a quotation mark is left open" for line, cells in rest if not cells}
    return Sheet(header, rows, separator, broken)


def _rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows, each with its line number.

    One whose quotation mark is left open has no cells, and does not swallow the next lines.
    """
    first = 0
    while first < len(lines):
        reader = _reader((lines[k] for k in range(first, len(lines))), separator)
        try:
            cells = next(reader)
            taken = lines[first : first + reader.line_num]
            is_whole = not any("\n" in cell for cell in cells) or _is_one_row(taken, separator)
        except csv.Error:
            is_whole = False
        if not is_whole or any(cell.strip() for cell in cells):
            yield first + 1, cells if is_whole else []
        first += reader.line_num if is_whole else 1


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
    """A number's text without marks that keep a cell text, or that group its digits."""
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
    return as_number(text.replace(group, "").replace(mark, "."))


def listed(unusable: dict[int, str]) -> str:
    """Every line, with those that share a reason together."""
    lines: dict[str, list[int]] = {}
    for line, reason in sorted(unusable.items()):
        has_room = reason in lines or len(lines) < _REASONS_GIVEN
        lines.setdefault(reason if has_room else "for other such reasons", []).append(line)
    return "".join(f"\n  {_ranges(numbers)}: {reason}" for reason, numbers in lines.items())


def _ranges(lines: list[int]) -> str:
    runs = [[x for _, x in run] for _, run in groupby(enumerate(lines), lambda x: x[1] - x[0])]
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"lines {text}" if len(lines) > 1 else f"line {text}"
