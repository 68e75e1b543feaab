"""The rows of a data file that one experiment of a fit uses, and their columns."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.node import Node, unknown
from zoopt_cli.errors import InputError
from zoopt_cli.problems.fit import MOST_RESIDUALS, too_many
from zoopt_cli.tables.cells import MISSING, SPACES
from zoopt_cli.tables.decimals import Numbers
from zoopt_cli.tables.sheet import TooManyRows, read_sheet
from zoopt_cli.tables.table import Table, line_numbers, listed
from zoopt_cli.tables.titles import Titles, title_of
from zoopt_cli.text import counted, joined

_MOST_PICKED_FROM = 5 * MOST_RESIDUALS  # rows, by `where`
_MOST_GROUPS = 50


def read_data(place: Node, path: Path, names: Collection[str], is_picked_from: bool) -> Table:
    """The file's table. It is refused if a row cannot be lined up with the titles."""
    most = _MOST_PICKED_FROM if is_picked_from else MOST_RESIDUALS
    with place.blamed():
        try:
            table = read_sheet(path, names, most)
        except TooManyRows:
            limit = f"{path.name} has more rows than the limit of {most:,}"
            raise InputError(f"{limit}; thin out the data") from None
    if table.rows and _is_of_units(table.rows[0].cells):
        place.note(f"line {table.rows[0].line} of {path.name} is taken for units")
        table = replace(table, rows=table.rows[1:])
    if broken := table.broken | (table.doubts if table.separator == SPACES else {}):
        place.fail(f"{path.name} has rows that cannot be read:{listed(broken)}")
    if doubts := table.doubts:
        place.note(f"{counted(len(doubts), 'short row')} of {path.name} left out:{listed(doubts)}")
    for note in table.notes:
        place.note(f"in {path.name}, {note}")
    if not table.rows:
        place.fail(f"{path.name} has no rows under its titles")
    return table


class Columns:
    """The columns of the rows that `where` picks. A cell that is empty is NaN."""

    def __init__(self, place: Node, file: str, table: Table, where: Node | None) -> None:
        self._place, self.file, self._table = place, file, table
        self.titles = list(map(title_of, table.titles))
        self._number = Numbers(table, range(len(self.titles)))
        self.values = cache(self._read)
        self.picked_by: dict[int, str] = {}  # the columns of `where`, each with its condition
        if where and not (where.is_mapping and where.value):
            where.expected("columns and their values, as in {run: A}")
        for title, node in where.entries().items() if where else ():
            self._pick(self.named(replace(node, value=title)), node)
        self.lines = np.array([row.line for row in self._table.rows], float)
        self.is_short = np.array([bool(row.doubt) for row in self._table.rows])
        if len(self.lines) > MOST_RESIDUALS:
            place.fail(too_many(f"{len(self.lines):,} residuals"))

    def named(self, node: Node) -> int:
        if (k := self.find(node.text(), node)) is None:
            titles = list(filter(None, self.titles))
            node.fail(f"in {self.file}, {unknown('column', node.text(), titles)}")
        return k

    def find(self, name: str, node: Node) -> int | None:
        found = Titles(self.titles).find(name)
        if len(found) > 1:
            node.fail(f"{self.file} has {len(found)} columns for {name}; keep one")
        return found[0] if found else None

    def rising(self, used: Collection[int | None]) -> int | None:
        """The first column, among those not used, whose numbers rise."""
        for k in (k for k, title in enumerate(self.titles) if title and k not in used):
            with suppress(InputError):
                if (np.diff(values := self.values(k)) >= 0).all() and np.ptp(values) > 0:
                    return k
        return None

    def splitter(self, used: Collection[int | None], axis: Array | None) -> tuple[int, str] | None:
        """A column that parts the rows into a few groups that each cover the axis; and a value."""
        for k in (k for k, title in enumerate(self.titles) if title and k not in used):
            cells = [row.cells[k].strip() for row in self._table.rows]
            if not 2 <= len(set(cells)) <= min(_MOST_GROUPS, len(cells) / 2) or "" in cells:
                continue
            if axis is None:
                return k, cells[0]
            groups, is_known = np.array(cells), np.isfinite(axis)
            parts = (axis[is_known & (groups == group)] for group in set(cells))
            if sum(np.ptp(x) for x in parts if len(x)) > 1.2 * np.ptp(axis[is_known]):
                return k, cells[0]
        return None

    def _pick(self, k: int, node: Node) -> None:
        """Keep the rows whose cell is one of the node's values: as text, or as a number."""
        texts = ["" if x.value is None else x.text().strip() for x in node.each()]
        numbers = {x.as_number() for x in node.each()} - {None}
        title, rows = self.titles[k], self._table.rows
        cells = dict.fromkeys(row.cells[k].strip() for row in rows)
        wanted = {x for x in cells if x in texts or self._as_number(x) in numbers}
        for text in texts:
            number = Node(text).as_number()
            if text not in wanted and (
                number is None or number not in map(self._as_number, wanted)
            ):
                known = joined([repr(x) for x in cells], 10)
                node.fail(f"no row of {self.file} has {title} = {text!r}; there are {known}")
        # Merged cells leave a value in the first of their rows alone.
        alike = {"", *(text.casefold() for text in texts)}
        for cell in (x for x in cells if x not in wanted and x.casefold() in alike):
            lines = line_numbers([row.line for row in rows if row.cells[k].strip() == cell])
            node.note(f"{title} is {repr(cell) if cell else 'empty'} in {lines}; that is not used")
        self._table = replace(self._table, rows=[x for x in rows if x.cells[k].strip() in wanted])
        self.picked_by[k] = f"{title} = {', '.join(texts)}"

    def _as_number(self, cell: str) -> float | None:
        with suppress(ValueError):
            return self._number(cell)
        return None

    def _read(self, k: int) -> Array:
        def read(cell: str) -> float:
            return math.nan if cell.strip().casefold() in MISSING else self._number(cell)

        values, faults = self._table.column(k, read)
        if faults:
            self._place.fail(f"{self.file} has cells that cannot be read:{listed(faults)}")
        return np.array(values)


def _is_of_units(cells: list[str]) -> bool:
    """As instruments write under the titles: no cell begins as a number does, but for `1/s`."""
    texts = [x.strip() for x in cells if x.strip().casefold() not in MISSING]
    return bool(texts) and not any(re.match(r"(?!1/\D)\W*\d", x) for x in texts)
