"""A report for programs: CSV and JSON, with numbers in full precision."""

import json
from dataclasses import asdict

from zoopt_cli.report.build import Report
from zoopt_cli.report.table import TableEntry
from zoopt_cli.results.formats import csv_text
from zoopt_cli.text import printable


def as_csv(report: Report) -> str:
    """One table is plain CSV. Several each get a title row, and a blank line between them."""
    blocks = []
    for table in report.tables:
        is_titled = len(report.tables) > 1 or report.is_unfinished
        heads = [[table.title], table.columns] if is_titled else [table.columns]
        head = csv_text(map(printable, row) for row in heads)
        blocks.append(head + csv_text(map(_field, row) for row in table.rows))
    return "\n".join(blocks)


def as_json(report: Report) -> str:
    tables = [
        {
            "id": table.id,
            "name": table.name,
            "title": table.title,
            "columns": table.columns,
            "rows": [
                {name: entry.value for name, entry in zip(table.columns, row, strict=True)}
                for row in table.rows
            ],
            "notes": table.notes + table.warnings,
            **table.facts,
        }
        for table in report.tables
    ]
    findings = [asdict(finding) for finding in report.findings if finding.verdict != "reproduced"]
    document: dict[str, object]
    document = {"conclusions": report.conclusions, "tables": tables, "disagreements": findings}
    if report.is_unfinished:
        document = {"unfinished": True, **document}
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def _field(entry: TableEntry) -> object:
    if isinstance(entry.value, list):
        return "[" + ", ".join("" if item is None else str(item) for item in entry.value) + "]"
    if isinstance(entry.value, dict):
        return printable(", ".join(f"{name}={item}" for name, item in entry.value.items()))
    return printable(entry.value) if isinstance(entry.value, str) else entry.value
