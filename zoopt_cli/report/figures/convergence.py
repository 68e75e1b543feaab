"""The best value so far against evaluations: each method's median and quartiles."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from zoopt_cli.arrays import Array
from zoopt_cli.report.figures.style import (
    PANELS,
    Drawing,
    Looks,
    a_few,
    is_narrow,
    literal,
    panel_grid,
)
from zoopt_cli.report.figures.value_axis import ValueAxis
from zoopt_cli.results.cell import Case, Trial
from zoopt_cli.results.spread import quartiles
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.runtime import values_at

_SMALLEST_ERROR = 1e-9  # where the logarithmic axis ends
_POINTS = 120


def convergence_figures(contest: Contest, style: Looks) -> Iterator[Drawing]:
    cases, left_out = a_few(list(contest.cases), 2 * PANELS, "cases")
    advice = left_out and " `--problems` chooses others."
    caption = f"The best value so far: the median over runs, and the quartiles.{left_out}{advice}"
    most = PANELS // 2 if is_narrow() else PANELS  # so that it fits on a page
    for k, first in enumerate(range(0, len(cases), most), 1):
        shown = cases[first : first + most]
        legend = {name: style[name] for case in shown for name in contest.cases[case]}
        figure, axes = panel_grid(list(map(str, shown)), legend, "evaluations", "")
        for panel, case in zip(axes, shown, strict=True):
            _draw(panel, contest, case, style)
        if is_narrow() and len({panel.get_ylabel() for panel in axes}) == 1:
            for panel in axes[1::2]:
                panel.set_ylabel("")
        yield f"convergence-{k}" if first else "convergence", caption, figure


def _draw(panel: Axes, contest: Contest, case: Case, style: Looks) -> None:
    cells = contest.cases[case]
    example, end = next(iter(cells.values())), max(2, contest.longest_run(case))
    is_known = all(cell.has_optimum for cell in cells.values())
    is_log = is_known or end > 1000
    at = np.geomspace(1, end, _POINTS) if is_log else np.linspace(1, end, _POINTS)
    bands = {name: _band(contest.trials[cell], at, is_known) for name, cell in cells.items()}
    if is_known:
        panel.set(yscale="log", ylabel="f − f*" if example.sign > 0 else "f* − f")
        if not any(np.isfinite(band).any() for band in bands.values()):
            panel.set_ylim(_SMALLEST_ERROR, 1)  # nothing to scale by
    else:
        bands = {name: example.sign * band for name, band in bands.items()}
        ValueAxis.of(np.ravel(list(bands.values())), example.sign).apply(panel)
        panel.set_ylabel(literal(example.objective))
    for k, (name, (low, median, high)) in enumerate(bands.items()):
        panel.fill_between(at, low, high, color=style[name]["color"], alpha=0.12, linewidth=0)
        panel.plot(at, median, markevery=(k * 7 % 30, 30), **style[name])
    panel.set(xscale="log" if is_log else "linear", xlim=(1, end))


def _band(trials: list[Trial], at: Array, as_errors: bool) -> Array:
    # Until it failed, a run did have these values.
    curves = np.array([values_at(replace(trial, failed=False), at) for trial in trials])
    if as_errors:
        curves = (curves - np.array([[trial.optimum] for trial in trials])).clip(_SMALLEST_ERROR)
    return quartiles(curves)
