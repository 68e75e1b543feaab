"""Splits a table that is too wide into panels, so that no number or word is ever cut."""

import math
import re

from rich.cells import cell_len

from zoopt_cli.report.table import Table
from zoopt_cli.text import printable

Panel = tuple[Table, list[int]]  # with the widths of its columns

_NARROWEST_PROSE = 14
_COMFORTABLE_PROSE = 24
_BETWEEN_GROUPS = 2  # so that a − at the end of one is not read as the next number's sign
_LONGEST_WORD = 32  # a longer one is a label with options or a formula, and has other joints


def panels(table: Table, width: int, gap: int) -> list[Panel]:
    """The key columns are repeated in each panel, and a group of columns stays together."""
    full = [_full_width(table, k) for k in range(len(table.columns))]
    for prose_width in (_COMFORTABLE_PROSE, _NARROWEST_PROSE):
        least = _least_widths(table, full, prose_width, gap)
        if sum(least) + gap * (len(least) - 1) <= width:
            break
    else:
        prose_width = max(_NARROWEST_PROSE, min(_COMFORTABLE_PROSE, width // 4))
        least = _least_widths(table, full, prose_width, gap)
    keys, spans = list(range(table.keys)), [columns for _, columns in table.spans[table.keys :]]

    def split(most: int) -> list[list[int]]:
        parts, count = [list(keys)], 0
        for span in spans:
            is_too_wide = sum(least[k] + gap for k in parts[-1] + span) - gap > width
            if count and (is_too_wide or count == most):
                parts, count = [*parts, list(keys)], 0
            parts[-1] += span
            count += 1
        return parts

    parts = split(len(spans))
    if table.groups:  # four methods over four look better than five over three
        parts = min(split(math.ceil(len(spans) / len(parts))), parts, key=len)
    return [(table.select(x), _widen({k: least[k] for k in x}, full, width, gap)) for x in parts]


def wrapped(text: str, width: int) -> list[str]:
    """The text's lines. One that has no place to break is longer than `width`."""
    lines = []
    for paragraph in printable(text).split("\n"):
        lines.append("")
        for piece in _pieces(paragraph):
            if lines[-1] and cell_len((lines[-1] + piece).rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def span_width(widths: list[int], columns: list[int], gap: int) -> int:
    return sum(widths[k] + gap for k in columns) - gap


def _pieces(text: str) -> list[str]:
    pieces = []
    for word in re.split(r"(?<= )", text):
        is_long = len(word) > _LONGEST_WORD
        pieces += re.split(r"(?<=[;,]\b)|(?<!\de)(?=\+|\(\w+=)", word) if is_long else [word]
    return pieces


def _narrowest(text: str) -> int:
    return max(map(cell_len, wrapped(text, 0)))


def _full_width(table: Table, k: int) -> int:
    entries = (cell_len(printable(row[k].marked)) for row in table.body)
    return max([_narrowest(table.columns[k]), *entries])


def _least_widths(table: Table, full: list[int], prose_width: int, gap: int) -> list[int]:
    least = list(full)
    for k, name in enumerate(table.columns):
        if name in table.prose and full[k] > prose_width:
            texts = {name, *(row[k].marked for row in table.body)}
            least[k] = max(prose_width, *map(_narrowest, texts))
    for heading, columns in table.spans:
        least[columns[0]] += _BETWEEN_GROUPS if heading else 0
        least[columns[0]] += max(0, _narrowest(heading) - span_width(least, columns, gap))
    return least


def _widen(widths: dict[int, int], full: list[int], width: int, gap: int) -> list[int]:
    """Share the spare room among the columns that would wrap."""
    for _ in range(width - sum(widths.values()) - gap * (len(widths) - 1)):
        if wrapping := [k for k in widths if widths[k] < full[k]]:
            widths[min(wrapping, key=widths.__getitem__)] += 1
    return list(widths.values())
