"""One result against another: could they have come from the same methods?

With the same seed, the runs should agree but for a processor's last digits. With another, only what
chance could hardly explain is a failure.
"""

from collections.abc import Callable, Iterator
from typing import Any

from zoopt_cli.check.distributions import Tested, Twins, changed_distributions
from zoopt_cli.check.finding import Finding, Verdict
from zoopt_cli.check.rules import Rule, direction, shown
from zoopt_cli.results.read import CellResult, SavedResult
from zoopt_cli.text import counted

_Rules = dict[str, tuple[Rule, str | None]]  # measure: (rule, which way is better)

# Another seed moves these, so it takes a test as well to fail them.
_BY_CHANCE: _Rules = {
    "success_rate": (Rule("fisher", 0.01), "higher"),
    "trimmed_evaluations": (Rule("ratio", 1.2), "lower"),
}
_MANY_RUNS = 10  # from so many on, their distribution says more than the best of them


def check_against(
    result: SavedResult, other: SavedResult, say: Callable[[str], None] = lambda _: None
) -> list[Finding]:
    ours = {cell.label: cell for cell in result.cells}
    theirs = {cell.label: cell for cell in other.cells}
    twins = [Twins(result, ours[x], other, theirs[x]) for x in theirs if x in ours]
    tested = changed_distributions(result.name, twins)
    findings = [finding for twin in twins for finding in _compare(result.name, twin, tested)]
    for label in (x for x in theirs | ours if not (x in ours and x in theirs)):
        reason = f"missing in {other.folder if label in ours else result.folder}"
        findings.append(Finding(result.name, label, "", "failed", reason=reason))
    for remark in _remarks(twins, tested):
        say(f"{result.name}: {remark}")
    return findings + tested.findings


def _remarks(twins: list[Twins], tested: Tested) -> Iterator[str]:
    """What a pass does not show."""
    if lacking := sum(not twin.runs for twin in twins):
        yield (
            f"the distributions of {counted(lacking, 'cell')} are not compared, as that takes a "
            "history.csv on both sides."
        )
    pooled = [x.ours for x in twins if x.ours.algorithm in tested.methods and not x.has_one_seed]
    if few := sum(cell.label not in tested.cells for cell in pooled):
        yield (
            f"in {counted(few, 'cell')}, there are too few runs for one cell to fail by itself, "
            "so they are only tested together. Raise `starts`, or use the same `seed`."
        )
    if moved := sum(x.has_moved for x in twins if x.has_one_seed and x.ours.label in tested.cells):
        yield (
            f"in {counted(moved, 'cell')}, some runs end elsewhere than before with the same seed. "
            "That fails only if it is more than another seed could do."
        )


def _compare(table: str, twins: Twins, tested: Tested) -> Iterator[Finding]:
    cell, other = twins.ours, twins.theirs
    allows_for_chance = not twins.has_one_seed and cell.algorithm in tested.methods
    has_many_runs = (
        cell.label in tested.cells and min(cell["starts"], other["starts"]) >= _MANY_RUNS
    )
    rules = _BY_CHANCE | ({} if allows_for_chance or has_many_runs else _of_the_best_run(other))
    for twin in (cell, other):
        for part in ("trace", "landscape"):
            for path, value in _leaves(twin.measured.get(part), part):
                close = Rule("within", 1e-6 * max(1, abs(value))) if type(value) is float else None
                rules[path] = close or Rule("exact"), None
    is_allowed_for = allows_for_chance or twins.has_one_seed
    advice = "" if is_allowed_for else "; too few runs to allow for another seed"
    for path, (rule, better) in rules.items():
        ours, theirs = cell.measure(path), other.measure(path)
        if ours is None and theirs is None:
            continue
        expected = repr(theirs) if isinstance(theirs, float) else shown(theirs)
        is_chance = path in _BY_CHANCE and (cell.label, path) not in tested.beyond_chance
        same = rule.holds(ours, expected) or (allows_for_chance and is_chance)
        # A run that crashes makes fewer evaluations, which is not better.
        side = direction(ours, expected, None if cell["failures"] else better)
        verdict: Verdict = "reproduced" if same else "failed"
        yield Finding(
            *(table, cell.label, path, verdict, shown(theirs), shown(ours)),
            direction="" if same else side,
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
