"""Success against whatever a config varied: a transform, or an option such as the grid."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from zoopt_cli.report.table import Table, TableEntry, number, words
from zoopt_cli.results.read import CellResult, SavedResult

# For each (problem, method): the cell at each value of the axis.
Series = dict[tuple[str, str], dict[Any, CellResult]]


def varied(cells: list[CellResult]) -> dict[str, Series]:
    """Each axis along which some cells differ in nothing else."""
    cells = [cell for cell in cells if cell.has_optimum]
    axes: dict[str, Series] = {}
    for cell in cells:
        plain, transform = str(cell.case._replace(transform="none")), cell.transform
        axes.setdefault("transform", {}).setdefault((plain, cell.algorithm), {})[transform] = cell
        for name, value, algorithm in _options(cell):
            row = str(cell.case), algorithm
            value = (
                "auto" if value is None else value if type(value) in (int, float) else str(value)
            )
            axes.setdefault(name, {}).setdefault(row, {})[value] = cell
    kept = {k: {row: x for row, x in rows.items() if len(x) > 1} for k, rows in axes.items()}
    return {axis: series for axis, series in kept.items() if series}


def effect_tables(result: SavedResult) -> list[Table]:
    """The axis with the most values comes first, as the one that the experiment is about."""
    axes = sorted(varied(result.cells).items(), key=lambda axis: -len(_values(axis[1])))
    return [table for axis, series in axes for table in _tables(result.name, axis, series)]


def _values(series: Series) -> list[Any]:
    values = list(dict.fromkeys(value for cells in series.values() for value in cells))
    return sorted(values) if all(isinstance(value, int | float) for value in values) else values


def _tables(name: str, axis: str, series: Series) -> Iterator[Table]:
    """Each method's mean over its problems, if it has several; then every problem."""
    values, short = _values(series), short_names(method for _, method in series)
    groups: dict[tuple[str, str], list[dict[Any, CellResult]]] = {}
    for (_, method), cells in series.items():
        transform = next(iter(cells.values())).transform
        how = "" if axis == "transform" or transform == "none" else f", {transform}"
        groups.setdefault((how, method), []).append(cells)
    means = [
        (f"mean of {len(group)}{how}", method, group) for (how, method), group in groups.items()
    ]
    singles = [(problem, method, [cells]) for (problem, method), cells in series.items()]
    columns = ["Problem", "Method", *(str(value).replace("+", " +") for value in values)]
    notes = [f"{brief}: {full}" for full, brief in short.items() if brief != full]
    kinds = {"mean success rate": means} if len(means) < len(singles) else {}
    for kind, lines in (kinds | {"success rate": singles}).items():
        rows = [
            [words(problem), words(short[method]), *(_mean_share(group, x) for x in values)]
            for problem, method, group in sorted(lines, key=lambda line: line[1])
        ]
        yield Table(
            name,
            f"{name}: {kind} by {axis}",
            columns,
            rows,
            notes,
            2,
            ("Problem", "Method"),
            id="effects",
        )


def _mean_share(group: list[dict[Any, CellResult]], value: Any) -> TableEntry:
    shares = [share for cells in group if (share := success_share(cells.get(value))) is not None]
    return number(sum(shares) / len(shares) if shares else None, ".0%")


def short_names(labels: Iterable[str]) -> dict[str, str]:
    """Each label without its options, if that still tells it from the others."""
    bare = {label: re.sub(r"\(\w+=[^()]*\)", "", label) for label in labels}
    uses = Counter(bare.values())
    return {label: name if uses[name] == 1 else label for label, name in bare.items()}


def success_share(cell: CellResult | None) -> float | None:
    return float(cell["successes"] / cell["starts"]) if cell else None


def _options(cell: CellResult) -> Iterator[tuple[str, Any, str]]:
    """Each option's name and value, and the algorithm's label without it."""
    method, search = cell.setup.method, cell.setup.line_search
    parts = cell.algorithm.rpartition(f"+{search.name}") if search else (cell.algorithm, "", "")
    shared = search.options if search else {}
    for name, value in method.options.items():
        axis = f"the method's {name}" if name in shared else name
        yield axis, value, _without(name, parts[0]) + parts[1] + parts[2]
    for name, value in shared.items():
        yield name, value, parts[0] + parts[1] + _without(name, parts[2])


def _without(option: str, label: str) -> str:
    label = re.sub(rf"(?<=[(;]){re.escape(option)}=[^;)]*;?", "", label)
    return label.replace(";)", ")").replace("()", "")
