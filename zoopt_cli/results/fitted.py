"""What a fit's model gave at the answer. Vectors and data are in the store, not in result.json."""

from typing import Any

import numpy as np

from zoopt_cli.ledger.cells import planned
from zoopt_cli.ledger.journal import entries_of
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.store import copy_of
from zoopt_cli.ledger.versions import Versions
from zoopt_cli.problems.fit import Fit
from zoopt_cli.results import formats
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.read import SavedResult


def fitted_outputs(
    result: SavedResult, cells: list[CellResult]
) -> list[tuple[CellResult, Fit, dict[str, Any]]]:
    """The model's outputs at the answer, for each cell whose best call is saved."""
    # The calls of a later, unfinished run are not those of an older result.
    if not cells or result.staleness or not (result.folder / formats.STORE).exists():
        return []
    found = []
    with copy_of(result.folder / formats.STORE) as store, store.transaction() as db:
        rows, versions = planned(db), Versions(db)
        for cell in cells:
            row = rows.get(cell.label)
            if not (row and row.cell and (fit := row.cell.problem.goal.fit)):
                continue
            problem = row.cell.problem  # which, unlike result.json's, has the data
            entries = entries_of(store, row, CallReader(versions, row.version, problem))
            calls = (entry.observation for entry in entries(cell.measure("best.start") or 0))
            at_answer = [
                x for x in calls if x.point == cell.answer.point and isinstance(x.outputs, dict)
            ]
            if at_answer:
                variables = problem.space.columns(np.array([cell.answer.x]))
                with np.errstate(all="ignore"):
                    found.append(
                        (cell, fit, problem.goal.with_derived(variables, at_answer[-1].outputs))
                    )
    return found
