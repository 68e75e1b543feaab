"""Chooses the tables for some results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

from zoopt_cli.check.finding import Finding
from zoopt_cli.check.published import check_published
from zoopt_cli.errors import InputError
from zoopt_cli.report import comparison, hybrids, hypervolumes, rounds
from zoopt_cli.report.answer import answer_section
from zoopt_cli.report.effects import effect_tables, varied
from zoopt_cli.report.front import front_section
from zoopt_cli.report.general import (
    history_remark,
    remarks_on,
    summary_table,
    warnings_about,
    warnings_by_method,
)
from zoopt_cli.report.paper import paper_table
from zoopt_cli.report.request import Request
from zoopt_cli.report.table import Section, Table
from zoopt_cli.report.verdicts import totals
from zoopt_cli.report.view import View
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.finals import Finals
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.text import joined

_C = TypeVar("_C", bound=Contest)
_MOST_WARNINGS = 4  # about single cells of a benchmark


@dataclass
class Report:
    results: list[SavedResult] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def is_unfinished(self) -> bool:
        return any(result.is_unfinished for result in self.results)

    @property
    def printed(self) -> list[Table]:
        """The tables as people get them."""
        return [layout for table in self.tables for layout in table.printed]


def build_report(results: list[SavedResult], show_published: bool, request: Request) -> Report:
    report, ids = Report(results), dict[str, None]()
    for result in results:
        published = [] if result.is_unfinished else check_published(result)
        findings = [finding for finding in published if finding.cell or result.is_whole]
        report.findings += findings
        sections = _sections(View(result, findings), request)
        conclusions = [text for section in sections for text in section.conclusions]
        tables = [table for section in sections for table in section.tables if table.rows]
        ids |= dict.fromkeys(table.id for table in tables)
        tables = [
            x for x in tables if (x.id in request.only if request.only else not x.is_optional)
        ]
        if result.is_unfinished:  # only the best point so far is certain
            conclusions = [_unfinished_note(result), *sections[0].conclusions]
            tables = [table.qualified("UNFINISHED") for table in tables]
        if tables:
            tables[0] = replace(tables[0], warnings=[*tables[0].warnings, *_warnings(result)])
        report.conclusions += conclusions
        report.tables += [table.with_published() if show_published else table for table in tables]
    if absent := [name for name in request.only if name not in ids]:
        raise InputError(
            f"--only: this report has no table {absent[0]!r}, but {joined(list(ids), 30)}"
        )
    if report.findings:
        counts = ", ".join(f"{n} {verdict}" for verdict, n in totals(report.findings).items())
        report.conclusions.insert(0, f"Of {len(report.findings)} published numbers: {counts}.")
    return report


def _warnings(result: SavedResult) -> list[str]:
    about_cells = list(warnings_about(result.cells))
    if result.is_benchmark and len(about_cells) > _MOST_WARNINGS:
        about_cells = list(warnings_by_method(result.cells))
    return [*about_cells, *remarks_on(result), *history_remark(result)]


def _unfinished_note(result: SavedResult) -> str:
    if any(cell.problem.is_external for cell in result.cells):
        return f"{result.name} is unfinished: this is what has been told so far."
    return (
        f"{result.name} is unfinished: this is its work so far, with the runs under way as they "
        "stand. If it has stopped, the same `zoopt run` carries on."
    )


def _sections(view: View, request: Request) -> list[Section]:
    """The paper's layout, if the result has one and no other table is asked for."""
    table = paper_table(view)
    if table and set(request.only) <= {table.id} and not (request.baseline or request.budgets):
        return [Section([], [table])]
    return [*_general_sections(view, request), Section([], [table] if table else [])]


def _general_sections(view: View, request: Request) -> Iterator[Section]:
    """From the answer down to the details."""
    result = view.result
    answers, fronts = answer_section(result.name, result.cells), front_section(result)
    points = answers.tables + fronts.tables
    if result.is_benchmark:
        yield Section([], [replace(table, is_optional=True) for table in points])
    else:
        yield Section(answers.conclusions + fronts.conclusions, points)
    effects, summary = Section([], effect_tables(result)), summary_table(view)
    if not result.trials:
        note = "Rankings and distributions need history.csv, which `zoopt run` writes."
        yield Section([], [*effects.tables, replace(summary, notes=[*summary.notes, note])])
        return
    name = result.name
    yield from _by_level(result, Fronts, lambda x: hypervolumes.section(view, x, request))
    yield from _by_level(result, Contest, lambda x: hybrids.section(name, x))
    compared = _by_level(result, Finals, lambda x: comparison.section(view, x, request))
    yield from [effects, *compared] if _is_about_an_axis(result) else [*compared, effects]
    yield from _by_level(result, Contest, lambda x: rounds.section(name, x))
    yield Section([], [summary])


def _by_level(
    result: SavedResult, kind: type[_C], build: Callable[[_C], Section]
) -> Iterator[Section]:
    for level, contest in kind.within(result):
        conclusions, tables = build(contest)
        subject = f"{result.name}, {level}" if level else result.name
        yield Section(
            [f"{subject}: {text}" for text in conclusions], [x.qualified(level) for x in tables]
        )


def _is_about_an_axis(result: SavedResult) -> bool:
    """What was varied leads the report if varying it is most of what the experiment does."""
    series = [cells for rows in varied(result.cells).values() for cells in rows.values()]
    return 2 * len({cell for cells in series for cell in cells.values()}) > len(result.cells)
