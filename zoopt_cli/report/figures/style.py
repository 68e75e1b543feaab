"""What the figures share: a look for each method, and a grid of panels with one legend."""

import math
import zlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from zoopt_cli.methods import LINE_SEARCHES, METHODS
from zoopt_cli.results.read import CellResult

Drawing = tuple[str, str, Figure]  # a file name, a caption and the figure
Looks = dict[str, dict[str, Any]]

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "svg.hashsalt": "zoopt",  # the same results give the same file
}

# Okabe and Ito's palette for colour-blind readers, with Tol's indigo in place of its pale yellow.
BLACK, ORANGE, SKY, GREEN = "#000000", "#E69F00", "#56B4E9", "#009E73"
INDIGO, BLUE, RED, PINK = "#332288", "#0072B2", "#D55E00", "#CC79A7"
_COLOURS = (BLACK, ORANGE, SKY, GREEN, INDIGO, BLUE, RED, PINK)
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^vPX<>*h"
_KNOWN = list(METHODS | LINE_SEARCHES)


def looks(cells: Iterable[CellResult]) -> Looks:
    """A method has one colour in every figure. Dashes and markers tell the rest apart."""
    variants: Counter[str] = Counter()
    chosen = {}
    for algorithm, method in {cell.algorithm: cell["method"] for cell in cells}.items():
        k = _KNOWN.index(method) if method in _KNOWN else zlib.crc32(method.encode())
        variant, variants[method] = variants[method], variants[method] + 1
        chosen[algorithm] = {
            "color": _COLOURS[k % len(_COLOURS)],
            "linestyle": _DASHES[(k // len(_COLOURS) + variant) % len(_DASHES)],
            "marker": _MARKERS[(k + variant) % len(_MARKERS)],
            "markersize": 4,
            "linewidth": 1.4,
        }
    return chosen


def panel_grid(titles: list[str], legend: Looks, x: str, y: str) -> tuple[Figure, list[Axes]]:
    columns = 1 if len(titles) == 1 else 2 if len(titles) in (2, 4) else 3
    rows = math.ceil(len(titles) / columns)
    width = 7.5 if columns == 1 else 10
    longest = max(map(len, legend), default=1)
    legend_columns = max(1, min(4, int(width * 13 / (longest + 8))))
    height = (4 if columns == 1 else 2.9) * rows + 0.2 * math.ceil(len(legend) / legend_columns)
    figure = Figure((width, height + 0.3), layout="constrained")
    axes = [
        figure.add_subplot(rows, columns, k + 1, title=literal(t)) for k, t in enumerate(titles)
    ]
    for k, panel in enumerate(axes):
        panel.set(xlabel=x * (k >= len(axes) - columns), ylabel=y * (k % columns == 0))
    if legend:
        lines = [Line2D([], [], **look) for look in legend.values()]
        labels = [" " + literal(name) for name in legend]  # a leading underscore would hide one
        figure.legend(
            lines,
            labels,
            loc="outside lower center",
            ncols=legend_columns,
            frameon=False,
            handlelength=3,
        )
    return figure, axes


def literal(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")
