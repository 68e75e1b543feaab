"""A report for programs: CSV and JSON, with numbers in full precision."""

import json
from dataclasses import asdict

from zoopt_cli.report.build import Report
from zoopt_cli.report.table import Entry
from zoopt_cli.results.formats import csv_text


def as_csv(report: Report) -> str:
    """One table is plain CSV. Several each get a title row, and a blank line between them."""
    blocks = []
    for table in report.tables:
        title = [[table.title]] if len(report.tables) > 1 else []
        blocks.append(csv_text([*title, table.columns, *(map(_field, row) for row in table.rows)]))
    return "\n".join(blocks)


def as_json(report: Report) -> str:
    tables = [
        {
            "name": table.name,
            "title": table.title,
            "columns": table.columns,
            "rows": [
                {name: entry.value for name, entry in zip(table.columns, row, strict=True)}
                for row in table.rows
            ],
            "notes": table.notes,
        }
        for table in report.tables
    ]
    findings = [asdict(finding) for finding in report.findings if finding.verdict != "reproduced"]
    document = {"conclusions": report.conclusions, "tables": tables, "disagreements": findings}
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def _field(entry: Entry) -> object:
    if isinstance(entry.value, list):
        return "[" + ", ".join("" if item is None else str(item) for item in entry.value) + "]"
    return entry.value
