"""Figures for any experiment: distributions of cost, convergence, and success against N."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from zoopt_cli.arrays import Array
from zoopt_cli.report.effects import Series, success_share, varied
from zoopt_cli.report.figures.style import Drawing, Looks, looks, panel_grid
from zoopt_cli.results.read import CellResult, Result
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.profiles import share_within
from zoopt_cli.stats.runtime import errors

_MOST_CURVES = 20  # in one panel; more cannot be told apart
_PANELS_PER_FIGURE = 12
_SMALLEST_ERROR = 1e-9  # where the logarithmic axis ends


def benchmark_figures(result: Result) -> Iterator[Drawing]:
    if series := varied(result.cells).get("grid"):
        yield _success_against_grid(series)
    is_deterministic_table = result.document["config"]["table"] not in (None, "8", "9")
    style = looks(result.cells)
    if is_deterministic_table or not result.trials or not 0 < len(style) <= _MOST_CURVES:
        return
    comparison = Comparison(result)
    if comparison.ecdfs:
        yield _ecdf(comparison, style)
    data, performance = comparison.profiles
    if len(data) > 1:
        yield _profile("data", data, style, "evaluations / (n + 1)")
        yield _profile("performance", performance, style, "evaluations / the best method's")
    yield from _convergence(comparison, style)


def _ecdf(comparison: Comparison, style: Looks) -> Drawing:
    titles = [f"n = {n}" for n in comparison.ecdfs]
    figure, axes = panel_grid(titles, style, "evaluations / n", "targets reached")
    for panel, (n, ratios) in zip(axes, comparison.ecdfs.items(), strict=True):
        cells = [cell for cell in comparison.costs if cell["dimension"] == n]
        longest = max(t.evaluations for cell in cells for t in comparison.trials[cell.label])
        _shares(panel, ratios, style, longest / n)
    return "ecdf", "Share of the 51 targets, 1e2 to 1e-8, reached in each dimension.", figure


def _profile(kind: str, ratios: dict[str, Array], style: Looks, axis: str) -> Drawing:
    legend = {name: style[name] for name in ratios}
    figure, (panel,) = panel_grid([f"{kind.title()} profile"], legend, axis, "runs solved")
    _shares(panel, ratios, style, max(x[np.isfinite(x)].max(initial=1) for x in ratios.values()))
    return f"{kind}-profile", f"{kind.title()} profile: runs solved within a given cost.", figure


def _shares(panel: Axes, ratios: dict[str, Array], style: Looks, end: float) -> None:
    limits = np.geomspace(1, max(2, end), 400)
    for k, (name, values) in enumerate(ratios.items()):
        shares = share_within(values, limits)
        panel.step(limits, shares, where="post", markevery=(k * 7 % 50, 50), **style[name])
    panel.set(xscale="log", ylim=(-0.02, 1.02))
    panel.yaxis.set_major_formatter(PercentFormatter(1))


def _convergence(comparison: Comparison, style: Looks) -> Iterator[Drawing]:
    cases = list(comparison.cases)
    for first in range(0, len(cases), _PANELS_PER_FIGURE):
        shown = cases[first : first + _PANELS_PER_FIGURE]
        figure, axes = panel_grid(list(map(str, shown)), style, "evaluations", "f − f*")
        for panel, case in zip(axes, shown, strict=True):
            cells = comparison.cases[case].values()
            end = max(t.evaluations for cell in cells for t in comparison.trials[cell.label])
            for cell in cells:
                _band(panel, comparison, cell, np.geomspace(1, max(2, end), 120), style)
            if all(cell["best_f"] is None for cell in cells):
                panel.set(xlim=(1, max(2, end)), ylim=(_SMALLEST_ERROR, 1))  # nothing to scale by
            panel.set(xscale="log", yscale="log")
            if any(cell["successes"] is None for cell in cells):
                panel.set_ylabel("f − best value reached")
        name = f"convergence-{first // _PANELS_PER_FIGURE + 1}" if first else "convergence"
        yield name, "The best value so far: the median over runs, and the quartiles.", figure


def _band(panel: Axes, comparison: Comparison, cell: CellResult, at: Array, style: Looks) -> None:
    curves = []
    for trial in comparison.trials[cell.label]:
        gaps = np.append(np.inf, errors(trial, comparison.best_known(cell.case)))
        curves.append(gaps[np.searchsorted(trial.improved_at, at, side="right")])
    quartiles = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
    low, median, high = quartiles.clip(min=_SMALLEST_ERROR)
    look = style[cell.algorithm]
    panel.fill_between(at, low, high, color=look["color"], alpha=0.12, linewidth=0)
    panel.plot(at, median, markevery=20, **look)


def _success_against_grid(series: Series) -> Drawing:
    problems = list(dict.fromkeys(problem for problem, _ in series))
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
    return "success-by-grid", "Success rate against the grid size N.", figure


def _in_order(value: object) -> tuple[bool, object]:
    return isinstance(value, str), value
