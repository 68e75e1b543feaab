"""Several objectives: each method's front, and its hypervolume against evaluations."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter

from zoopt_cli.arrays import Array
from zoopt_cli.pareto import Scale, non_dominated
from zoopt_cli.report.answer import shown
from zoopt_cli.report.figures import style
from zoopt_cli.report.figures.sample import samples
from zoopt_cli.report.figures.style import PANELS, Drawing, Looks, a_few, literal, panel_grid
from zoopt_cli.report.front import landmarks
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.front import signs_of
from zoopt_cli.results.read import SavedResult
from zoopt_cli.results.spread import quartiles
from zoopt_cli.stats.fronts import Fronts

_MOST_CASES = 4  # that have a figure of their own
_MOST_METHODS = 20
_MOST_POINTS, _MOST_LINES = 2000, 200  # of one method
_BUDGETS = 40  # at which the hypervolume is drawn
_MOST_MEASURED = 100_000  # points, over all of a run's budgets: large fronts get fewer
_BEYOND = 0.4  # of the box: how far past the reference point the axes may go

_OTHERS: dict[str, Any] = {"color": "#bbbbbb", "marker": ".", "markersize": 4, "ls": "", "mew": 0}
_REFERENCE: dict[str, Any] = {"color": "#555555", "marker": "+", "markersize": 10, "ls": ""}
_RING: dict[str, Any] = {"markersize": 12, "mfc": "none", "mew": 1.6, "ls": ""}
_END_COLOURS = (style.RED, style.BLUE, style.PINK, style.ORANGE, style.INDIGO)


def front_figures(result: SavedResult) -> Iterator[Drawing]:
    looks = style.looks(filter(Fronts.admits, result.cells))
    for _, fronts in Fronts.within(result) if 0 < len(looks) <= _MOST_METHODS else ():
        own = [case for case, scale in fronts.scales.items() if scale]
        cases, left_out = a_few(own, _MOST_CASES, "problems")
        others = _feasible_calls(result) if cases else {}
        for k, case in enumerate(cases, 1):
            if len(_example(fronts, case).objectives) > 3:
                _, caption, figure = _parallel_coordinates(fronts, case, looks)
            else:
                _, caption, figure = _pairs(fronts, case, looks, others.get(case))
            yield "front" + (f"-{k}" if k > 1 else ""), caption + left_out, figure
        if suite := list(filter(fronts.has_instances, fronts.cases)):
            yield _first_instances(fronts, suite, looks)
        if own or suite:
            yield _hypervolumes(fronts, own + suite, looks)


def _example(fronts: Fronts, case: Case) -> CellResult:
    return next(iter(fronts.cases[case].values()))


def _feasible_calls(result: SavedResult) -> dict[Case, Array]:
    found = {}
    for calls, _ in samples(result, Fronts.admits):
        cell = next(iter(calls))
        names = cell.objectives
        rows = [
            [x.outputs[y] for y in names] for some in calls.values() for x in some if x.feasible
        ]
        found[cell.case] = np.reshape(rows, (-1, len(names))) * signs_of(cell.problem)
    return found


def _by_method(fronts: Fronts, case: Case, most: int, runs: int | None = None) -> dict[str, Array]:
    """The front of each method's first so many runs together, thinned."""
    found = {}
    for name, cell in fronts.cases[case].items():
        values = np.vstack([t.front.values for t in fronts.trials[cell][:runs] if t.front])
        values = np.unique(values[non_dominated(values)], axis=0)
        found[name] = values[a_few(list(range(len(values))), most, "")[0]]
    return found


def _landmarks(fronts: Fronts, case: Case) -> dict[str, tuple[Array, dict[str, Any]]]:
    """The values of each, and its colour and marker."""
    values, _ = fronts.joint(case)
    *ends, middle = landmarks(_example(fronts, case), values).items()
    return {
        name: (values[k], {"color": colour, "marker": marker})
        for (name, k), colour, marker in [
            *zip(ends, _END_COLOURS, "sD^vp", strict=False),
            (middle, style.BLACK, "o"),
        ]
    }


def _pairs(fronts: Fronts, case: Case, looks: Looks, others: Array | None) -> Drawing:
    cell, scale = _example(fronts, case), fronts.scales[case]
    assert scale
    layers = {} if others is None else {"other feasible calls": (others, _OTHERS)}
    layers |= _method_layers(_by_method(fronts, case, _MOST_POINTS), looks, scale)
    layers |= {
        name: (x[None], _RING | look) for name, (x, look) in _landmarks(fronts, case).items()
    }
    pairs = list(combinations(range(len(scale.ideal)), 2))
    figure, axes = panel_grid([""] * len(pairs), {k: x for k, (_, x) in layers.items()}, "", "")
    for panel, pair in zip(axes, pairs, strict=True):
        _scatter(panel, cell, scale, list(pair), list(layers.values()))
    views = ", for each pair of its objectives" if len(pairs) > 1 else ""
    return "", f"The front of {case.problem}{views}. Each method's runs are taken together.", figure


def _first_instances(fronts: Fronts, suite: list[Case], looks: Looks) -> Drawing:
    cases, left_out = a_few(suite, PANELS, "cases")
    legend = {name: looks[name] | {"linestyle": ""} for x in cases for name in fronts.cases[x]}
    legend["reference point"] = _REFERENCE
    figure, axes = panel_grid(list(map(str, cases)), legend, "", "")
    for panel, case in zip(axes, cases, strict=True):
        firsts = (fronts.trials[cell][0].front for cell in fronts.cases[case].values())
        if scale := next((x.scale for x in firsts if x and x.scale), None):
            layers = _method_layers(_by_method(fronts, case, _MOST_POINTS, 1), looks, scale)
            _scatter(panel, _example(fronts, case), scale, [0, 1], list(layers.values()))
    caption = f"The fronts on each problem's first instance, near its reference point.{left_out}"
    return "instances", caption, figure


def _method_layers(
    by_method: dict[str, Array], looks: Looks, scale: Scale
) -> dict[str, tuple[Array, dict[str, Any]]]:
    layers = {name: (x, looks[name] | {"linestyle": ""}) for name, x in by_method.items()}
    return layers | {"reference point": (np.array([scale.reference]), _REFERENCE)}


def _scatter(
    panel: Axes,
    cell: CellResult,
    scale: Scale,
    pair: list[int],
    layers: list[tuple[Array, dict[str, Any]]],
) -> None:
    """Points far beyond the reference point are left out, as they would flatten the front."""
    names, signs = list(cell.objectives), signs_of(cell.problem)
    farthest = scale.reference + _BEYOND * np.subtract(scale.reference, scale.ideal)
    for values, look in [*layers, (np.array([scale.ideal]), {"linestyle": ""})]:
        near = (signs * values)[(values <= farthest)[:, pair].all(axis=1)]
        panel.plot(*near[:, pair].T, rasterized=len(near) > 300, **look)
    panel.margins(0.07)  # room for the rings
    for axis, k in zip("xy", pair, strict=True):
        better = "higher" if signs[k] < 0 else "lower"
        panel.set(**{f"{axis}label": f"{literal(names[k], 30)} ({better} is better)"})
        low, high = getattr(panel.dataLim, f"interval{axis}")
        if cell.is_own and 0 < 100 * low < high:
            panel.set(**{f"{axis}scale": "log"})


def _parallel_coordinates(fronts: Fronts, case: Case, looks: Looks) -> Drawing:
    cell, by_method = _example(fronts, case), _by_method(fronts, case, _MOST_LINES)
    marks, signs = _landmarks(fronts, case), signs_of(cell.problem)
    drawn = np.vstack([*by_method.values(), *(x for x, _ in marks.values())])
    best, worst, places = drawn.min(axis=0), drawn.max(axis=0), np.arange(len(signs))

    def heights(values: Array) -> Array:
        return np.asarray((worst - values) / np.where(worst > best, worst - best, 1))

    colours = {
        name: looks[name]["color"] if len(by_method) > 1 else "#777777" for name in by_method
    }
    dashes = {name: looks[name]["linestyle"] if len(by_method) > 1 else "-" for name in by_method}
    legend: Looks = {
        name: {"color": x, "linestyle": dashes[name], "linewidth": 0.8, "alpha": 0.6}
        for name, x in colours.items()
    }
    legend |= {name: look | {"linewidth": 2} for name, (_, look) in marks.items()}
    figure, (panel,) = panel_grid([""], legend, "", "")
    for name, values in by_method.items():
        lines = [np.column_stack([places, row]) for row in heights(values)]
        panel.add_collection(
            LineCollection(
                lines, color=colours[name], linestyles=[dashes[name]], linewidth=0.6, alpha=0.3
            )
        )
    for name, (values, _) in marks.items():
        panel.plot(places, heights(values), **legend[name])
    for k, sign in enumerate(signs.tolist()):
        panel.plot([k, k], [0, 1], color=style.BLACK, linewidth=0.8)
        panel.text(k, 1.03, shown(sign * best.item(k), 4), ha="center", va="bottom")
        panel.text(k, -0.03, shown(sign * worst.item(k), 4), ha="center", va="top")
    panel.set_xticks(places, [literal(name, 20) for name in cell.objectives])
    panel.set_yticks([0, 1], ["worst", "best"])
    panel.set(ylim=(-0.1, 1.1), frame_on=False)
    panel.tick_params(length=0)
    panel.grid(False)
    caption = (
        f"The front of {case.problem} in parallel coordinates: a line for each point, and at most "
        f"{_MOST_LINES} for a method. Up is better on every axis."
    )
    return "", caption, figure


def _hypervolumes(fronts: Fronts, cases: list[Case], looks: Looks) -> Drawing:
    cases, left_out = a_few(cases, PANELS, "cases")
    legend = {name: looks[name] for case in cases for name in fronts.cases[case]}
    figure, axes = panel_grid(list(map(str, cases)), legend, "evaluations", "hypervolume")
    for panel, case in zip(axes, cases, strict=True):
        end = max(2, fronts.longest_run(case))
        for k, (name, cell) in enumerate(fronts.cases[case].items()):
            runs = fronts.trials[cell]
            largest = max(len(t.front.values) for t in runs if t.front)
            count = min(_BUDGETS, max(5, _MOST_MEASURED // (1 + largest)))
            at = np.unique((np.geomspace if end > 1000 else np.linspace)(1, end, count).round())
            shares = np.array([[fronts.share(case, t, x) for x in at] for t in runs])
            low, median, high = quartiles(shares)
            panel.fill_between(at, low, high, color=looks[name]["color"], alpha=0.12, linewidth=0)
            panel.plot(at, median, markevery=(k % 6, 6), **looks[name])
        panel.set(xscale="log" if end > 1000 else "linear", xlim=(1, end), ylim=(0, None))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    caption = (
        "The hypervolume so far, as a share of the box from the ideal point to the reference "
        f"point: the median over runs, and the quartiles.{left_out}"
    )
    return "hypervolume", caption, figure
