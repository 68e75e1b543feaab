"""Our results against the published numbers that their config names."""

from dataclasses import replace
from typing import Any

from zoopt_cli.check.finding import Finding
from zoopt_cli.check.reference import Published, read_reference
from zoopt_cli.check.rules import direction, shown
from zoopt_cli.config.description import cell_to_json
from zoopt_cli.results.read import CellResult, SavedResult
from zoopt_cli.text_files import read_text


def check_published(result: SavedResult) -> list[Finding]:
    reference = result.document.get("reference")
    if not reference:
        return []
    # The file itself if it is still in reach, so that an edit needs no new run; else its copy.
    path = (result.folder / reference["path"]).resolve()
    text = read_text(path) if path.is_file() else reference["text"]
    return [_check(number, result) for number in read_reference(text, str(path))]


def check_whole(result: SavedResult) -> list[Finding]:
    """Failed runs and damaged files fail a check, whatever the numbers say."""
    findings = [Finding(result.name, "files", "", "failed", reason=text) for text in result.damage]
    for cell in result.cells:
        if failures := cell["failures"]:
            reason = f"{len(failures)} run(s) failed: {failures[0]['message']}"
            findings.append(Finding(result.name, cell.label, "status", "failed", reason=reason))
    return findings


def _check(number: Published, result: SavedResult) -> Finding:
    where = dict(number.where)
    item = str(where.pop("item", 1))
    measure = number.column.measure.replace("{item}", item)
    row = " ".join(
        {"dimension": f"n={value}", "item": f"#{value}"}.get(key, str(value))
        for key, value in number.where.items()
        if key not in number.column.where
    )
    finding = Finding(result.name, row, number.column.name, "failed", number.printed)
    cells = [cell for cell in result.cells if _matches(cell, where)]
    if len(cells) != 1:
        reason = (
            f"{len(cells)} cells match this row" if cells else "missing: no cell matches this row"
        )
        return replace(finding, reason=reason)
    finding = replace(finding, cell=cells[0].label, measure=measure)
    ours = cells[0].measure(measure)
    if ours is None:
        return replace(finding, reason=f"missing: the cell has no `{measure}`")
    steady = cells[0].measure(number.column.pinned_measure.replace("{item}", item))
    return _judge(replace(finding, ours=shown(ours)), number, ours, steady)


def _judge(finding: Finding, number: Published, ours: Any, steady: Any) -> Finding:
    column = number.column
    if number.corrected is not None:
        finding = replace(finding, held_to=number.corrected)
        if column.rule.holds(ours, number.corrected):
            return replace(finding, verdict="erratum", reason=number.reason)
        return replace(finding, reason=f"not the corrected value ({column.rule})")
    if number.pinned is not None:
        finding = replace(finding, held_to=number.pinned)
        if not column.pinned_rule.holds(steady, number.pinned):
            return replace(
                finding,
                reason=f"{column.pinned_measure} has left its pinned value ({column.pinned_rule})",
            )
    if column.rule.holds(ours, number.printed):
        return replace(finding, verdict="reproduced")
    finding = replace(finding, direction=direction(ours, number.printed, column.better))
    if number.pinned is None:
        return replace(finding, reason=f"not the published value ({column.rule})")
    if finding.direction != number.direction:
        return replace(finding, reason=f"recorded as {number.direction}")
    return replace(finding, verdict="differs", reason=number.reason)


def _matches(cell: CellResult, where: dict[str, Any]) -> bool:
    facts = cell_to_json(cell.setup) | cell.options | cell.measured
    facts |= {"algorithm": cell.algorithm, "transform": cell.transform}
    return all(str(facts.get(key)) == str(x) or facts.get(key) == x for key, x in where.items())
