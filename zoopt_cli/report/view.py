"""A result's numbers as table entries, each with its verdict if it has been published."""

from collections import defaultdict
from dataclasses import replace

from zoopt_cli.check.finding import Finding
from zoopt_cli.report.table import TableEntry, number, words
from zoopt_cli.results.read import CellResult, SavedResult


class View:
    def __init__(self, result: SavedResult, findings: list[Finding]) -> None:
        self.result = result
        self.cells = result.cells
        self._findings: dict[tuple[str, str], list[Finding]] = defaultdict(list)
        for finding in findings:
            self._findings[finding.cell, finding.measure].append(finding)

    def entry(self, cell: CellResult | None, measure: str, form: str = ",.0f") -> TableEntry:
        if cell is None:
            return number(None)
        value = cell.measure(measure)
        entry = words(f"{value[0]}/{value[1]}") if isinstance(value, tuple) else number(value, form)
        return self.checked(entry, cell, measure)

    def checked(self, entry: TableEntry, cell: CellResult, measure: str) -> TableEntry:
        return replace(entry, findings=tuple(self._findings[cell.label, measure]))
