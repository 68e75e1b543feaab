"""Gives each method in a merged report a unique name, and drops runs that are duplicates."""

import json
import re
from collections import Counter
from collections.abc import Iterator

from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.read import SavedResult
from zoopt_cli.results.terms import Terms

# Settings of the method, as against terms of the contest.
_SETTINGS = ("seed", "stop_on_success", "restart", "parallel", "patience", "asynchronous")
_IN_A_LABEL = re.compile(rf" ({'|'.join([*_SETTINGS, 'budget', 'starts', 'success'])})=\S+")
_OUTCOME = ("starts", "successes", "mean_evaluations", "best_f", "best_x")


class Entrant:
    """One method with its settings, over all the folders whose runs of it do not conflict."""

    def __init__(self, name: str, result: SavedResult, cells: dict[Terms, CellResult]) -> None:
        self.name, self.first = name, result
        self.cells = {terms: (result, cell) for terms, cell in cells.items()}

    def is_same(self, other: "Entrant") -> bool:
        if shared := self.cells.keys() & other.cells.keys():
            return all(_same_runs(*self.cells[terms], *other.cells[terms]) for terms in shared)
        return self._description() == other._description()

    def _description(self) -> list[object]:
        result, cell = next(iter(self.cells.values()))
        versions = result.document["versions"]
        return [cell.setup.choices, versions.get("zoopt")]


def name_entrants(
    results: list[SavedResult], terms: dict[CellResult, Terms]
) -> dict[CellResult, str]:
    """The method's name for each cell. A cell that repeats an earlier one's runs is left out."""
    entrants: list[Entrant] = []
    for new in _of_each_folder(results, terms):
        if same := next((x for x in entrants if x.name == new.name and x.is_same(new)), None):
            same.cells = new.cells | same.cells
        else:
            entrants.append(new)
    uses = Counter(entrant.name for entrant in entrants)
    return {
        cell: entrant.name if uses[entrant.name] == 1 else f"{entrant.name} [{entrant.first.name}]"
        for entrant in entrants
        for _, cell in entrant.cells.values()
    }


def _of_each_folder(
    results: list[SavedResult], terms: dict[CellResult, Terms]
) -> Iterator[Entrant]:
    """As in one config, a setting is named only if it tells a method's cells apart."""
    values: dict[tuple[str, Terms, str], set[str]] = {}
    for cell in terms:
        for key in _SETTINGS:
            values.setdefault((_method(cell), terms[cell], key), set()).add(_setting(cell, key))
    for result in results:
        named: dict[str, dict[Terms, CellResult]] = {}
        for cell in result.cells:
            method = _method(cell)
            varied = [key for key in _SETTINGS if len(values[method, terms[cell], key]) > 1]
            name = " ".join([method, *(f"{key}={_setting(cell, key)}" for key in varied)])
            named.setdefault(name, {})[terms[cell]] = cell
        yield from (Entrant(name, result, cells) for name, cells in named.items())


def _method(cell: CellResult) -> str:
    """Its algorithm, without the settings that were named for the sake of its own config."""
    settings = cell.label.rpartition(str(cell.case))[2]
    if not cell.algorithm.endswith(settings):
        return cell.algorithm
    return cell.algorithm.removesuffix(settings) + _IN_A_LABEL.sub("", settings)


def _setting(cell: CellResult, key: str) -> str:
    return json.dumps(getattr(cell.setup, key)).replace("null", "none")


def _same_runs(result: SavedResult, cell: CellResult, other: SavedResult, twin: CellResult) -> bool:
    if any(cell[key] != twin[key] for key in _OUTCOME):
        return False
    # Without one of the histories, the summaries have to decide.
    ours, theirs = result.trials.get(cell.label, []), other.trials.get(twin.label, [])
    return all(
        (a.evaluations, a.improved_at.tolist(), a.values.tolist())
        == (b.evaluations, b.improved_at.tolist(), b.values.tolist())
        for a, b in zip(ours, theirs, strict=False)
    )
