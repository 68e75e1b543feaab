"""Tables of numbers as programs print them, among titles, comments and page headers."""

import csv
import math
import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import SetupError
from zoopt_cli.tables.numbers import number_in
from zoopt_cli.tables.titles import Titles

_TITLE_LINES = 4  # of text above a table, such as its titles and then their units
_COMMENT = re.compile(r"[#%!@]+|//|\*+(?= *[^\W\d])")
_REMARK = re.compile(r"\s[#!]\s.*")  # after a row
_RULE = re.compile(r"[-=_+|:~ \t]*|\*+")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # Fortran leaves no room before a minus
_DECIMAL_COMMAS = re.compile(r"(?=.*\d,\d)(?:[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?(?:\s+|$)){2,}")
_WORD = re.compile(r'"[^"]*"|\S+(?: +[(\[][^)\]]*[)\]])?')  # with its unit, as in `time (s)`

Cell = float | str


@dataclass
class PrintedTable:
    titles: list[list[str]]  # each line above it that has a cell for every column, nearest first
    rows: list[list[Cell]] = field(default_factory=list)
    stray: str = ""  # a row of another width that follows it at once

    def index(self, column: str | int) -> int | None:
        if isinstance(column, int):
            return column - 1 if column <= len(self.rows[0]) else None
        matches = [Titles(line).matches(column) for line in self.titles]
        for closeness in zip(*matches, strict=True):
            for line, found in zip(self.titles, closeness, strict=True):
                if len({line[k] for k in found}) == 1:  # `wrdata` repeats its first column
                    return int(found[0])
        return None

    def goes_on_with(self, row: list[Cell], titles: list[list[str]], texts: int) -> bool:
        """Whether a row after some lines of text continues this table, as on a new page."""
        is_repeated = bool(titles) and titles[0] in self.titles
        # A comment may look like titles by chance, so then only the rows tell.
        if len(row) != len(self.rows[0]) or (texts and titles and not is_repeated):
            return False
        first, last, new = self.rows[0][0], self.rows[-1][0], row[0]
        if isinstance(first, float) and isinstance(last, float) and isinstance(new, float):
            is_in_order = (new - last) * (last - first) > 0 or (first == last and new > last)
            return (is_in_order and len(row) > 1) or (texts <= is_repeated and new != first)
        return not texts


def column_in(text: str, column: str | int, is_labelled: bool) -> tuple[Array, str]:
    """A table's column, and words for where it was found. Raises SetupError.

    It is from the first table after a label; else the last with that title; else the longest.
    """
    if not (tables := _tables(text)):
        raise SetupError("there is no table of numbers")
    if isinstance(column, int):
        tables = tables[:1] if is_labelled else [max(tables[::-1], key=lambda x: len(x.rows))]
    for table in tables if is_labelled else reversed(tables):
        if (k := table.index(column)) is not None:
            if table.stray:
                raise SetupError(f"the row {table.stray[:60]!r} is cut short or too long")
            cells = [row[k] for row in table.rows]
            if words := [x for x in cells if isinstance(x, str) and x]:
                why = (
                    " (Fortran's sign of a value too wide for its format)"
                    if "**" in words[0]
                    else ""
                )
                raise SetupError(f"column {column} holds {words[0][:40]!r}{why}, not a number")
            title = f", {table.titles[0][k]}" if table.titles else ""
            return np.array([math.nan if x == "" else x for x in cells]), f"column {k + 1}{title}"
    if isinstance(column, int):
        raise SetupError(f"the table has only {len(tables[0].rows[0])} column(s)")
    titles = dict.fromkeys(x for table in tables for line in table.titles for x in line)
    known = f"the titles are {', '.join(titles)[:300]}" if titles else "give its number, from 1"
    raise SetupError(f"no column has the title {column!r}; {known}")


@lru_cache(maxsize=1)  # several outputs are read from one text
def _tables(text: str) -> list[PrintedTable]:
    tables: list[PrintedTable] = []
    above: deque[str] = deque(maxlen=_TITLE_LINES)
    texts = 0  # lines since the last row, other than comments
    for previous, line in pairwise(["", *text.split("\n")]):
        if _RULE.fullmatch(bare := line.strip()):
            continue
        if comment := _COMMENT.match(bare):
            above.appendleft(bare[comment.end() :])
        elif (row := _row(line)) is None:
            above.appendleft(line)
            texts += 1
        else:
            titles = _titles(above, len(row))
            is_next = tables and len(row) == len(tables[-1].rows[0]) and not (texts or titles)
            if not (is_next or (tables and tables[-1].goes_on_with(row, titles, texts))):
                if tables and not _RULE.fullmatch(previous) and not above and len(row) > 1:
                    tables[-1].stray = line.strip()
                tables.append(PrintedTable(titles))
            tables[-1].rows.append(row)
            above.clear()
            texts = 0
    return tables


def _row(line: str) -> list[Cell] | None:
    """A line's cells, or None unless it is mostly numbers."""
    if "," in line and ";" not in line and _DECIMAL_COMMAS.fullmatch(line.strip()):
        raise SetupError(
            f"the commas in {line.strip()[:60]!r} may be decimal marks; LC_ALL=C often removes them"
        )
    line = _REMARK.sub("", line) if "#" in line or "!" in line else line
    cells = _delimited(line.replace(",", ".") if ";" in line else line)
    try:
        return list(map(float, cells or line.split()))
    except ValueError:
        row = list(
            map(_cell, cells or _RUN_TOGETHER.sub(" ", line).replace("**", " **", 1).split())
        )
    words = sum(isinstance(x, str) and bool(x.strip("*")) for x in row)
    numbers = sum(isinstance(x, float) for x in row)
    return row if numbers > words or (numbers == words > 0 and (cells or "\t" in line)) else None


def _cell(text: str) -> Cell:
    return text if (number := number_in(text)) is None else number


def _delimited(line: str) -> list[str]:
    """A line's cells, if a delimiter parts them; none if only spaces do."""
    line = line.strip(" ").removesuffix("\t").replace(",\t", "\t")
    for mark in ";|\t,":
        if mark in line:
            line = line.strip(mark) if mark == "|" else line
            if '"' in line and len(line) < csv.field_size_limit():
                return [x.strip() for x in next(csv.reader([line], delimiter=mark))]
            cells = [x.strip() for x in line.split(mark)]
            return [] if mark == "\t" and all(cells) else cells
    return []


def _titles(lines: Iterable[str], width: int) -> list[list[str]]:
    found = []
    for line in lines:
        cells, bare = _delimited(line), line.strip()
        ways = cells, [*cells, ""], re.split(r"\t+| {2,}", bare), _WORD.findall(bare), bare.split()
        if titles := next((x for x in ways if len(x) == width and any(x)), None):
            found.append([x.strip("\"' ") for x in titles])
    return found
