"""The paper's Figures 1 to 4, from our own results."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from zoopt_cli.problems.problem import Problem
from zoopt_cli.report.figures.style import BLUE, GREEN, RED, Drawing, panel_grid
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.read import SavedResult
from zoopt_cli.suites import PROBLEMS

# table: {problem: figure}
_FIGURES = {"2": {"uni11": 1, "uni7": 2}, "3": {"uni11": 3}, "4": {"uni7": 4}}


def paper_figures(result: SavedResult) -> Iterator[Drawing]:
    cells = {c["problem"]: c for c in result.cells if c["trace"] and c.measured.get("landscape")}
    for name, number in _FIGURES.get(result.document["config"]["table"], {}).items():
        problem, cell = PROBLEMS[name], cells.get(name)
        if cell is None or not isinstance(problem, Problem):
            continue
        figure, (axes,) = panel_grid([f"f(x) = {cell.problem.formula}"], {}, "x", "f")
        _curve(axes, problem, problem.lower[0], problem.upper[0], color=BLUE)
        what = _subintervals(axes, problem, cell) if number > 2 else _minima(axes, problem, cell)
        axes.legend(frameon=False)
        yield f"figure{number}", f"Figure {number}. Problem {name[3:]}: {what}.", figure


def _curve(axes: Axes, problem: Problem, low: float, high: float, **look: object) -> None:
    x = np.linspace(low, high, 400)
    axes.plot(x, problem.objective(x[:, None]), **look)  # type: ignore[arg-type]


def _minima(axes: Axes, problem: Problem, cell: CellResult) -> str:
    axes.plot(problem.minimizers[0], cell["optimum"], "o", color=GREEN, label="x*, global minimum")
    axes.plot(cell["best_x"], cell["best_f"], "s", color=RED, label="x♯, found by golden section")
    return "the global minimum, and the minimum that golden section finds"


def _subintervals(axes: Axes, problem: Problem, cell: CellResult) -> str:
    patterns = cell["trace"].get("patterns") or []
    for k, pattern in enumerate(patterns):
        label = None if k else "subinterval of a three-point pattern"
        axes.axvspan(pattern["low"], pattern["high"], color=RED, alpha=0.1, linewidth=0)
        _curve(axes, problem, pattern["low"], pattern["high"], color=RED, linewidth=3, label=label)
    return f"the {len(patterns)} subintervals in which the two-stage approach locates minima"
