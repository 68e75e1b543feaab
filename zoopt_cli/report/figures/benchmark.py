"""Figures for any experiment: distributions of cost, convergence, and success against N."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
from matplotlib.ticker import PercentFormatter

from zoopt_cli.report.effects import Series, success_share, varied
from zoopt_cli.report.figures.convergence import convergence_figures
from zoopt_cli.report.figures.ranks import rank_figures
from zoopt_cli.report.figures.shares import share_figures
from zoopt_cli.report.figures.style import PANELS, Drawing, a_few, looks, panel_grid
from zoopt_cli.report.request import Request
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.finals import Finals
from zoopt_cli.stats.fronts import Fronts

_MOST_CURVES = 20  # in one panel; more cannot be told apart
_MOST_LEVELS = 4  # of noise


def benchmark_figures(result: SavedResult, request: Request | None = None) -> Iterator[Drawing]:
    request = request or Request()
    if series := varied(result.cells).get("grid"):
        yield _success_against_grid(series)
    is_deterministic_table = result.document["config"]["table"] not in (None, "8", "9")
    style = looks(result.cells)
    if is_deterministic_table or not result.trials:
        return
    has_curves = 0 < len(style) <= _MOST_CURVES
    levels, left_out = a_few(list(Finals.within(result)), _MOST_LEVELS, "levels of noise")
    for level, contest in levels:
        suffix = "-" + re.sub(r"[ =]", "-", level) if level.startswith("noise") else ""
        is_asked_for = bool(request.only)
        drawings = chain(
            rank_figures(contest, request) if result.is_benchmark or is_asked_for else (),
            share_figures(contest, style, is_asked_for) if has_curves else (),
        )
        for name, caption, figure in drawings:
            if level:
                figure.suptitle(level)
            yield name + suffix, caption + left_out, figure
    for _, fronts in Fronts.within(result) if result.is_benchmark or request.only else ():
        for name, caption, figure in rank_figures(fronts, request):
            yield f"{name}-fronts" if levels else name, f"By hypervolume. {caption}", figure
    cells = [cell for cell in result.cells if not cell.objectives]
    runs = {cell: trials for cell in cells if (trials := result.trials[cell.label])}
    if has_curves:
        yield from convergence_figures(Contest(runs), style)


def _success_against_grid(series: Series) -> Drawing:
    problems, left_out = a_few(list(dict.fromkeys(p for p, _ in series)), 2 * PANELS, "cases")
    series = {row: cells for row, cells in series.items() if row[0] in problems}
    examples = {method: next(iter(cells.values())) for (_, method), cells in series.items()}
    known = looks(examples.values())
    style = {method: known[cell.algorithm] for method, cell in examples.items()}
    figure, axes = panel_grid(problems, style, "grid size N", "success rate")
    for (problem, method), cells in series.items():
        # Evenly spaced, because N = 99, 100 and 101 can differ more than 10 and 100 do.
        grids = sorted(
            {n for (p, _), x in series.items() if p == problem for n in x}, key=_in_order
        )
        panel = axes[problems.index(problem)]
        shares = np.array([success_share(cells.get(n)) for n in grids], float)
        panel.plot(shares, **style[method])
        panel.set_xticks(range(len(grids)), list(map(str, grids)), fontsize=7.5)
        panel.set(ylim=(-0.04, 1.04))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    return "success-by-grid", f"Success rate against the grid size N.{left_out}", figure


def _in_order(value: object) -> tuple[bool, object]:
    return isinstance(value, str), value
