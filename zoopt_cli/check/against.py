"""One result against another, allowing for another processor's last digits and no more."""

from collections.abc import Iterator
from typing import Any

from zoopt_cli.check.finding import Finding, Verdict
from zoopt_cli.check.rules import Rule, direction, shown
from zoopt_cli.results.read import CellResult, SavedResult

# measure: (rule, which way is better)
_SUMMARY = {
    "success_rate": (Rule("fisher", 0.01), "higher"),
    "trimmed_evaluations": (Rule("ratio", 1.2), "lower"),
    "best_error": (Rule("ratio", 10, floor=1e-6), "lower"),
}


def check_against(result: SavedResult, other: SavedResult) -> list[Finding]:
    ours = {cell.label: cell for cell in result.cells}
    theirs = {cell.label: cell for cell in other.cells}
    findings: list[Finding] = []
    for label in theirs | ours:
        if label in ours and label in theirs:
            findings += _compare(result.name, ours[label], theirs[label])
        else:
            lacking = other.folder if label in ours else result.folder
            findings.append(
                Finding(result.name, label, "", "failed", reason=f"missing in {lacking}")
            )
    return findings


def _compare(table: str, cell: CellResult, other: CellResult) -> Iterator[Finding]:
    rules: dict[str, tuple[Rule, str | None]] = dict(_SUMMARY)
    if other.measure("front"):
        rules["front.hypervolume"] = Rule("ratio", 1.05), "higher"
    elif other["best_error"] is None:  # no optimum to measure from
        rules["best_f"] = Rule("within", other.setup.success), "lower"
    for side in (cell, other):
        for part in ("trace", "landscape"):
            for path, value in _leaves(side.measured.get(part), part):
                close = Rule("within", 1e-6 * max(1, abs(value))) if type(value) is float else None
                rules[path] = close or Rule("exact"), None
    for path, (rule, better) in rules.items():
        ours, theirs = cell.measure(path), other.measure(path)
        if ours is None and theirs is None:
            continue
        expected = repr(theirs) if isinstance(theirs, float) else shown(theirs)
        same = rule.holds(ours, expected)
        verdict: Verdict = "reproduced" if same else "failed"
        yield Finding(
            *(table, cell.label, path, verdict, shown(theirs), shown(ours)),
            direction="" if same else direction(ours, expected, better),
            reason="" if same else f"changed ({rule})",
            cell=cell.label,
            measure=path,
        )


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _leaves(item, f"{path}.{key}")
    elif value is not None:
        yield path, value
