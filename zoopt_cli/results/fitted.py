"""What a fit's model gave at the answer. Vectors and data are in the store, not in result.json."""

from typing import Any

import numpy as np

from zoopt_cli.ledger.cells import planned
from zoopt_cli.ledger.schema import loaded_outputs, stored_point
from zoopt_cli.ledger.store import copy_of
from zoopt_cli.problems.fit import Fit
from zoopt_cli.results import formats
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.describe import problem_from
from zoopt_cli.results.read import SavedResult

_QUERY = """SELECT outputs FROM calls WHERE cell = ? AND point = ? AND error IS NULL
            ORDER BY rowid DESC LIMIT 1"""


def fitted_outputs(
    result: SavedResult, cells: list[CellResult]
) -> list[tuple[CellResult, Fit, dict[str, Any]]]:
    """The model's outputs at the answer, for each cell whose best call is saved."""
    # The calls of a later, unfinished run are not those of an older result.
    if not cells or result.staleness or not (result.folder / formats.STORE).exists():
        return []
    found = []
    with copy_of(result.folder / formats.STORE) as store, store.transaction() as db:
        rows = planned(db)
        for cell in (cell for cell in cells if cell.label in rows):
            row = rows[cell.label]
            problem = problem_from(row.setup["problem"])
            numbers = np.array([cell["best_x"]], float)
            if numbers.size != problem.dimension:  # result.json has been edited
                continue
            point = stored_point(problem.space, numbers.tobytes())
            ids = (row.id, *row.setup.get("earlier", ()))
            saved = (loaded_outputs(x) for id in ids for (x,) in db.execute(_QUERY, (id, point)))
            if problem.goal.fit and isinstance(outputs := next(saved, None), dict):
                with np.errstate(all="ignore"):
                    outputs = problem.goal.with_derived(problem.space.columns(numbers), outputs)
                found.append((cell, problem.goal.fit, outputs))
    return found
