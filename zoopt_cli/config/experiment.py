"""One block under `fit`: which of a model's outputs go with which columns of the data."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.fit_data import Columns
from zoopt_cli.config.node import Node, unknown
from zoopt_cli.problems.fit import Experiment, Series
from zoopt_cli.problems.formula import UNNAMED, Expression
from zoopt_cli.tables.table import listed
from zoopt_cli.tables.titles import without_unit
from zoopt_cli.text import counted

KEYS = ("data", "where", "match", "along", "sigma")


class Model(NamedTuple):
    """What is known of the model before a call."""

    outputs: list[str] | None  # None if only a call will tell
    formulas: Mapping[str, str]  # of the outputs, if they are computed at the data's rows
    inputs: list[str]  # the names of the columns that those use


def titles_named(fields: dict[str, Node]) -> Iterator[str]:
    for key, node in fields.items():
        if key == "where":
            yield from node.entries() if node.is_mapping else ()
        elif key != "data":
            yield from _texts(node)


class Block:
    def __init__(self, node: Node, fields: dict[str, Node], data: Columns) -> None:
        self.node, self._fields, self.data = node, fields, data
        self.inputs: dict[str, int] = {}  # the columns that a formula uses, by its names for them

    def experiment(self, model: Model, first: int, rows: int) -> Experiment:
        """Row by row, the model gives `rows` values, and this block's begin at index `first`."""
        data, sigma = self.data, self._fields.get("sigma")
        along, axis = self._along(model)
        used = {axis, *self.inputs.values(), *data.picked_by}
        if sigma:
            used.update(data.find(x, sigma) for x in _texts(sigma))
        matches = self._matches(model.outputs, used)
        used.update(matches.values())
        if axis is None and len(inputs := set(self.inputs.values())) == 1:
            axis = inputs.pop()
        split_by = self._split_by(used, axis)
        if axis is None and not self.inputs:
            axis = data.rising(used)
        indices = np.arange(len(data.lines), dtype=float)
        on_axis = None if axis is None else data.values(axis)
        places, abscissae = (on_axis, None) if along else (first + indices, on_axis)
        sigmas = dict(sigma.entries()) if sigma and sigma.is_mapping else {}
        series, gaps = [], dict[int, str]()
        for output, k in matches.items():
            own = sigmas.pop(output, None) or sigmas.pop(data.titles[k], None)
            if sigma and sigma.is_mapping and not own:
                sigma.fail(f"give one for {output or data.titles[k]} too, or for none")
            self._check_inputs(output, model)
            columns = places, data.values(k), self._sigmas(own or sigma), abscissae
            needed = [
                *(x for x in columns if x is not None),
                *map(data.values, self.inputs.values()),
            ]
            is_whole = np.isfinite(needed).all(axis=0) & ~data.is_short
            if not is_whole.any():
                self._fields["data"].fail(f"{data.file} has no complete row for {data.titles[k]}")
            lines = data.lines[~is_whole & ~data.is_short].astype(int).tolist()
            gaps |= dict.fromkeys(lines, "a cell is empty")
            packed = (
                b"" if x is None else x[is_whole].tobytes() for x in (*columns, indices, data.lines)
            )
            series.append(Series(output, data.titles[k], *packed))
        for name, node in sigmas.items():
            node.fail(unknown("output", name, [x.output or x.column for x in series]))
        if gaps:
            self._fields["data"].note(
                f"values in {counted(len(gaps), 'row')} of {data.file} are left out:{listed(gaps)}"
            )
        title = None if axis is None else data.titles[axis]
        count = len(indices) if along else rows
        return Experiment(tuple(series), along, count, bool(sigma), title, "", data.file, split_by)

    def _along(self, model: Model) -> tuple[str | None, int | None]:
        """The output that is the model's axis, and the column that is the data's."""
        if not (node := self._fields.get("along")):
            return None, None
        if node.is_list or (node.is_mapping and len(node.entries()) != 1):
            node.expected("one name, or one output and its column, as in {time: t}")
        ((output, column),) = node.entries().items() if node.is_mapping else [(node.text(), node)]
        k = self.data.named(column)
        if model.outputs is None or output in model.outputs:
            return output, k
        if k not in self.inputs.values():
            node.fail(_no_such_output(output, model.outputs))
        return None, k  # the formula is computed at the data's own places

    def _matches(self, outputs: list[str] | None, taken: set[int | None]) -> dict[str, int]:
        """Each output's column."""
        match, data = self._fields.get("match"), self.data
        if match and not match.is_mapping:
            return {UNNAMED: data.named(match)}
        if match and match.value:
            for name, node in match.entries().items():
                if outputs is not None and name not in outputs:
                    node.fail(_no_such_output(name, outputs))
            return {name: data.named(node) for name, node in match.entries().items()}
        free = {without_unit(x): k for k, x in enumerate(data.titles) if x and k not in taken}
        if outputs is None:  # with `along`, every other column is a measurement
            found = free if len(free) > 1 and "along" in self._fields else {}
        else:
            named = {x: data.find(x, self.node) for x in outputs if x}
            found = {x: k for x, k in named.items() if k is not None and k not in taken}
        if not found and len(free) == 1:
            return {UNNAMED: free.popitem()[1]}
        return found or self.node.fail(
            f"say which column the model is to match, as in `match: {data.titles[-1]}`, or "
            f"`match: {{output: column}}`; {data.file} has {', '.join(data.titles)[:300]}"
        )

    def _check_inputs(self, output: str, model: Model) -> None:
        if output in model.formulas:
            used = Expression(model.formulas[output]).using(model.formulas).names
            for name in (x for x in used if x in model.inputs and x not in self.inputs):
                self.node.fail(f"the formula uses `{name}`, which is no column of {self.data.file}")

    def _split_by(self, used: set[int | None], axis: int | None) -> str | None:
        """The title of a column that seems to tell several experiments apart."""
        found = self.data.splitter(used, None if axis is None else self.data.values(axis))
        if not found:
            return None
        title = self.data.titles[found[0]]
        if axis is not None:
            self.node.note(
                f"the rows of {self.data.file} are fitted together, whatever their `{title}`. If "
                "that tells experiments apart, make `fit` a list with a block for each, as in "
                f"`where: {{{title}: {found[1]}}}`"
            )
        return title

    def _sigmas(self, node: Node | None) -> Array:
        data = self.data
        if node is None or node.as_number() is not None:
            return np.full(len(data.lines), node.number(above=0) if node else 1.0)
        sigmas = data.values(data.named(node))
        if (bad := np.flatnonzero((sigmas <= 0) & ~data.is_short)).size:
            place = f"line {data.lines[bad[0]]:.0f} of {data.file}"
            node.fail(f"it must be above 0, but is {sigmas[bad[0]]:g} in {place}")
        return sigmas


def _no_such_output(name: str, outputs: list[str]) -> str:
    named = list(filter(None, outputs))
    return unknown("output", name, named) if named else f"the model has no output `{name}`"


def _texts(node: Node) -> list[str]:
    return [x.text() for x in node.entries().values()] if node.is_mapping else [node.text()]
