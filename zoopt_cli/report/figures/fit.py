"""A fit's data with the fitted curve, and its residuals."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.fit import Experiment, Fit, Series
from zoopt_cli.report.answer import best_cells
from zoopt_cli.report.estimates import misfit_text
from zoopt_cli.report.figures import style
from zoopt_cli.report.figures.style import Drawing, a_few, literal
from zoopt_cli.results.fitted import fitted_outputs
from zoopt_cli.results.read import SavedResult

_MOST_PROBLEMS, _MOST_SERIES = 4, 12
_SIDE_BY_SIDE = 4
_MOST_POINTS = 2000  # in a panel
_EXTREMES = 40  # of those
_MOST_BARS = 200
_POINTS: dict[str, Any] = {"ls": "none", "marker": "o", "mew": 0, "color": style.BLUE}


def fit_figures(result: SavedResult) -> Iterator[Drawing]:
    fits = best_cells([x for x in result.cells if x.is_own and x.problem.goal.fit])
    cells, others = a_few(fits, _MOST_PROBLEMS, "fits")
    for k, (cell, fit, outputs) in enumerate(fitted_outputs(result, cells), 1):
        pairs = [(x, one) for x in fit.experiments for one in x.series]
        series, more = a_few(pairs, _MOST_SERIES, "measured columns")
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
        if max((len(x.measured) // 8 for _, x in series), default=len(residuals)) > _MOST_POINTS:
            more += " The points are an even sample, with the extremes."
        yield "fit" + (f"-{k}" if k > 1 else ""), caption + more + others, figure


def _with_data(fit: Fit, pairs: list[tuple[Experiment, Series]], outputs: dict[str, Any]) -> Figure:
    tiers = math.ceil(len(pairs) / _SIDE_BY_SIDE)
    across = math.ceil(len(pairs) / tiers)
    figure = Figure((7.5 if len(pairs) == 1 else 10, 1 + 4 * tiers), layout="constrained")
    panels = figure.subplots(2 * tiers, across, squeeze=False, height_ratios=[2, 1] * tiers)
    for k in range(tiers * across):
        top, bottom = panels[2 * (k // across) :, k % across][:2]
        if k < len(pairs):
            _draw(top, bottom, *pairs[k], outputs)
        else:
            top.remove()
            bottom.remove()
    for k, misfit in enumerate(fit.misfits(fit.residuals(outputs))[: len(pairs)]):
        title = f"{literal(misfit.name, 40)}\n" if len(pairs) > 1 else ""
        panels[2 * (k // across), k % across].set_title(
            title + misfit_text(misfit, fit.has_sigma), fontsize="medium"
        )
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw(
    top: Axes, bottom: Axes, experiment: Experiment, one: Series, outputs: dict[str, Any]
) -> None:
    top.sharex(bottom)
    top.tick_params(labelbottom=False)
    measured, sigmas = np.frombuffer(one.measured), np.frombuffer(one.sigmas)
    x = np.frombuffer(one.abscissae or one.places)
    if not (experiment.along or experiment.axis):
        x = np.frombuffer(one.rows or one.places) + 1
    model, kept = experiment.modelled(one, outputs), outline(x, measured)
    bars = sigmas[kept] if experiment.has_sigma and len(kept) <= _MOST_BARS else None
    top.errorbar(x[kept], measured[kept], bars, lw=0.8, label="data", **_look(len(kept)))
    grid, curve = experiment.curve(one, outputs) if experiment.along else (x, model)
    kept = outline(grid, curve)
    # A line would zigzag between values at one place, as of two runs.
    clashes = np.count_nonzero(np.diff(curve[kept])[np.diff(grid[kept]) == 0])
    look: dict[str, Any] = {"lw": 1.4} if 8 * clashes < len(kept) else {"ls": "none", "marker": "_"}
    top.plot(grid[kept], curve[kept], color=style.RED, label="model", zorder=3, **look)
    _residuals(bottom, x, (model - measured) / sigmas)
    top.set_ylabel(literal(one.column, 40))
    bottom.set_ylabel("(model − data) / sigma" if experiment.has_sigma else "model − data")
    bottom.set_xlabel(literal(experiment.axis or experiment.along or "row", 40))
    if x.min() > 0 and np.median(x) < 0.05 * x.max() and x.max() > 100 * x.min():
        bottom.set_xscale("log")  # a sweep over decades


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
