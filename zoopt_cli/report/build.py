"""Chooses the tables for some results."""

from dataclasses import dataclass, field, replace

from zoopt_cli.check.finding import Finding
from zoopt_cli.check.published import check_published
from zoopt_cli.report.effects import effect_tables, varied
from zoopt_cli.report.general import summary_table, warnings_about
from zoopt_cli.report.paper import paper_table
from zoopt_cli.report.rivals import conclusion, distribution_tables, rival_tables
from zoopt_cli.report.table import Table
from zoopt_cli.report.verdicts import totals
from zoopt_cli.report.view import View
from zoopt_cli.results.read import Result
from zoopt_cli.stats.comparison import Comparison


@dataclass
class Report:
    results: list[Result] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def build_report(results: list[Result], show_published: bool) -> Report:
    report = Report(results)
    for result in results:
        findings = [x for x in check_published(result) if x.cell or result.is_whole]
        report.findings += findings
        view = View(result, findings)
        table = paper_table(view)
        tables = [table] if table else _general_tables(view, report.conclusions)
        tables[0] = replace(tables[0], notes=[*tables[0].notes, *warnings_about(result.cells)])
        report.tables += [table.with_published() if show_published else table for table in tables]
    if report.findings:
        counts = ", ".join(f"{n} {verdict}" for verdict, n in totals(report.findings).items())
        report.conclusions.insert(0, f"Of {len(report.findings)} published numbers: {counts}.")
    return report


def _general_tables(view: View, conclusions: list[str]) -> list[Table]:
    result = view.result
    if not result.trials:
        table = summary_table(view, None)
        note = "Rankings and distributions need history.csv, which `zoopt run` writes."
        return [*effect_tables(result), replace(table, notes=[*table.notes, note])]
    comparison = Comparison(result)
    if text := conclusion(comparison):
        conclusions.append(f"{result.name}: {text}")
    effects, rivals = effect_tables(result), rival_tables(result.name, comparison)
    # What was varied leads the report if varying it is most of what the experiment does.
    along_an_axis = {
        c for rows in varied(result.cells).values() for x in rows.values() for c in x.values()
    }
    tables = (
        [*effects, *rivals] if 2 * len(along_an_axis) > len(result.cells) else [*rivals, *effects]
    )
    tables.append(summary_table(view, comparison))
    if len(comparison.algorithms) > 1 or all(c["successes"] is not None for c in result.cells):
        tables += distribution_tables(result.name, comparison)
    return tables
