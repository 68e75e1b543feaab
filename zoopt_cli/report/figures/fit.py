"""A fit's data with the fitted curve, and its residuals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.fit import Fit, Series
from zoopt_cli.report.answer import best_cells
from zoopt_cli.report.figures import style
from zoopt_cli.report.figures.style import Drawing, a_few, literal
from zoopt_cli.results.fitted import fitted_outputs
from zoopt_cli.results.read import SavedResult

_MOST_PROBLEMS, _MOST_SERIES = 4, 4
_MOST_POINTS = 2000  # in a panel
_EXTREMES = 40  # of those
_MOST_BARS = 200
_POINTS: dict[str, Any] = {"ls": "none", "marker": "o", "mew": 0, "color": style.BLUE}


def fit_figures(result: SavedResult) -> Iterator[Drawing]:
    fits = best_cells([x for x in result.cells if x.is_own and x.problem.goal.fit])
    cells, others = a_few(fits, _MOST_PROBLEMS, "fits")
    for k, (cell, fit, outputs) in enumerate(fitted_outputs(result, cells), 1):
        series, more = a_few(list(fit.series), _MOST_SERIES, "measured columns")
        try:
            residuals = fit.residuals(outputs)
        except ObjectiveError:
            continue
        if series:
            figure = _with_data(fit, series, outputs)
            caption = f"The data of {cell['problem']} with the fitted model, and the residuals."
        else:
            figure = Figure((7.5, 3), layout="constrained")
            panel = figure.add_subplot(xlabel="index", ylabel="residual")
            _residuals(panel, np.arange(1.0, len(residuals) + 1), residuals)
            caption = f"The residuals of {cell['problem']} at the best point."
        if max((len(x.measured) // 8 for x in series), default=len(residuals)) > _MOST_POINTS:
            more += " The points are an even sample, with the extremes."
        yield "fit" + (f"-{k}" if k > 1 else ""), caption + more + others, figure


def _with_data(fit: Fit, series: list[Series], outputs: dict[str, Any]) -> Figure:
    figure = Figure((7.5 if len(series) == 1 else 10, 5), layout="constrained")
    panels = figure.subplots(2, len(series), sharex="col", squeeze=False, height_ratios=[2, 1])
    for one, (top, bottom) in zip(series, panels.T, strict=True):
        measured, sigmas = np.frombuffer(one.measured), np.frombuffer(one.sigmas)
        x = np.frombuffer(one.abscissae or one.places) + (not (fit.along or fit.axis))
        model, kept = fit.modelled(one, outputs), outline(x, measured)
        bars = sigmas[kept] if fit.has_sigma and len(kept) <= _MOST_BARS else None
        top.errorbar(x[kept], measured[kept], bars, lw=0.8, label="data", **_look(len(kept)))
        grid, curve = fit.curve(one, outputs) if fit.along else (x, model)
        kept = outline(grid, curve)
        top.plot(grid[kept], curve[kept], color=style.RED, lw=1.4, label="model", zorder=3)
        _residuals(bottom, x, (model - measured) / sigmas)
        top.set_ylabel(literal(one.column, 40))
        bottom.set_ylabel("(model − data) / sigma" if fit.has_sigma else "model − data")
        bottom.set_xlabel(literal(fit.axis or fit.along or "row", 40))
        if x.min() > 0 and np.median(x) < 0.05 * x.max() and x.max() > 100 * x.min():
            bottom.set_xscale("log")  # a sweep over decades
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _residuals(panel: Axes, x: Array, residuals: Array) -> None:
    kept = outline(x, residuals)
    panel.axhline(0, color=style.BLACK, lw=0.8)
    panel.plot(x[kept], residuals[kept], **_look(len(kept)))


def _look(count: int) -> dict[str, Any]:
    return _POINTS | {"ms": 4 if count <= _MOST_BARS else 2, "rasterized": count > _MOST_BARS}


def outline(x: Array, y: Array) -> NDArray[np.intp]:
    """The points to draw, from left to right. Thinning keeps the extremes, so outliers show."""
    order = x.argsort(kind="stable")
    if len(order) <= _MOST_POINTS:
        return order
    y, places = y[order], np.arange(len(order))
    runs = np.array_split(places, _EXTREMES // 2)
    extremes = [run[k] for run in runs for k in (y[run].argmin(), y[run].argmax())]
    even = np.linspace(0, len(order) - 1, _MOST_POINTS - _EXTREMES).astype(int)
    return order.take(np.union1d(even, extremes))
