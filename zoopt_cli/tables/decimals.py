"""Numbers as people and spreadsheets write them, with either decimal mark and grouped digits."""

import re
from collections.abc import Iterable

from zoopt_cli.tables.table import Table
from zoopt_cli.tables.workbook import WORKBOOK
from zoopt_cli.text import as_number

_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,}))?([eE][-+]?[0-9]{1,2})?")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:{mark}\d*)?"


class Numbers:
    """Reads 1,234 and 1.234 by the decimal mark that the other cells of some columns show."""

    def __init__(self, table: Table, columns: Iterable[int]) -> None:
        self._marks: set[str] = set()
        self._is_english = table.separator not in (";", WORKBOOK)
        # A workbook's own numbers say nothing of the mark in a cell that was typed as text.
        for k in columns if table.separator != WORKBOOK else ():
            for cell in {row.cells[k] for row in table.rows}:
                if "." in cell and _PLAIN.fullmatch(cell):
                    self._marks.add(".")
                elif "," in cell or "." in cell:
                    readable = [mark for mark in ".," if _read(_bare(cell), mark) is not None]
                    self._marks.update(readable if len(readable) == 1 else ())

    def __call__(self, cell: str) -> float:
        """Raises ValueError, which says what is wrong with the cell."""
        if _PLAIN.fullmatch(cell):  # the quick way
            return float(cell)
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
    text = text.replace(group, "").replace(mark, ".")
    return as_number(text.replace("D+", "E+").replace("D-", "E-"))  # as Fortran writes it
