"""What the figures share: a look for each method, and a grid of panels with one legend."""

import math
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from zoopt_cli.methods import LINE_SEARCHES, METHODS
from zoopt_cli.results.cell import CellResult
from zoopt_cli.text import printable

Drawing = tuple[str, str, Figure]  # a file name, a caption and the figure
Looks = dict[str, dict[str, Any]]
_T = TypeVar("_T")

PANELS = 12  # the most in one figure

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
    """A colour and a marker for each method: its usual pair, unless another has taken that.

    While there are colours enough, each has its own. Beyond that, a method's variants share one.
    """
    methods = {cell.algorithm: cell["method"] for cell in cells}
    colours: dict[str, str] = {}
    chosen: Looks = {}
    for algorithm in sorted(methods, key=lambda algorithm: _number(methods[algorithm])):
        k = _number(methods[algorithm])
        owner = algorithm if len(methods) <= len(_COLOURS) else methods[algorithm]
        colour = colours.setdefault(owner, _least_used(_COLOURS, k, list(colours.values())))
        alike = [look for look in chosen.values() if look["color"] == colour]
        markers = [look["marker"] for look in [*chosen.values(), *alike * len(methods)]]
        dashes = k // len(_COLOURS) if owner == algorithm else 0
        chosen[algorithm] = {
            "color": colour,
            "linestyle": _least_used(_DASHES, dashes, [x["linestyle"] for x in alike]),
            "marker": _least_used(_MARKERS, k, markers),
            "markersize": 4,
            "linewidth": 1.4,
        }
    return {algorithm: chosen[algorithm] for algorithm in methods}


def _number(method: str) -> int:
    return _KNOWN.index(method) if method in _KNOWN else zlib.crc32(method.encode(errors="replace"))


def _least_used(options: Sequence[str], favourite: int, used: list[str]) -> str:
    in_order = [options[(favourite + k) % len(options)] for k in range(len(options))]
    return min(in_order, key=used.count)


def a_few(items: list[_T], most: int, what: str) -> tuple[list[_T], str]:
    """An even choice of at most so many, and a sentence for the caption if some are left out."""
    if len(items) <= most:
        return items, ""
    kept = [items[k * len(items) // most] for k in range(most)]
    return kept, f" Of the {len(items):,} {what}, {most} are shown."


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
        panel.set(xlabel=x * (k >= len(axes) - columns), ylabel=literal(y, 40) * (k % columns == 0))
    if legend:
        lines = [Line2D([], [], **look) for look in legend.values()]
        labels = [
            " " + literal(name, 140) for name in legend
        ]  # a leading underscore would hide one
        figure.legend(
            lines,
            labels,
            loc="outside lower center",
            ncols=legend_columns,
            frameon=False,
            handlelength=3,
        )
    return figure, axes


def literal(text: str, longest: int = 70) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    text = printable(text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")
