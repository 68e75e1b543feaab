"""Findings as tables: the totals, and the details of what is not reproduced."""

from collections import Counter

from zoopt_cli.check.finding import VERDICTS, Finding
from zoopt_cli.report.table import Table, count, words


def totals(findings: list[Finding]) -> dict[str, int]:
    counts = Counter(finding.verdict for finding in findings)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def by_table(findings: list[Finding]) -> dict[str, list[Finding]]:
    tables: dict[str, list[Finding]] = {}
    for finding in findings:
        tables.setdefault(finding.table, []).append(finding)
    return tables


def totals_table(findings: list[Finding]) -> Table:
    groups = [*by_table(findings).items(), ("total", findings)]
    rows = [[words(name), *map(count, totals(group).values())] for name, group in groups]
    return Table("", "Verdicts", ["Table", *VERDICTS], rows, prose=("Table",))


def detail_tables(findings: list[Finding], theirs: str = "Published") -> list[Table]:
    """Each reason is given once, under its table, and the rows point to it."""
    tables = []
    for name, group in by_table([f for f in findings if f.verdict != "reproduced"]).items():
        reasons = list(dict.fromkeys(finding.reason for finding in group))
        rows = []
        for f in group:
            verdict = f"{f.verdict}: {f.direction}" if f.direction else f.verdict
            held = f.held_to if f.verdict == "failed" and f.held_to else "–"
            texts = f.row, f.column, f.published or "–", f.ours or "–", held, verdict
            rows.append([*map(words, texts), count(reasons.index(f.reason) + 1)])
        columns = ["Row", "Column", theirs, "Ours", "Held to", "Verdict", "Why"]
        notes = [f"{k}: {reason}" for k, reason in enumerate(reasons, 1)]
        table = Table(name, f"{name}: not reproduced", columns, rows, notes, 2, ("Row", "Column"))
        tables.append(table.without_empty_columns())
    return tables
