"""A bounded sample of a result's saved calls, for drawing."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from zoopt_cli.ledger.cells import planned
from zoopt_cli.ledger.store import copy_of
from zoopt_cli.report.figures.style import a_few
from zoopt_cli.results import formats
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.evaluations import SavedCall, evaluations_of
from zoopt_cli.results.read import SavedResult

_MOST_DRAWN = 2000  # calls of one kind and method
_MOST_CASES, _MOST_CELLS = 4, 6
_MOST_READ = 10**6  # calls, for all the figures of a result


class Shown(NamedTuple):
    calls: dict[CellResult, list[SavedCall]]  # of one case
    remarks: str  # on what is left out


def samples(result: SavedResult, admits: Callable[[CellResult], bool]) -> list[Shown]:
    # The calls of a later, unfinished run are not those of an older result.
    if result.staleness or not (result.folder / formats.STORE).exists():
        return []
    with copy_of(result.folder / formats.STORE) as store, store.transaction() as db:
        rows = planned(db)
        saved: dict[Case, list[CellResult]] = {}
        for cell in filter(admits, result.cells):
            if cell.label in rows and any(evaluations_of(db, rows[cell.label])):
                saved.setdefault(cell.case, []).append(cell)
        cases, other_cases = a_few(list(saved), _MOST_CASES, "problems")
        found = []
        for case in cases:
            cells, other_cells = a_few(saved[case], _MOST_CELLS, "methods")
            most = _MOST_READ // len(cases) // len(cells)
            calls = {c: thinned(islice(evaluations_of(db, rows[c.label]), most)) for c in cells}
            found.append(Shown(calls, other_cases + other_cells + _remark(calls, most)))
    return found


def thinned(calls: Iterable[SavedCall]) -> list[SavedCall]:
    """An even sample of each kind of call, so that a few failures among many are all kept."""
    kept: dict[tuple[bool, bool], list[SavedCall]] = {}
    strides: dict[tuple[bool, bool], int] = {}
    seen: dict[tuple[bool, bool], int] = {}
    for call in calls:
        kind = call.f is None, bool(call.feasible)
        seen[kind] = seen.get(kind, -1) + 1
        if seen[kind] % strides.setdefault(kind, 1) == 0:
            kept.setdefault(kind, []).append(call)
            if len(kept[kind]) > _MOST_DRAWN:
                kept[kind], strides[kind] = kept[kind][::2], 2 * strides[kind]
    return [call for some in kept.values() for call in some]


def _remark(calls: dict[CellResult, list[SavedCall]], most: int) -> str:
    made = [round(cell["mean_evaluations"] * cell["starts"]) for cell in calls]
    kept = sum(map(len, calls.values()))
    if max(made) > most:
        return f" The points are a sample of each method's first {most:,} evaluations."
    return f" The points are {kept:,} of the {sum(made):,} evaluations." if kept < sum(made) else ""
