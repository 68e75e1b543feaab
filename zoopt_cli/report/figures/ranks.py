"""Demšar's critical-difference diagram: mean ranks, with a bar over those that are close."""

import math
import re
from collections.abc import Iterator

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from zoopt_cli.report.figures.style import BLACK, Drawing, characters_in, fitted, page_width
from zoopt_cli.report.friedman import to_show
from zoopt_cli.report.request import Request
from zoopt_cli.report.table import p_entry, p_text
from zoopt_cli.report.values import budgets
from zoopt_cli.stats.finals import Finals
from zoopt_cli.stats.friedman import Friedman
from zoopt_cli.stats.ranking import SIGNIFICANCE

_BAR = 0.5  # lines of text, from one bar to the next


def rank_figures(contest: Finals, request: Request) -> Iterator[Drawing]:
    for stage, friedman in to_show(contest.stages(request.budgets)):
        suffix = "-" + re.sub(r"[^\w+.]", "", stage.text) if len(request.budgets) > 1 else ""
        caption = (
            f"Mean ranks on {friedman.cases} cases after {budgets(stage).text} evaluations; 1 is "
            f"best. Friedman's test gives {p_text(p_entry(friedman.p_value))}. A bar joins methods "
            f"that do not differ clearly by Nemenyi's test at {SIGNIFICANCE}, which is corrected "
            f"for all pairs. CD is its critical difference."
        )
        yield f"critical-difference{suffix}", caption, diagram(friedman)


def diagram(friedman: Friedman) -> Figure:
    ranks, groups, width = friedman.mean_ranks, friedman.groups(), min(page_width(), 7.5)
    longest = characters_in(0.7 * width)
    labels = {name: fitted(f"{name} ({rank:.2f})", longest) for name, rank in ranks.items()}
    has_two_sides = max(map(len, labels.values())) <= characters_in(0.3 * width)
    names = list(ranks)
    half = math.ceil(len(names) / 2) if has_two_sides else len(names)
    top = _BAR * (len(groups) + 1) + 0.4
    step = max(label.count("\n") for label in labels.values()) + 1
    bottom = top + step * half - step / 2
    line = 1.45 * rcParams["font.size"] / 72  # inches
    figure = Figure((width, line * (bottom + 3.5)), layout="constrained")
    left = figure.add_subplot(xlim=(0.8, len(names) + 0.2), ylim=(bottom, 0))
    right = left.twinx()
    for panel, shown, edge in ((left, names[:half], 0), (right, names[half:][::-1], 1)):
        heights = [top + step * k for k in range(len(shown))]
        for name, y in zip(shown, heights, strict=True):
            end = left.get_xlim()[edge]
            left.plot([ranks[name], ranks[name], end], [0, y, y], color=BLACK, linewidth=0.7)
        panel.set_yticks(heights, [labels[name] for name in shown])
        panel.set_ylim(bottom, 0)
        panel.tick_params(axis="y", length=0)
        panel.spines[:].set_visible(False)
        panel.grid(False)
    for k, group in enumerate(groups, 1):
        ends = ranks[group[0]], ranks[group[-1]]
        left.plot(ends, [_BAR * k] * 2, color=BLACK, linewidth=2.2, solid_capstyle="round")
    _rank_axis(left, len(names), friedman.critical_difference)
    return figure


def _rank_axis(panel: Axes, count: int, difference: float) -> None:
    """The axis on top, and above it the critical difference, to the same scale."""
    panel.spines["top"].set(visible=True, bounds=(1, count))
    panel.xaxis.tick_top()
    ticks = MaxNLocator(10, integer=True).tick_values(1, count)
    panel.set_xticks([tick for tick in ticks if 1 <= tick <= count])
    if difference <= count - 1:  # with very few cases, it is longer than the axis
        panel.plot([1, 1 + difference], [-1.9] * 2, "|-", color=BLACK, linewidth=0.8, clip_on=False)
    panel.text(1, -2.3, f"CD = {difference:.2f}", va="bottom")
