"""Figures for any experiment: distributions of cost, convergence, and success against N."""

import re
from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import PercentFormatter

from zoopt_cli.report.effects import Series, success_share, varied
from zoopt_cli.report.figures.convergence import convergence_figures
from zoopt_cli.report.figures.shares import share_figures
from zoopt_cli.report.figures.style import PANELS, Drawing, a_few, looks, panel_grid
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.contest import Contest

_MOST_CURVES = 20  # in one panel; more cannot be told apart
_MOST_LEVELS = 4  # of noise


def benchmark_figures(result: SavedResult) -> Iterator[Drawing]:
    if series := varied(result.cells).get("grid"):
        yield _success_against_grid(series)
    is_deterministic_table = result.document["config"]["table"] not in (None, "8", "9")
    style = looks(result.cells)
    if is_deterministic_table or not result.trials or not 0 < len(style) <= _MOST_CURVES:
        return
    levels, left_out = a_few(list(Comparison.within(result)), _MOST_LEVELS, "levels of noise")
    for level, comparison in levels:
        suffix = "-" + re.sub(r"[ =]", "-", level) if level.startswith("noise") else ""
        for name, caption, figure in share_figures(comparison, style):
            if level:
                figure.suptitle(level)
            yield name + suffix, caption + left_out, figure
    cells = [cell for cell in result.cells if not cell.objectives]
    runs = {cell: trials for cell in cells if (trials := result.trials[cell.label])}
    yield from convergence_figures(Contest(runs), style)


def _success_against_grid(series: Series) -> Drawing:
    problems, left_out = a_few(list(dict.fromkeys(p for p, _ in series)), 2 * PANELS, "cases")
    series = {row: cells for row, cells in series.items() if row[0] in problems}
    examples = {method: next(iter(cells.values())) for (_, method), cells in series.items()}
    known = looks(examples.values())
    style = {method: known[cell.algorithm] for method, cell in examples.items()}
    figure, axes = panel_grid(problems, style, "grid, N (values in order)", "success rate")
    for (problem, method), cells in series.items():
        # Evenly spaced, because N = 99, 100 and 101 can differ more than 10 and 100 do.
        grids = sorted(
            {n for (p, _), x in series.items() if p == problem for n in x}, key=_in_order
        )
        panel = axes[problems.index(problem)]
        shares = np.array([success_share(cells.get(n)) for n in grids], float)
        panel.plot(shares, **style[method])
        panel.set_xticks(range(len(grids)), list(map(str, grids)), fontsize=7)
        panel.set(ylim=(-0.04, 1.04))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    return "success-by-grid", f"Success rate against the grid size N.{left_out}", figure


def _in_order(value: object) -> tuple[bool, object]:
    return isinstance(value, str), value
