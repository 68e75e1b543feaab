"""A report in GitHub-flavoured Markdown."""

import re

from tabulate import tabulate

from zoopt_cli.report.build import Report
from zoopt_cli.report.table import CODE, Table, TableEntry
from zoopt_cli.text import printable

# An underscore inside a word is harmless, and so is a bracket that no link target follows.
_SPECIAL = re.compile(r"[\\`*<>|&~$#]|(?<![^\W_])_|_(?![^\W_])|(?<=\])[(:\[]|^[-+=](?=\D)")


def markdown(report: Report) -> str:
    return "\n\n".join([*map(_prose, report.conclusions), *map(_table, report.printed)]) + "\n"


def _table(table: Table) -> str:
    rows = [list(map(_entry, row)) for row in table.body]
    sides = ["left" if table.is_words(k) else "right" for k in range(len(table.columns))]
    headers = list(map(_escape, table.columns))
    for heading, columns in table.spans:  # Markdown has no heading over several columns
        headers[columns[0]] = f"{_escape(heading)} {headers[columns[0]]}".strip()
    body = tabulate(rows, headers, "pipe", disable_numparse=True, colalign=sides if rows else None)
    return "\n\n".join([f"## {_escape(table.title)}", body, *map(_prose, table.all_notes)])


def _entry(entry: TableEntry) -> str:
    return f"**{_escape(entry.marked)}**" if entry.is_bold else _escape(entry.marked)


def _prose(text: str) -> str:
    """Text escaped for Markdown, with what stands in backticks left as code."""
    parts = CODE.split(printable(text))
    return "".join(f"`{part}`" if k % 2 else _escape(part) for k, part in enumerate(parts))


def _escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text).replace("\n", " "))
