"""Tables for a terminal."""

from collections.abc import Iterator
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from zoopt_cli.report.render.panels import panels, span_width, wrapped
from zoopt_cli.report.table import Table, TableEntry
from zoopt_cli.text import printable

_STYLES = {"erratum": "cyan", "differs": "yellow", "failed": "bold red"}


class _Box(NamedTuple):
    text: str
    width: int
    is_left: bool
    style: str


def print_tables(console: Console, tables: list[Table]) -> None:
    for table in tables:
        console.print(Text(printable(table.title), style="bold"))
        roomy, tight = panels(table, console.width, 2), panels(table, console.width, 1)
        gap, parts = (1, tight) if len(tight) < len(roomy) else (2, roomy)
        rule = "-" if console.options.ascii_only else "─"
        for panel, widths in parts:
            for line in _lines(panel, widths, gap, rule):
                console.print(line, soft_wrap=True)
        for note in table.all_notes:
            console.print(Text(printable(note), style="dim"))
        console.print()


def _lines(table: Table, widths: list[int], gap: int, rule: str) -> Iterator[Text]:
    def entries(row: list[TableEntry]) -> list[_Box]:
        return [
            _Box(x.marked, widths[k], table.is_words(k), _STYLES.get(x.verdict or "", _weight(x)))
            for k, x in enumerate(row)
        ]

    ruled = Text(rule * (sum(widths) + gap * (len(widths) - 1)))
    if table.groups:
        boxes = [_Box(x, span_width(widths, y, gap), True, "bold") for x, y in table.spans]
        yield from _row(boxes, gap)
    yield from _row(entries([TableEntry(name, is_bold=True) for name in table.columns]), gap, True)
    yield ruled
    for row in table.rows:
        yield from _row(entries(row), gap)
    if table.totals:
        yield ruled
        yield from _row(entries(table.totals), gap)


def _weight(entry: TableEntry) -> str:
    return "bold" if entry.is_bold else ""


def _row(boxes: list[_Box], gap: int, is_heading: bool = False) -> Iterator[Text]:
    """Entries hang from the top, and headings stand on the rule."""
    columns = [wrapped(box.text, box.width) for box in boxes]
    height = max(map(len, columns))
    for k in range(height):
        line = Text()
        for box, lines in zip(boxes, columns, strict=True):
            at = k - (height - len(lines)) if is_heading else k
            text = lines[at] if 0 <= at < len(lines) else ""
            padding = " " * (box.width - cell_len(text))
            line.append("" if box.is_left else padding).append(text, box.style)
            line.append((padding if box.is_left else "") + " " * gap)
        line.rstrip()
        yield line
