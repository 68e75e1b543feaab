"""A table, from a user's file or from what a program prints, and how rows line up with titles."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from zoopt_cli.tables.cells import MISSING, SPACES, is_numeral
from zoopt_cli.tables.titles import title_of
from zoopt_cli.text import joined

_REASONS_GIVEN = 20


class Row(NamedTuple):
    line: int
    cells: list[str]
    doubt: str = ""  # if it was short, so that its cells may stand under the wrong titles


@dataclass(frozen=True)
class Table:
    titles: list[str]
    rows: list[Row]  # each has a cell for every title
    broken: dict[int, str]  # by line, why a row is not among them
    separator: str
    unreached: tuple[str, ...] = ()  # the last titles, if every row ends before them

    @classmethod
    def lined_up(cls, titles: list[str], rows: Iterable[Row], separator: str) -> "Table":
        """A row may leave out only remarks at its end. With no cells, it has an open quote."""
        width, kept, broken, too_wide = len(titles), [], {}, 0
        for row in rows:
            if not row.cells:
                broken[row.line] = "a quotation mark is left open"
            elif len(row.cells) > width and "".join(row.cells[width:]).strip():
                broken[row.line] = _too_wide(separator)
                too_wide += 1
            else:
                kept.append(row if len(row.cells) <= width else Row(row.line, row.cells[:width]))
        if too_wide > len(kept):  # it is the titles that are wrong, so no row can be trusted
            broken |= {row.line: "most other rows have more cells than titles" for row in kept}
            kept = []
        longest = max((len(row.cells) for row in kept), default=width)
        if separator == SPACES or any(len(row.cells) < width for row in kept):
            needed = _cells_needed(kept, width, separator)
            shifted = _with_a_remark_too_early(kept, width, needed, separator)
            kept = [_padded(row, titles, needed, separator) for row in kept]
            why = f"{_name(titles, needed - 1)} is text, so a cell before the remark may be missing"
            kept = [row._replace(doubt=why) if row.line in shifted else row for row in kept]
        return cls(titles, kept, broken, separator, tuple(filter(None, titles[longest:])))

    @property
    def doubts(self) -> dict[int, str]:
        return {row.line: row.doubt for row in self.rows if row.doubt}

    @property
    def notes(self) -> list[str]:
        if not self.unreached:
            return []
        return [f"every row ends before {joined(self.unreached)}, so that is taken to be empty"]

    def column(self, k: int, read: Callable[[str], float]) -> tuple[list[float], dict[int, str]]:
        """A column's numbers; and by line, why `read` raised ValueError for a cell."""
        numbers, faults = [], {}
        for row in self.rows:
            try:
                numbers.append(read(row.cells[k]))
            except ValueError as error:
                faults[row.line] = f"{_name(self.titles, k)} {error}"
        return numbers, faults


def _too_wide(separator: str) -> str:
    if separator == ",":
        return "there are more cells than titles; is a decimal comma unquoted?"
    return "there are more cells than titles; give each column one, also a column of row numbers"


def _cells_needed(rows: list[Row], width: int, separator: str) -> int:
    """How many cells reach the last column that holds numbers."""
    needed = 0
    for row in rows:
        for k in range(needed, len(row.cells)):
            if is_numeral(row.cells[k]):
                needed = k + 1
    if separator == SPACES and all(len(row.cells) < width for row in rows):
        return width  # a title may be of two words
    return needed


def _with_a_remark_too_early(rows: list[Row], width: int, needed: int, separator: str) -> set[int]:
    """The lines with text in the last column of numbers, if it may have slid there."""
    if not 0 < needed < width:
        return set()
    filled = [
        x for x in rows if len(x.cells) >= needed and x.cells[needed - 1].casefold() not in MISSING
    ]
    texts = [row for row in filled if not is_numeral(row.cells[needed - 1])]
    if 2 * len(texts) > len(filled):
        return set()
    return {row.line for row in texts if len(row.cells) < width or separator == SPACES}


def _padded(row: Row, titles: list[str], needed: int, separator: str) -> Row:
    if len(row.cells) == len(titles):
        return row
    count, doubt = len(row.cells), ""
    if count < needed and separator == SPACES:
        doubt = "there are fewer cells than titles, and spaces hide which is missing"
    elif count < needed:
        doubt = (
            f"{_name(titles, count)} is empty, or else an earlier cell is missing, as there are "
            "fewer cells than titles; write the separator of an empty cell too"
        )
    return Row(row.line, row.cells + [""] * (len(titles) - count), doubt)


def _name(titles: list[str], k: int) -> str:
    return title_of(titles[k]) or f"column {k + 1}"


def listed(unusable: dict[int, str]) -> str:
    """Every line, with those that share a reason together."""
    lines: dict[str, list[int]] = {}
    for line, reason in sorted(unusable.items()):
        has_room = reason in lines or len(lines) < _REASONS_GIVEN
        lines.setdefault(reason if has_room else "for other such reasons", []).append(line)
    return "".join(f"\n  {line_numbers(numbers)}: {reason}" for reason, numbers in lines.items())


def line_numbers(lines: list[int], noun: str = "line") -> str:
    runs = [[x for _, x in run] for _, run in groupby(enumerate(lines), lambda x: x[1] - x[0])]
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"{noun}s {text}" if len(lines) > 1 else f"{noun} {text}"
