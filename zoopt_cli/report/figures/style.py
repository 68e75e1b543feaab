"""What the figures share: a look for each method, and a grid of panels with one legend."""

import math
import re
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from zoopt_cli.methods import LINE_SEARCHES, METHODS
from zoopt_cli.report.render.panels import wrapped
from zoopt_cli.results.cell import CellResult
from zoopt_cli.text import printable

Drawing = tuple[str, str, Figure]  # a file name, a caption and the figure
Looks = dict[str, dict[str, Any]]
_T = TypeVar("_T")

PANELS = 12  # the most in one figure

_SCREEN = 10  # inches: the width of a figure that is not for a page
_NARROW = 5  # inches: under that, it is for one column of a page
_CHARACTER = 0.58  # of the type's size

# Okabe and Ito's palette for colour-blind readers, with Tol's indigo in place of its pale yellow.
BLACK, ORANGE, SKY, GREEN = "#000000", "#E69F00", "#56B4E9", "#009E73"
INDIGO, BLUE, RED, PINK = "#332288", "#0072B2", "#D55E00", "#CC79A7"
_COLOURS = (BLACK, ORANGE, SKY, GREEN, INDIGO, BLUE, RED, PINK)
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (2, 2)))
_MARKERS = "osD^vPX<>*d"
_KNOWN = list(METHODS | LINE_SEARCHES)


def settings(width: float | None) -> dict[Any, Any]:
    """For matplotlib, whose default size of a figure is how the others learn of `--width`."""
    in_a_column = width is not None and width < _NARROW
    return {
        "figure.figsize": (width or _SCREEN, 4),
        "font.size": 9 if width is None else 7.5 if in_a_column else 8,
        "axes.titlesize": "large" if width is None else "medium",
        "figure.titlesize": "large" if width is None else "medium",
        "lines.linewidth": 0.9 if in_a_column else 1.4,
        "lines.markersize": 3.2 if in_a_column else 4,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "grid.alpha": 0.25,
        "pdf.fonttype": 42,  # outlines; publishers refuse the default, Type 3
        "svg.hashsalt": "zoopt",  # the same results give the same file
    }


def page_width() -> float:
    return float(rcParams["figure.figsize"][0])


def is_narrow() -> bool:
    return page_width() < _NARROW


def characters_in(inches: float) -> int:
    return int(72 * inches / (_CHARACTER * rcParams["font.size"]))


class _PlainLogLabels(LogFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{x:.12g}" if 0.01 <= x < 1e4 else f"{x:.11e}")
        return super().__call__(x, pos) and self.fix_minus(re.sub(r"\.?0*e", "e", text))


def without_exponents(figure: Figure) -> None:
    """Label logarithmic axes as in 1e−3, since a raised exponent is too small to print."""
    for panel in figure.axes:
        for axis in (x for x in (panel.xaxis, panel.yaxis) if x.get_scale() == "log"):
            axis.set_major_formatter(_PlainLogLabels())
            axis.set_minor_formatter(_PlainLogLabels(minor_thresholds=(1, 0)))


def looks(cells: Iterable[CellResult]) -> Looks:
    """A colour, a marker and dashes for each method: its usual ones, unless another has those.

    While there are colours enough, each has its own. Beyond that, a method's variants share one.
    The markers and the dashes tell the curves apart in grey.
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
        dashes = [look["linestyle"] for look in [*chosen.values(), *alike * len(methods)]]
        chosen[algorithm] = {
            "color": colour,
            "linestyle": _least_used(_DASHES, k, dashes),
            "marker": _least_used(_MARKERS, k, markers),
        }
    return {algorithm: chosen[algorithm] for algorithm in methods}


def _number(method: str) -> int:
    return _KNOWN.index(method) if method in _KNOWN else zlib.crc32(method.encode(errors="replace"))


def _least_used(options: Sequence[_T], favourite: int, used: list[_T]) -> _T:
    in_order = [options[(favourite + k) % len(options)] for k in range(len(options))]
    return min(in_order, key=used.count)


def a_few(items: list[_T], most: int, what: str) -> tuple[list[_T], str]:
    """An even choice of at most so many, and a sentence for the caption if some are left out."""
    if len(items) <= most:
        return items, ""
    kept = [items[k * len(items) // most] for k in range(most)]
    return kept, f" Of the {len(items):,} {what}, {most} are shown."


def panel_grid(titles: list[str], legend: Looks, x: str, y: str) -> tuple[Figure, list[Axes]]:
    page = page_width()
    columns = 1 if len(titles) == 1 else 2 if len(titles) in (2, 4) or is_narrow() else 3
    rows = math.ceil(len(titles) / columns)
    width = min(page, 7.5) if columns == 1 else page
    # A leading underscore would hide a label.
    labels = [" " + fitted(name, characters_in(width) - 10) for name in legend]
    longest = max((len(line) for label in labels for line in label.split("\n")), default=1)
    legend_columns = max(1, min(4, characters_in(width) // (longest + 7)))
    legend_lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / legend_columns)
    heading = [fitted(title, characters_in(width / columns) - 6) for title in titles]
    more_lines = rows * max(title.count("\n") for title in heading)
    each = min(4, 0.65 * width) if columns == 1 else min(2.9, 0.78 * width / columns)
    height = each * rows + (legend_lines + more_lines) * rcParams["font.size"] / 50 + 0.3
    figure = Figure((width, height), layout="constrained")
    axes = [figure.add_subplot(rows, columns, k + 1, title=x) for k, x in enumerate(heading)]
    for k, panel in enumerate(axes):
        panel.set(xlabel=x * (k >= len(axes) - columns), ylabel=literal(y, 40) * (k % columns == 0))
    if legend:
        samples = [Line2D([], [], **look) for look in legend.values()]
        for sample in samples:  # or large ones would overlap
            sample.set_markersize(min(sample.get_markersize(), 0.9 * rcParams["font.size"]))
        figure.legend(
            samples,
            labels,
            loc="outside lower center",
            ncols=legend_columns,
            frameon=False,
            handlelength=3,
            handletextpad=0.2,
            columnspacing=1,
            labelspacing=0.3,
        )
    return figure, axes


def fitted(text: str, characters: int) -> str:
    """Users' text in lines of that length. A longer name is broken at its punctuation."""
    lines = []
    for line in wrapped(text, characters):
        lines.append("")
        for part in re.split(r"(?<=[-_:/])", line):
            if lines[-1] and len(lines[-1] + part) > characters:
                lines.append("")
            lines[-1] += part
    return "\n".join(literal(line, characters) for line in lines[:6])


def literal(text: str, longest: int = 70) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    text = printable(text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")
