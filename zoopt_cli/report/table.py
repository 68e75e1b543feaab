"""A table, before it is given a format."""

import math
import re
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

from zoopt_cli.check.finding import VERDICTS, Finding
from zoopt_cli.stats.ranking import Place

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
    is_bold: bool = False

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
    _: KW_ONLY
    id: str = ""  # what `--only` takes
    is_optional: bool = False  # whether it is shown only if `--only` names it
    groups: tuple[str, ...] = ()  # a heading over each column, which neighbours share
    totals: list[TableEntry] = field(default_factory=list)  # a last row
    facts: dict[str, Any] = field(default_factory=dict)  # the numbers in its notes, for JSON
    warnings: list[str] = field(default_factory=list)  # about the study, and not for a paper
    layouts: list["Table"] = field(default_factory=list)  # for people, if its rows are for programs

    @property
    def printed(self) -> list["Table"]:
        first, *others = self.layouts or [self]
        return [replace(first, warnings=self.warnings), *others]

    @property
    def body(self) -> list[list[TableEntry]]:
        return [*self.rows, self.totals] if self.totals else self.rows

    @property
    def spans(self) -> list[tuple[str, list[int]]]:
        """Each group's heading and columns. A column outside any group stands alone."""
        spans: list[tuple[str, list[int]]] = []
        for k, group in enumerate(self.groups or [""] * len(self.columns)):
            if group and spans and spans[-1][0] == group:
                spans[-1][1].append(k)
            else:
                spans.append((group, [k]))
        return spans

    @property
    def all_notes(self) -> list[str]:
        return [*self.notes, *self.warnings, *(f"{x} `zoopt check` says why." for x in self.legend)]

    @property
    def legend(self) -> list[str]:
        verdicts = {entry.verdict for row in self.rows for entry in row}
        text = "; ".join(text for verdict, text in _LEGEND.items() if verdict in verdicts)
        return [f"{text}."] if text else []

    def is_words(self, column: int) -> bool:
        return column < self.keys or self.columns[column] in self.prose

    def select(self, indices: list[int]) -> "Table":
        return replace(
            self,
            columns=[self.columns[k] for k in indices],
            rows=[[row[k] for k in indices] for row in self.rows],
            groups=self.groups and tuple(self.groups[k] for k in indices),
            totals=self.totals and [self.totals[k] for k in indices],
        )

    def without(self, *names: str) -> "Table":
        return self.select([k for k, name in enumerate(self.columns) if name not in names])

    def without_empty_columns(self) -> "Table":
        columns = range(len(self.columns))
        return self.select([k for k in columns if any(r[k].text != UNKNOWN for r in self.rows)])

    def qualified(self, words: str) -> "Table":
        if not words:
            return self
        layouts = [layout.qualified(words) for layout in self.layouts]
        return replace(self, title=f"{self.title}, {words}", layouts=layouts)

    def with_published(self) -> "Table":
        """The table with the paper's number and the verdict after each column that has them."""
        checked = [any(row[k].findings for row in self.rows) for k in range(len(self.columns))]
        wider = self.select([k for k, x in enumerate(checked) for _ in range(3 if x else 1)])
        k = 0
        for name, is_checked in zip(self.columns, checked, strict=True):
            if is_checked:
                wider.columns[k + 1 : k + 3] = f"{name} paper", f"{name} verdict"
                for row in wider.rows:
                    printed = ", ".join(finding.published for finding in row[k].findings)
                    row[k + 1 : k + 3] = words(printed), words(row[k].verdict or "")
                if wider.totals:
                    wider.totals[k + 1 : k + 3] = words(""), words("")
            k += 3 if is_checked else 1
        return replace(wider, layouts=[layout.with_published() for layout in self.layouts])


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


def place(one: Place, places: list[Place]) -> TableEntry:
    is_shared = sum(other.rank == one.rank for other in places) > 1
    return TableEntry(f"{one.rank}=" if is_shared else str(one.rank), one.rank)


def p_entry(p: float | None) -> TableEntry:
    """Far enough out, a float has no digits left."""
    return TableEntry("<1e-300", p) if p is not None and p < 1e-300 else number(p, ".2g")


def p_text(entry: TableEntry) -> str:
    """As in `p = 0.02` or `p < 1e-300`."""
    sign = entry.text[0]
    return f"p {sign} {entry.text[1:]}" if sign in "<≤" else f"p = {entry.text}"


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
