"""A cell's terms: all that must be equal for cells of different folders to be rivals."""

import json
from collections.abc import Iterator

from zoopt_cli.compat.claims import is_old
from zoopt_cli.config.description import cell_to_json
from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.ledger.cells import planned
from zoopt_cli.ledger.digests import digest
from zoopt_cli.ledger.identity import fit_data
from zoopt_cli.ledger.store import copy_of
from zoopt_cli.ledger.versions import Versions
from zoopt_cli.problems.arithmetic import plain
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.results import formats
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.read import SavedResult

Terms = frozenset[tuple[str, str]]  # a key of the config, and its value in JSON

_SETTINGS = ("budget", "starts", "start", "success", "transform", "noise", "warm_start")
_CONTENT = "content"
_LONGEST_VALUE = 40  # characters, in a note


def terms_of(results: list[SavedResult]) -> tuple[dict[CellResult, Terms], list[CellResult]]:
    """Each cell's terms; and the cells whose files are only presumed to be those of the others."""
    stated = {cell: _stated(cell) for result in results for cell in result.cells}
    contents = {cell: content for result in results for cell, content in _contents(result)}
    known: dict[Terms, set[str]] = {}
    for cell, content in contents.items():
        known.setdefault(stated[cell], set()).add(content)
    terms, presumed = dict(stated), []
    for cell in filter(_has_files, stated):
        candidates = {contents[cell]} if cell in contents else known.get(stated[cell], {""})
        content = min(candidates) if len(candidates) == 1 else ""
        terms[cell] |= {(_CONTENT, content)}
        if cell not in contents:
            presumed.append(cell)
    return terms, presumed


def differences(first: Terms, second: Terms) -> list[str]:
    ours, theirs = dict(first), dict(second)
    keys = sorted({key for key, _ in first ^ second})
    texts = []
    for key in (key for key in keys if key != _CONTENT):
        values = [side.get(key, "none") for side in (ours, theirs)]
        is_short = max(map(len, values)) <= _LONGEST_VALUE
        texts.append(f"`{key}`" + (f" ({' against '.join(values)})" if is_short else ""))
    if _CONTENT in keys and not texts:
        return ["the content of the program, the data or the warm start"]
    return texts


def _stated(cell: CellResult) -> Terms:
    """A cell's terms, as far as result.json states them."""
    described = cell_to_json(cell.setup)
    terms = described["problem"] | {key: described.get(key) or None for key in _SETTINGS}
    # Older results do not list the outputs. The content says how those that count are read.
    terms |= {"success": float(cell.setup.success), "vectorized": None, "outputs": None}
    if "constraints" in terms:
        terms["constraints"] = sorted(
            {plain(text).replace(" ", "") for text in terms["constraints"]}
        )
    if cell.setup.transform:  # the seed draws the shift and the rotation
        terms["seed"] = cell.setup.seed
    # Unsorted, as the order of the variables is part of a problem.
    texts = {k: json.dumps(x, ensure_ascii=False) for k, x in terms.items() if x is not None}
    return frozenset(texts.items())


def _has_files(cell: CellResult) -> bool:
    """Whether it depends on files that result.json only names."""
    problem, fit = cell.problem, cell.problem.goal.fit
    has_program = problem.is_paid and not problem.is_external
    return bool(has_program or (fit and fit.series) or cell.setup.warm_start_size)


def _contents(result: SavedResult) -> Iterator[tuple[CellResult, str]]:
    """A digest of those files, for each cell whose store can tell."""
    cells = list(filter(_has_files, result.cells))
    # The store of a later, unfinished run does not describe an older result.
    if not cells or result.staleness or not (result.folder / formats.STORE).exists():
        return
    try:
        with copy_of(result.folder / formats.STORE) as store, store.transaction() as db:
            rows, versions = planned(db), Versions(db)
    except (InputError, InfrastructureError):  # the result files are enough for a report
        return
    for cell in cells:
        row = rows.get(cell.label)
        if not (row and row.cell and row.version in versions.by_id):
            continue
        warm_start = row.settings.get("warm_start", "") if cell.setup.warm_start_size else ""
        if not is_old(warm_start):
            version, fit = versions.by_id[row.version], row.cell.problem.goal.fit
            needed = row.cell.problem.needed_outputs | {UNNAMED}
            readings = {name: x for name, x in version.outputs.items() if name in needed}
            order = list(version.outputs) if "function" in version.program else None
            yield (
                cell,
                digest([version.program, readings, order, fit and fit_data(fit), warm_start]),
            )
