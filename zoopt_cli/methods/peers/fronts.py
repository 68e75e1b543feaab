"""What the peers that search for a front share: finite rows, and a warm start of bounded size."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.protocol import Task
from zoopt_cli.pareto import non_dominated

_NO_VALUE = 1e30
_MOST_KNOWN = 500  # the libraries' own sorting takes the square of it


def split(rows: Array, task: Task) -> tuple[Array, Array]:
    """Finite columns of f and of g. A last g is broken, by far, where anything is not known."""
    is_known = np.isfinite(rows)
    values, excesses = np.split(np.where(is_known, rows, 0.0), [task.objectives], axis=1)
    penalty = _NO_VALUE * (1 + excesses.clip(0, _NO_VALUE).sum(axis=1))
    return values, np.column_stack([excesses, np.where(is_known.all(axis=1), 0.0, penalty)])


def best_known(task: Task) -> tuple[Array, Array]:
    """Points and rows of the warm start: its front first, and the infeasible last."""
    width = task.objectives + task.constraints
    points, rows = task.known or (np.empty((0, len(task.start))), np.empty(0))
    rows = rows.reshape(len(points), width)
    values, excesses = split(rows, task)
    violations = excesses.clip(min=0).sum(axis=1)
    is_dominated = violations > 0
    is_dominated[violations == 0] = ~non_dominated(values[violations == 0])
    kept = np.lexsort((is_dominated, violations))[:_MOST_KNOWN]
    return points[kept], rows[kept]
