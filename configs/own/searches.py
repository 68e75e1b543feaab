"""A method and a line search. Each yields points and is sent their values."""

from collections.abc import Generator
from typing import Any

import numpy as np


def compass(task: Any, shrink: float = 0.5) -> Generator[Any, Any, None]:
    """Step to the best of the 2n neighbours; shrink the step when none is better."""
    x = task.start
    fx = yield x  # one point gives one value
    steps = np.diag(task.upper - task.lower) / 4
    while steps.max() > 1e-7:
        neighbours = np.clip(x + np.vstack([steps, -steps]), task.lower, task.upper)
        values = yield neighbours  # m points give m values
        if values.min() < fx:
            x, fx = neighbours[values.argmin()], values.min()
        else:
            steps *= shrink


def zoom(line: Any, points: int = 11) -> Generator[Any, Any, None]:
    """Lay a grid, then a finer one around its best point."""
    low, high = line.low, line.high
    for _ in range(6):
        grid = np.linspace(low, high, points)
        best = (yield grid).argmin()
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
