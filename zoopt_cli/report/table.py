"""A table, before it is given a format."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from zoopt_cli.check.finding import VERDICTS, Finding

MARKS = {"reproduced": "", "erratum": "†", "differs": "*", "failed": "!"}
_LEGEND = {
    "erratum": "† the paper's number is an erratum",
    "differs": "* differs from the paper",
    "failed": "! fails the check",
}
UNKNOWN = "–"
CODE = re.compile(r"(?<!`)`([^`\n]+)`(?!`)")  # in notes and conclusions


@dataclass(frozen=True)
class TableEntry:
    text: str
    value: Any = None  # in full precision, for CSV and JSON
    findings: tuple[Finding, ...] = ()

    @property
    def verdict(self) -> str | None:
        return max((f.verdict for f in self.findings), key=VERDICTS.index, default=None)

    @property
    def marked(self) -> str:
        return self.text + MARKS.get(self.verdict or "", "")


@dataclass(frozen=True)
class Table:
    name: str  # the result's
    title: str
    columns: list[str]
    rows: list[list[TableEntry]]
    notes: list[str] = field(default_factory=list)
    keys: int = 1  # leading columns that name a row, and are repeated if the table is split
    prose: tuple[str, ...] = ()  # columns of words, which may wrap; numbers never do

    @property
    def all_notes(self) -> list[str]:
        verdicts = {entry.verdict for row in self.rows for entry in row}
        legend = "; ".join(text for verdict, text in _LEGEND.items() if verdict in verdicts)
        return [*self.notes, *([f"{legend}. `zoopt check` says why."] if legend else [])]

    def select(self, indices: list[int]) -> "Table":
        rows = [[row[k] for k in indices] for row in self.rows]
        return replace(self, columns=[self.columns[k] for k in indices], rows=rows)

    def without_empty_columns(self) -> "Table":
        columns = range(len(self.columns))
        return self.select([k for k in columns if any(r[k].text != UNKNOWN for r in self.rows)])

    def qualified(self, words: str) -> "Table":
        return replace(self, title=f"{self.title}, {words}") if words else self

    def with_published(self) -> "Table":
        """The table with the paper's number and the verdict after each column that has them."""
        columns: list[str] = []
        rows: list[list[TableEntry]] = [[] for _ in self.rows]
        for k, name in enumerate(self.columns):
            checked = any(row[k].findings for row in self.rows)
            columns += [name, f"{name} paper", f"{name} verdict"] if checked else [name]
            for row, old in zip(rows, self.rows, strict=True):
                printed = ", ".join(finding.published for finding in old[k].findings)
                beside = [words(printed), words(old[k].verdict or "")] if checked else []
                row += [old[k], *beside]
        return replace(self, columns=columns, rows=rows)


class Section(NamedTuple):
    """What a report says on one question."""

    conclusions: list[str]
    tables: list[Table]


def words(text: str) -> TableEntry:
    return TableEntry(text, text or None)


def number(value: Any, form: str = ".6g") -> TableEntry:
    if not isinstance(value, int | float):
        return TableEntry(UNKNOWN) if value is None else words(str(value))
    if math.isinf(value):
        return TableEntry("∞")
    text = format(value, form)
    return TableEntry(text.lstrip("-") if not text.strip("-0.") else text, value)


def count(value: Any) -> TableEntry:
    return number(value, ",.0f")


def cost(value: Any) -> TableEntry:
    """A mean number of evaluations. It has a decimal place only while they are few."""
    return number(value, ".1f") if isinstance(value, float) and value < 100 else count(value)


def place(rank: int, ranks: list[int]) -> TableEntry:
    return TableEntry(f"{rank}=" if ranks.count(rank) > 1 else str(rank), rank)


def factor(value: float | None) -> TableEntry:
    """A gain, or its inverse as a loss."""
    if value is None:
        return TableEntry(UNKNOWN)
    size = float(f"{max(value, 1 / value):.2g}")
    return TableEntry(
        "the same" if size == 1 else f"{size:,g}× {'less' if value > 1 else 'more'}", value
    )


def joined(parts: list[TableEntry], pattern: str) -> TableEntry:
    findings = tuple(finding for part in parts for finding in part.findings)
    return TableEntry(pattern.format(*(x.text for x in parts)), [x.value for x in parts], findings)
