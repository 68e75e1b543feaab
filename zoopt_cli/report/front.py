"""The answer to a problem of several objectives: its front's ends and balanced point, by name."""

from collections.abc import Iterator
from typing import Any

from zoopt_cli.arrays import Array
from zoopt_cli.pareto import MARGIN, balanced, ends
from zoopt_cli.report.answer import MOST_PROBLEMS, MOST_VARIABLES, shown
from zoopt_cli.report.table import Section, Table, TableEntry, words
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.front import in_users_terms, variables_in
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.fronts import Fronts, Member
from zoopt_cli.text import counted

_DIGITS = 6
_BALANCED = (
    "Balanced: the point whose largest shortfall is least, each as a share of the way from the "
    "objective's best value on the front to its worst."
)
_REFERENCE = (
    f"The reference point is {MARGIN:.0%} of the front's extent beyond its worst values, and is "
    "the same for all the runs."
)
_NOISY = (
    "Each point is a single noisy measurement, and lucky ones are favoured, so the front is likely "
    "to be better than the truth. Measure a point again before you rely on it."
)


def front_lines(result: SavedResult) -> list[str]:
    """How `zoopt run` ends."""
    lines, answers = [], list(_answers(result))
    for headline, table in answers[:MOST_PROBLEMS]:
        rows = [["", *table.columns[2:]], *([x.text for x in row[1:]] for row in table.rows)]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines.append(headline)
        for name, *texts in rows:
            lines.append("  ".join(["", name.ljust(first), *map(str.rjust, texts, widths)]))
    if len(answers) > MOST_PROBLEMS:
        lines.append(f"`zoopt report` has the fronts of {len(answers) - MOST_PROBLEMS} more.")
    return lines


def front_section(result: SavedResult) -> Section:
    answers = list(_answers(result))
    headlines = [headline for headline, _ in answers] if len(answers) <= MOST_PROBLEMS else []
    return Section(headlines, [table for _, table in answers])


def landmarks(cell: CellResult, front: Array) -> dict[str, int]:
    """The rows of the front's ends and of its balanced point, under their names."""
    signs = cell.objectives
    names = [f"{'highest' if sign < 0 else 'lowest'} {name}" for name, sign in signs.items()]
    return dict(zip(names, ends(front), strict=True)) | {"balanced": balanced(front)}


def _answers(result: SavedResult) -> Iterator[tuple[str, Table]]:
    if not any(cell.objectives for cell in result.cells):
        return
    for _, fronts in Fronts.within(result):
        for case in (case for case, scale in fronts.scales.items() if scale):
            yield _answer(result.name, fronts, case)


def _answer(name: str, fronts: Fronts, case: Case) -> tuple[str, Table]:
    (values, members), scale = fronts.joint(case), fronts.scales[case]
    assert scale
    cell, cells = members[0].cell, fronts.cases[case].values()
    runs = sum(len(fronts.trials[x]) for x in cells)
    reference = in_users_terms(cell.problem, scale.reference)
    together = f" of the {runs:,} runs together" if runs > 1 else ""
    headline = (
        f"{case.problem}: the front{together} has "
        f"{counted(len(values), 'point')}. Its hypervolume is "
        f"{shown(scale.share(values) * scale.volume, _DIGITS)}, from the reference point "
        f"{', '.join(f'{key} = {shown(x, _DIGITS)}' for key, x in reference.items())}."
    ) + (f" {_NOISY}" if cell.is_noisy else "")
    chosen = {
        title: _described(members[k], len(cells) > 1, runs > len(cells))
        for title, k in landmarks(cell, values).items()
    }
    rows = [
        [*map(words, key), *(_entry(point, key) for point in chosen.values())]
        for key in dict.fromkeys(key for point in chosen.values() for key in point)
    ]
    notes = [_BALANCED, _REFERENCE, "front.csv lists every run's front."]
    title, columns = f"{name}: the front of {case}", ["Kind", "Name", *chosen]
    return headline, Table(name, title, columns, rows, notes, 2, ("Name",), id="front")


def _described(member: Member, has_rivals: bool, has_starts: bool) -> dict[tuple[str, str], Any]:
    """A member of the front's values, by kind and name."""
    cell, row = member
    outputs = {k[7:]: float(x) for k, x in row.items() if k.startswith("output.") and x}
    objectives = {name: outputs.pop(name) for name in cell.objectives}
    variables = variables_in(row, cell.problem)
    if len(variables) > MOST_VARIABLES:
        variables = {"x": "in front.csv"}
    origin: dict[str, Any] = {"method": cell.algorithm} if has_rivals else {}
    origin |= {"start": int(row["start"])} if has_starts else {}
    origin |= {"evaluation": int(row["evaluation"]) or "warm start"}
    kinds: dict[str, dict[str, Any]] = {"objective": objectives, "variable": variables}
    kinds |= {"output": outputs, "found by": origin}
    return {(kind, name): x for kind, values in kinds.items() for name, x in values.items()}


def _entry(point: dict[tuple[str, str], Any], key: tuple[str, str]) -> TableEntry:
    return (
        TableEntry(shown(point[key], _DIGITS), point[key])
        if key in point
        else TableEntry("not known")
    )
