"""Figures of the share solved within a cost: COCO's targets, and Moré and Wild's profiles."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from zoopt_cli.arrays import Array
from zoopt_cli.report.figures.style import PANELS, Drawing, Looks, a_few, panel_grid
from zoopt_cli.report.shares import tolerance_entry
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.profiles import share_within


def share_figures(comparison: Comparison, style: Looks) -> Iterator[Drawing]:
    yield from _figures(comparison, style, "evaluations")
    if comparison.in_rounds:
        for name, caption, figure in _figures(comparison.in_rounds, style, "rounds"):
            yield f"{name}-rounds", caption, figure


def _figures(comparison: Comparison, style: Looks, unit: str) -> Iterator[Drawing]:
    if not comparison.is_relative and comparison.ecdfs:
        yield _ecdf(comparison, style, unit)
    profiles = comparison.profiles
    rivals = len(comparison.present_in(list(comparison.cases)))
    if profiles and (rivals > 1 or comparison.is_relative):
        data = {tolerance: profile.data for tolerance, profile in profiles.items()}
        yield _profile("data", data, style, f"{unit} / (n + 1)")
    if profiles and rivals > 1 and unit == "evaluations":
        performance = {tolerance: profile.performance for tolerance, profile in profiles.items()}
        yield _profile("performance", performance, style, f"{unit} / the best method's")


def _ecdf(comparison: Comparison, style: Looks, unit: str) -> Drawing:
    dimensions, left_out = a_few(list(comparison.ecdfs), PANELS, "dimensions")
    legend = {name: style[name] for n in dimensions for name in comparison.ecdfs[n]}
    titles = [f"n = {n}" for n in dimensions]
    figure, axes = panel_grid(titles, legend, f"{unit} / n", "targets reached")
    for panel, n in zip(axes, dimensions, strict=True):
        longest = max(comparison.longest_run(c) for c in comparison.cases if c.dimension == n)
        _shares(panel, comparison.ecdfs[n], style, longest / n)
    caption = f"Share of the 51 targets, 1e2 to 1e-8, reached in each dimension.{left_out}"
    return "ecdf", caption, figure


def _profile(kind: str, ratios: dict[float, dict[str, Array]], style: Looks, axis: str) -> Drawing:
    legend = {name: style[name] for by_method in ratios.values() for name in by_method}
    titles = [f"τ = {tolerance_entry(tolerance).text}" for tolerance in ratios]
    figure, axes = panel_grid(titles, legend, axis, "runs solved")
    end = max(x[np.isfinite(x)].max(initial=1) for row in ratios.values() for x in row.values())
    for panel, by_method in zip(axes, ratios.values(), strict=True):
        _shares(panel, by_method, style, end)
    caption = f"{kind.title()} profiles: runs that reach f − f* ≤ τ (f(x0) − f*) within a cost."
    return f"{kind}-profile", caption, figure


def _shares(panel: Axes, ratios: dict[str, Array], style: Looks, end: float) -> None:
    limits = np.geomspace(1, max(2, end), 400)
    for k, (name, values) in enumerate(ratios.items()):
        shares = share_within(values, limits)
        panel.step(limits, shares, where="post", markevery=(k * 7 % 50, 50), **style[name])
    panel.set(xscale="log", ylim=(-0.02, 1.02))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
