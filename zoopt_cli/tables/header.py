"""Finds which line of a user's file holds the titles, under any heading, and the separator."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from zoopt_cli.errors import InputError
from zoopt_cli.tables.cells import (
    COMMENT,
    SEPARATORS,
    SPACES,
    is_numeral,
    titles_after_a_gap,
    ways_to_part_titles,
)
from zoopt_cli.tables.rows import COMMENTED_OUT, rows_of
from zoopt_cli.tables.table import Row
from zoopt_cli.tables.titles import Titles

HEADER_WITHIN = 200  # rows

_LETTER = re.compile(r"[^\W\deE]|(?<![\d.])[eE]")  # other than an exponent's
_ROWS_TRIED = 20  # under each line that may hold the titles
_CAPTION = re.compile(r"[#%].*\w +(vs\.?|versus|against) +\w.*")  # `# y vs t` has t first


class Header(NamedTuple):
    """One way to read one line as the titles."""

    line: int
    titles: list[str]
    separator: str
    columns: dict[str, list[int]]  # of each wanted name that it has
    suits_rows: bool = False  # whether most of the next rows have a cell for each title
    numerals: int = 0  # in those rows, if they are parted by this separator
    is_comment: bool = False

    @property
    def merit_of_line(self) -> tuple[int, bool, bool, bool]:
        is_words = not any(map(is_numeral, self.titles))
        is_plain = bool(self.columns) and not self.is_comment
        return len(self.columns), self.suits_rows, is_words, is_plain

    @property
    def merit_of_parting(self) -> tuple[bool, bool, int, bool, int]:
        count = len(self.columns)
        return count > 0, self.suits_rows, count, len(self.titles) > 1, self.numerals


def header_in_text(lines: list[str], names: Collection[str], file: str) -> Header:
    headers = [x for separator in SEPARATORS for x in _candidates(lines, names, separator)]
    return _likeliest(headers, file)


def header_among(rows: list[Row], names: Collection[str], separator: str, file: str) -> Header:
    """For rows that are parted already, as a workbook's are."""
    first = rows[:HEADER_WITHIN]
    return _likeliest(
        [Header(x.line, x.cells, separator, _columns(x.cells, names)) for x in first], file
    )


def _candidates(lines: list[str], names: Collection[str], separator: str) -> Iterator[Header]:
    rows = list(islice(rows_of(lines, separator), HEADER_WITHIN + _ROWS_TRIED))
    data = [row for row in rows if not COMMENTED_OUT.match(lines[row.line - 1])]
    numerals = {row.line: sum(map(is_numeral, row.cells)) for row in data}
    for row in (row for row in rows[:HEADER_WITHIN] if row.cells):
        text, below = lines[row.line - 1], [x for x in data if x.line > row.line][:_ROWS_TRIED]
        for titles in _ways_to_read(text, row.cells, separator, [lines[x.line - 1] for x in below]):
            suited = sum(len(x.cells) == len(titles) and numerals[x.line] > 0 for x in below)
            yield Header(
                row.line,
                titles,
                separator,
                _columns(titles, names),
                suits_rows=2 * suited >= len(below) > 0,
                numerals=sum(numerals[x.line] for x in below),
                is_comment=bool(COMMENT.match(text.lstrip())),
            )


def _ways_to_read(
    text: str, cells: list[str], separator: str, below: list[str]
) -> Iterator[list[str]]:
    if separator != SPACES:
        yield cells  # a title may begin with % and take several lines
        if not COMMENT.match(text.lstrip()):
            return
    elif below and all(titles_after_a_gap(text, row) for row in below):
        yield titles_after_a_gap(text, below[0]) or []
        return
    elif below and "\t\t" not in text and all(0 < x.count("\t") <= text.count("\t") for x in below):
        return  # tabs part the cells, so a space belongs to one
    if not _CAPTION.fullmatch(text.strip()):
        yield from ways_to_part_titles(text, separator)


def _columns(titles: list[str], names: Collection[str]) -> dict[str, list[int]]:
    if not any(map(_LETTER.search, titles)) and set(names).isdisjoint(titles):  # which saves time
        return {}
    index = Titles(titles)
    return {name: found for name in names if (found := index.find(name))}


def _likeliest(headers: list[Header], file: str) -> Header:
    """The first of the best lines, parted in the best way."""
    if not headers:
        raise InputError(f"{file} is empty")
    best = max(headers, key=lambda x: (x.merit_of_line, -x.line))
    if best.separator == SPACES or best.is_comment:  # then any sentence may pass for titles
        merit = best.merit_of_line
        for x in headers:
            is_a_rival = x.line != best.line and x.suits_rows and x.columns != best.columns
            if is_a_rival and x.merit_of_line == merit:
                raise InputError(
                    f"lines {best.line} and {x.line} of {file} could each be its titles; "
                    "take out one of them"
                )
    return max((x for x in headers if x.line == best.line), key=lambda x: x.merit_of_parting)
