"""Tables for a terminal."""

import re

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from zoopt_cli.report.render.panels import panels
from zoopt_cli.report.table import Table, TableEntry
from zoopt_cli.text import printable

_STYLES = {"erratum": "cyan", "differs": "yellow", "failed": "bold red"}


def print_tables(console: Console, tables: list[Table]) -> None:
    for table in tables:
        console.print(Text(printable(table.title), style="bold"))
        roomy, tight = panels(table, console.width, 2), panels(table, console.width, 1)
        gap, parts = (1, tight) if len(tight) < len(roomy) else (2, roomy)
        for panel, widths in parts:
            console.print(
                _grid(panel, widths, gap),
                width=max(console.width, sum(widths) + gap * len(widths) - gap),
                crop=False,
            )
        for note in table.all_notes:
            console.print(Text(printable(note), style="dim"))
        console.print()


def _grid(table: Table, widths: list[int], gap: int) -> RichTable:
    grid = RichTable(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap - 1, 0, 0)
    )
    for k, (name, width) in enumerate(zip(table.columns, widths, strict=True)):
        is_words = name in table.prose or k < table.keys
        grid.add_column(
            Text(printable(name)),
            justify="left" if is_words else "right",
            width=width,
            overflow="fold",
        )
    for row in table.rows:
        grid.add_row(*(_text(entry, width) for entry, width in zip(row, widths, strict=True)))
    return grid


def _text(entry: TableEntry, width: int) -> Text:
    return Text(_wrapped(printable(entry.marked), width), _STYLES.get(entry.verdict or "", ""))


def _wrapped(text: str, width: int) -> str:
    """A label has few spaces, so it may also break at its punctuation; never inside a number."""
    lines = [""]
    for piece in re.split(r"(?<=[ ;:])|(?<=[a-z]-)(?=[a-z]{2})|(?<=\D)(?=\+|\(\w+=)", text):
        if lines[-1] and cell_len((lines[-1] + piece).rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)
