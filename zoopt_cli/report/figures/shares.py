"""Figures of the share solved within a cost: COCO's targets, and Moré and Wild's profiles."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from zoopt_cli.arrays import Array
from zoopt_cli.report.comparison import is_one_task
from zoopt_cli.report.figures.style import PANELS, Drawing, Looks, a_few, panel_grid
from zoopt_cli.report.shares import profile_remarks, profile_test, tolerance_entry
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.finals import Finals
from zoopt_cli.stats.profiles import TOLERANCES, Profiles, share_within


def share_figures(contest: Finals, style: Looks, is_asked_for: bool) -> Iterator[Drawing]:
    for unit, costed in contest.in_units().items():
        for name, caption, figure in _figures(costed, style, unit, is_asked_for):
            yield f"{name}-rounds" if unit == "rounds" else name, caption, figure


def _figures(contest: Finals, style: Looks, unit: str, is_asked_for: bool) -> Iterator[Drawing]:
    """Unless it is asked for, a figure is drawn only where the field would use it."""
    comparison, is_standard = Comparison.part_of(contest), contest.has_standard_starts
    if (is_asked_for or comparison.constrained or not is_standard) and comparison.ecdfs:
        yield _ecdf(comparison, style, unit)
    profiles = Profiles(contest)
    has_rivals = len(profiles.algorithms) > 1
    is_usual = is_standard or (has_rivals and not is_one_task(contest))
    if not (profiles.algorithms and (is_usual or is_asked_for)):
        return
    ratios = {tolerance: profiles.ratios(tolerance) for tolerance in TOLERANCES}
    remarks = " ".join(profile_remarks(contest, profiles))
    caption = (
        f"the share of runs that reach {profile_test(contest)} within a cost. {remarks}".strip()
    )
    data = {tolerance: x.data for tolerance, x in ratios.items()}
    yield "data-profile", f"Data profiles: {caption}", _profile(data, style, f"{unit} / (n + 1)")
    if has_rivals and unit == "evaluations":
        performance = {tolerance: x.performance for tolerance, x in ratios.items()}
        figure = _profile(performance, style, "performance ratio")
        yield "performance-profile", f"Performance profiles: {caption}", figure


def _ecdf(comparison: Comparison, style: Looks, unit: str) -> Drawing:
    dimensions, left_out = a_few(list(comparison.ecdfs), PANELS, "dimensions")
    legend = {name: style[name] for n in dimensions for name in comparison.ecdfs[n]}
    titles = [f"n = {n}" for n in dimensions]
    figure, axes = panel_grid(titles, legend, f"{unit} / n", "targets reached")
    for panel, n in zip(axes, dimensions, strict=True):
        longest = max(comparison.longest_run(c) for c in comparison.cases if c.dimension == n)
        _shares(panel, comparison.ecdfs[n], style, longest / n)
        most = max(np.isfinite(ratios).mean() for ratios in comparison.ecdfs[n].values())
        if 0 < most < 0.5:  # or the curves would lie on top of each other
            panel.set_ylim(-0.02 * most, 1.1 * most)
    caption = f"Share of the 51 targets, 1e2 to 1e-8, reached in each dimension.{left_out}"
    return "ecdf", caption, figure


def _profile(ratios: dict[float, dict[str, Array]], style: Looks, axis: str) -> Figure:
    legend = {name: style[name] for by_method in ratios.values() for name in by_method}
    titles = [f"τ = {tolerance_entry(tolerance).text}" for tolerance in ratios]
    figure, axes = panel_grid(titles, legend, axis, "runs solved")
    end = max(x[np.isfinite(x)].max(initial=1) for row in ratios.values() for x in row.values())
    for panel, by_method in zip(axes, ratios.values(), strict=True):
        _shares(panel, by_method, style, end)
    for panel in axes[1::2]:
        panel.tick_params(labelleft=False)
    return figure


def _shares(panel: Axes, ratios: dict[str, Array], style: Looks, end: float) -> None:
    limits = np.geomspace(1, max(2, end), 400)
    for k, (name, values) in enumerate(ratios.items()):
        shares = share_within(values, limits)
        panel.step(limits, shares, where="post", markevery=(k * 23 % 80, 80), **style[name])
    panel.set(xscale="log", ylim=(-0.02, 1.02))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
