"""A cell's terms: all that must be equal for cells of different folders to be rivals."""

import json
from collections.abc import Iterator
from typing import Any

from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.ledger.cells import Row, planned
from zoopt_cli.ledger.identity import DATA
from zoopt_cli.ledger.store import copy_of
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
    contents = {cell: digest for result in results for cell, digest in _contents(result)}
    known: dict[Terms, set[str]] = {}
    for cell, digest in contents.items():
        known.setdefault(stated[cell], set()).add(digest)
    terms, presumed = dict(stated), []
    for cell in filter(_has_files, stated):
        candidates = {contents[cell]} if cell in contents else known.get(stated[cell], {""})
        digest = min(candidates) if len(candidates) == 1 else ""
        terms[cell] |= {(_CONTENT, digest)}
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
        texts.append(f"`{key}`" + f" ({' against '.join(values)})" * is_short)
    if _CONTENT in keys and not texts:
        return ["the content of the program, the data or the warm start"]
    return texts


def _stated(cell: CellResult) -> Terms:
    """A cell's terms, as far as result.json states them."""
    terms = cell.setup["problem"] | {key: cell.setup.get(key) or None for key in _SETTINGS}
    terms |= {"success": float(cell.setup["success"]), "vectorized": None}
    if fit := terms.get("fit"):  # an unfinished result describes the data in another way
        terms["fit"] = fit | {"series": [_columns(x) for x in fit.get("series", ())]}
    if cell.setup["transform"]:  # the seed draws the shift and the rotation
        terms["seed"] = cell.setup.get("seed")
    # Unsorted, as the order of the variables is part of a problem.
    texts = {k: json.dumps(x, ensure_ascii=False) for k, x in terms.items() if x is not None}
    return frozenset(texts.items())


def _columns(series: Any) -> list[str]:
    return [series["output"], series["column"]] if isinstance(series, dict) else series[:2]


def _has_files(cell: CellResult) -> bool:
    """Whether it depends on files that result.json only names."""
    problem = cell.setup["problem"]
    has_data = (problem.get("fit") or {}).get("series")
    return bool(problem.keys() & {"python", "command"} or has_data or cell.setup.get("warm_start"))


def _contents(result: SavedResult) -> Iterator[tuple[CellResult, str]]:
    """The store's digests of those files, where it has them."""
    cells = list(filter(_has_files, result.cells))
    rows = _rows(result) if cells else {}
    for cell in cells:
        if (row := rows.get(cell.label)) and (settings := row.setup.get("settings")):
            warm_start = settings.get("`warm_start`") if cell.setup.get("warm_start") else None
            yield cell, json.dumps([row.objective, settings.get(DATA), warm_start])


def _rows(result: SavedResult) -> dict[str, Row]:
    # The store of a later, unfinished run does not describe an older result.
    if result.staleness or not (result.folder / formats.STORE).exists():
        return {}
    try:
        with copy_of(result.folder / formats.STORE) as store, store.transaction() as db:
            return planned(db)
    except (InputError, InfrastructureError):  # the result files are enough for a report
        return {}
