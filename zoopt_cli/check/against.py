"""One result against another: could they have come from the same methods?

With the same seed, the runs should agree but for a processor's last digits. With another, only what
chance could hardly explain is a failure.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from zoopt_cli.check.distributions import Twins, changed_distributions
from zoopt_cli.check.finding import Finding, Verdict
from zoopt_cli.check.rules import Rule, direction, shown
from zoopt_cli.results.read import CellResult, SavedResult

_Rules = dict[str, tuple[Rule, str | None]]  # measure: (rule, which way is better)

# Another seed moves these, so it takes a test as well to fail them.
_BY_CHANCE: _Rules = {
    "success_rate": (Rule("fisher", 0.01), "higher"),
    "trimmed_evaluations": (Rule("ratio", 1.2), "lower"),
}
_MANY_RUNS = 10  # from so many on, their distribution says more than the best of them


def check_against(result: SavedResult, other: SavedResult) -> list[Finding]:
    ours = {cell.label: cell for cell in result.cells}
    theirs = {cell.label: cell for cell in other.cells}
    twins = [Twins(result, ours[x], other, theirs[x]) for x in theirs if x in ours]
    tested = changed_distributions(result.name, twins)
    findings = []
    for twin in twins:
        is_tested = twin.ours.algorithm in tested.methods
        for finding in _compare(result.name, twin, is_tested):
            is_chance = is_tested and not twin.has_one_seed and finding.measure in _BY_CHANCE
            if is_chance and (finding.cell, finding.measure) not in tested.beyond_chance:
                finding = replace(finding, verdict="reproduced", direction="", reason="")
            findings.append(finding)
    for label in (x for x in theirs | ours if not (x in ours and x in theirs)):
        reason = f"missing in {other.folder if label in ours else result.folder}"
        findings.append(Finding(result.name, label, "", "failed", reason=reason))
    return findings + tested.findings


def _compare(table: str, twins: Twins, is_tested: bool) -> Iterator[Finding]:
    cell, other = twins.ours, twins.theirs
    rules = dict(_BY_CHANCE)
    has_many_runs = twins.varies and min(cell["starts"], other["starts"]) >= _MANY_RUNS
    if not (is_tested and (has_many_runs or not twins.has_one_seed)):
        rules |= _of_the_best_run(other)
    for side in (cell, other):
        for part in ("trace", "landscape"):
            for path, value in _leaves(side.measured.get(part), part):
                close = Rule("within", 1e-6 * max(1, abs(value))) if type(value) is float else None
                rules[path] = close or Rule("exact"), None
    advice = "" if is_tested or twins.has_one_seed else "; too few runs to allow for another seed"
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
            reason="" if same else f"changed ({rule}{advice})",
            cell=cell.label,
            measure=path,
        )


def _of_the_best_run(cell: CellResult) -> _Rules:
    rules: _Rules = {"best_error": (Rule("ratio", 10, floor=1e-6), "lower")}
    if cell.measure("front"):
        rules["front.hypervolume"] = Rule("ratio", 1.05), "higher"
    elif cell["best_error"] is None:  # no optimum to measure from
        rules["best_f"] = Rule("within", cell.setup.success), "lower" if cell.sign > 0 else "higher"
    return rules


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _leaves(item, f"{path}.{key}")
    elif value is not None:
        yield path, value
