"""Finds the rows of numbers in what a program prints, among titles, comments and page headers."""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from zoopt_cli.errors import SetupError
from zoopt_cli.tables.cells import (
    COMMENT,
    MISSING,
    REMARK,
    RULE,
    SPACES,
    cells_of,
    is_numeral,
    titles_after_a_gap,
    ways_to_part_titles,
)
from zoopt_cli.tables.numbers import number_in
from zoopt_cli.tables.table import Row
from zoopt_cli.tables.titles import Titles

_TITLE_LINES = 4  # of text above a table, such as its titles and then their units
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # Fortran leaves no room before a minus
_DECIMAL_COMMAS = re.compile(r"(?=.*\d,\d)(?:[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?(?:\s+|$)){2,}")
_WITH_A_SUFFIX = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([fpnuµμmkKMGT]|[mM]eg|MEG)")  # as in 2.u
_NO_VALUE = MISSING | {"none", "null", "err", "error", "fail", "failed", "undefined", "?"}


class _Line(NamedTuple):
    text: str
    cells: list[str]
    separator: str


@dataclass
class Block:
    """Rows that belong together, as far as the text around them shows."""

    above: list[str]  # the lines of text before it, nearest first
    pattern: _Line  # a sound row
    rows: list[Row] = field(default_factory=list)
    follows_at_once: bool = False  # the block before, so that it may be a faulty row of that

    @property
    def width(self) -> int:
        return len(self.pattern.cells)

    @property
    def titles(self) -> list[list[str]]:
        """Each line above it that has a cell for every column."""
        return _titles(self.above, self.pattern)

    def index(self, column: str | int) -> int | None:
        if isinstance(column, int):
            return column - 1 if column <= self.width else None
        lines = self.titles
        for closeness in zip(*(Titles(line).matches(column) for line in lines), strict=True):
            for line, found in zip(lines, closeness, strict=True):
                if len({line[k] for k in found}) == 1:  # `wrdata` repeats its first column
                    return int(found[0])
        return None

    def plain_row(self, text: str) -> list[str] | None:
        """The quick way for most lines: their cells, if those are as many plain numbers."""
        separator = self.pattern.separator
        cells = text.split(None if separator.isspace() else separator)
        try:
            return cells if len(list(map(float, cells))) == len(self.pattern.cells) else None
        except ValueError:
            return None

    def goes_on_with(self, line: _Line, above: Iterable[str], texts: int) -> bool:
        """Whether a row continues it, also after so many lines of text, as on a new page."""
        if len(cells := line.cells) != self.width:
            return False
        titles = _titles(above, line)
        if not (texts or titles):
            return True
        is_repeated = bool(titles) and titles[0] in self.titles
        # A comment may look like titles by chance, so then only the rows tell.
        if texts and titles and not is_repeated:
            return False
        first, last, new = (number_in(x[0]) for x in (self.rows[0][1], self.rows[-1][1], cells))
        if first is None or last is None or new is None:
            return not texts
        is_in_order = (new - last) * (last - first) > 0 or (first == last and new > last)
        return (is_in_order and self.width > 1) or (texts <= is_repeated and new != first)

    def begins_oddly(self, rest: "Block") -> bool:
        """Whether its titles are those of the rows that follow it, so that its own are faulty."""
        ours, theirs = (_titles(self.above[:1], x.pattern) for x in (self, rest))
        if len(self.rows) > 1:
            return bool(theirs) and (self.width == 1 or not ours)
        is_a_count = str(len(rest.rows)) in self.rows[0].cells and self.width < rest.width
        is_a_count &= all(cell.isdecimal() for cell in self.rows[0].cells)
        return bool(theirs) and not is_a_count and (rest.width > self.width or not ours)

    def expects(self, cells: list[str]) -> bool:
        """Whether a line right under it carries on its first column, and so is meant as a row."""
        if len(self.rows) < 2 or not 0 < len(cells) <= self.width:
            return False
        if len(cells) > 1 and cells[0] == str(len(self.rows)) and cells[1].endswith("s"):  # 4 rows
            return False
        before, last, new = (number_in(x[0]) for x in (self.rows[-2][1], self.rows[-1][1], cells))
        if before is None or last is None or new is None or before == last:
            return False
        return 0 < (new - last) / (last - before) <= 2


@lru_cache(maxsize=1)  # several outputs are read from one text
def blocks_in(text: str, first_line: int) -> list[Block]:
    blocks: list[Block] = []
    above: deque[str] = deque(maxlen=_TITLE_LINES)
    texts = 0  # lines since the last row, other than comments
    lines = text.split("\n")
    neighbours = zip(["", *lines], lines, [*lines[1:], ""], strict=False)
    for number, (previous, raw, following) in enumerate(neighbours, first_line):
        last = blocks[-1] if blocks else None
        touched = last if last and last.rows[-1].line == number - 1 else None
        if touched and (cells := touched.plain_row(raw)):
            touched.rows.append(Row(number, cells))
            continue
        if RULE.fullmatch(raw.strip()):
            continue
        if COMMENT.match(raw.lstrip()):
            above.appendleft(raw)
            continue
        line = _parted(raw, previous)
        is_sound = _is_mostly_numbers(line)
        if not (is_sound or _is_a_faulty_row(line, touched, above, following)):
            above.appendleft(raw)
            texts += 1
            continue
        is_next = touched and not is_sound
        if not (is_next or (last and last.goes_on_with(line, above, texts))):
            blocks.append(Block(list(above), line, follows_at_once=bool(touched)))
        blocks[-1].rows.append(Row(number, line.cells))
        above.clear()
        texts = 0
    return _with_stray_rows(blocks)


def _is_a_faulty_row(line: _Line, touched: Block | None, above: deque[str], following: str) -> bool:
    """Whether a line with words is meant as a row: of the block that it touches, or a first one."""
    cells = line.cells
    if not (cells and (is_numeral(cells[0]) or _WITH_A_SUFFIX.fullmatch(cells[0]))):
        return False
    if touched and touched.expects(cells):
        return True
    if not (len(cells) == touched.width if touched else _titles(list(above)[:1], line)):
        return False
    if all(
        is_numeral(x) or x.casefold() in _NO_VALUE or _WITH_A_SUFFIX.fullmatch(x) for x in cells
    ):
        return True
    below = _parted(following, line.text)
    return len(below.cells) == len(cells) and _is_mostly_numbers(below)


def _with_stray_rows(blocks: list[Block]) -> list[Block]:
    """Give each block the rows of another width that touch it, so that none is lost in silence."""
    whole: list[Block] = []
    for block in blocks:
        if not block.follows_at_once:
            whole.append(block)
            continue
        last, first = whole[-1], block.rows[0]
        if last.follows_at_once and whole[-2].width == block.width:  # it goes on after them
            whole.pop()
            whole[-1].rows += last.rows + block.rows
        elif last.begins_oddly(block):
            last.pattern = block.pattern
            last.rows += block.rows
        else:
            if block.width > 1 or last.expects(first.cells):
                last.rows.append(first)
            whole.append(block)
    return whole


def _parted(text: str, previous: str) -> _Line:
    line = text
    if ";" in previous and is_numeral(line):  # so its comma is a decimal mark
        return _Line(text, [line.strip().replace(",", ".")], ";")
    if "," in line and ";" not in line and _DECIMAL_COMMAS.fullmatch(line.strip()):
        raise SetupError(
            f"the commas in {line.strip()[:60]!r} may be decimal marks; LC_ALL=C often removes them"
        )
    line = REMARK.sub("", line) if "#" in line or "!" in line else line
    cells, separator = _delimited(line.replace(",", ".") if ";" in line else line)
    if not cells:
        cells = _RUN_TOGETHER.sub(" ", line).replace("**", " **", 1).split()
    return _Line(text, cells, separator)


def _is_mostly_numbers(line: _Line) -> bool:
    _, cells, separator = line
    try:
        return bool(list(map(float, cells)))
    except ValueError:
        numbers = sum(number_in(cell) is not None for cell in cells)
    words = sum(bool(cell.strip("*")) for cell in cells) - numbers
    return numbers > words or (numbers == words > 0 and separator != SPACES)


def _delimited(line: str) -> tuple[list[str], str]:
    """A line's cells and its separator. It gives no cells if spaces part them too."""
    line = line.strip(" ").removesuffix("\t").replace(",\t", "\t")
    for mark in ";|\t,":
        if mark in line:
            cells = [x.strip() for x in cells_of(line.strip("|") if mark == "|" else line, mark)]
            return [] if mark == "\t" and all(cells) and '"' not in line else cells, mark
    return [], SPACES


def _titles(lines: Iterable[str], row: _Line) -> list[list[str]]:
    found, width = [], len(row.cells)
    for line in lines:
        comment = COMMENT.match(line.lstrip())
        cells, _ = _delimited(line.lstrip()[comment.end() :] if comment else line)
        padded = cells if row.cells[-1] else [*cells, ""]  # a row may end in its separator
        after_a_gap = titles_after_a_gap(line, row.text) or []
        ways = after_a_gap, cells, padded, *ways_to_part_titles(line, SPACES)
        if titles := next((x for x in ways if len(x) == width and any(x)), None):
            found.append([x.strip("\"' ") for x in titles])
    return found
