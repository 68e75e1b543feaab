"""A column of a table that a program prints."""

import math

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import SetupError
from zoopt_cli.tables.blocks import Block, blocks_in
from zoopt_cli.tables.numbers import number_in, why_no_number
from zoopt_cli.tables.table import Table


def column_in(text: str, column: str | int, label_line: int | None = None) -> tuple[Array, str]:
    """A table's column, and words for where it was found. Raises SetupError.

    It is from the first table after a label; else the last with that title; else the longest.
    With a label, the text begins at that line.
    """
    if not (blocks := blocks_in(text, label_line or 1)):
        raise SetupError("there is no table of numbers")
    if isinstance(column, int):
        blocks = blocks[:1] if label_line else [max(blocks[::-1], key=lambda x: len(x.rows))]
    for block in blocks if label_line else reversed(blocks):
        if (k := block.index(column)) is not None:
            title = f", {block.titles[0][k]}" if block.titles else ""
            return _numbers(block, k), f"column {k + 1}{title}"
    if isinstance(column, int):
        raise SetupError(f"the table has only {blocks[0].width} column(s)")
    titles = dict.fromkeys(x for block in blocks for line in block.titles for x in line)
    known = f"the titles are {', '.join(filter(None, titles))[:300]}"
    if not titles:
        known = "no line above has a title for each column, so give its number, from 1"
    raise SetupError(f"no column has the title {column!r}; {known}")


def _numbers(block: Block, k: int) -> Array:
    titles = next(iter(block.titles), [""] * block.width)
    table = Table.lined_up(titles, block.rows, block.pattern.separator)
    uneven = table.broken | table.doubts
    for row in block.rows if uneven else ():
        if row.line in uneven and len(row.cells) != block.width:
            shown = block.pattern.separator.join(row.cells)[:60]
            raise SetupError(f"line {row.line}, {shown!r}, is cut short or too long")
    numbers, faults = table.column(k, _number)
    if faults:
        raise SetupError(f"line {min(faults)}: {faults[min(faults)]}")
    return np.array(numbers)


def _number(cell: str) -> float:
    try:
        return float(cell or math.nan)
    except ValueError:
        if (number := number_in(cell)) is not None:
            return number
    raise ValueError(f"holds {cell[:40]!r}, which is not a number{why_no_number(cell)}")
