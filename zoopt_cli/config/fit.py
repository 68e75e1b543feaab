"""The `fit` and `residuals` keys."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoopt_cli.config.experiment import KEYS, Block, Model, titles_named
from zoopt_cli.config.fit_data import Columns, read_data
from zoopt_cli.config.goal import Names
from zoopt_cli.config.node import Node
from zoopt_cli.problems.arithmetic import CONSTANTS, has_reduction
from zoopt_cli.problems.fit import MOST_RESIDUALS, Experiment, Fit, too_many
from zoopt_cli.problems.formula import Expression
from zoopt_cli.problems.goal import Goal
from zoopt_cli.tables.table import Table


def check_fit_keys(kind: str, fields: dict[str, Node]) -> bool:
    """Refuse keys that do not go with a fit, and return whether f is a sum of squares."""
    gives_residuals = "residuals" in fields and fields["residuals"].flag()
    if not (node := fields["residuals"] if gives_residuals else fields.get("fit")):
        return False
    if gives_residuals and "fit" in fields:
        node.fail("give `fit` or `residuals: true`, not both")
    if kind == "external":
        node.fail("a sheet has no room for vectors; use `Optimizer(residuals=True)` from Python")
    if kind == "formula" and gives_residuals:
        node.fail("a formula is one number; to compare it with data, give `fit`")
    if kind == "command" and "outputs" not in fields:
        node.fail("say where the values are, as in `outputs: {y: {file: out.csv, column: 2}}`")
    if "objective" in fields:
        fields["objective"].fail(
            "the objective of a fit is the sum of the squares of its residuals"
        )
    if "direction" in fields and fields["direction"].text().lower().startswith("max"):
        fields["direction"].fail("a sum of squares can only be minimised")
    return True


def check_constraints(goal: Goal, fields: dict[str, Node], columns: Collection[str]) -> None:
    """A constraint sees variables and outputs, and not the data's columns."""
    for constraint in goal.constraints:
        for name in sorted(constraint.names.intersection(columns)):
            fields["constraints"].fail(
                f"`{name}` is a column of the data; put the formula under `outputs`, and name that"
            )


class Data:
    """The measurements that `fit` names: one block, or a list with one for each experiment."""

    def __init__(self, node: Node, folder: Path, names: Collection[str]) -> None:
        """`names` are those of the model, by which a file's titles may be known."""
        self._node, self._blocks = node, list[Block]()
        self.inputs: list[str] = []  # the names of the columns that a formula uses
        self._formulas: dict[str, str] = {}
        blocks = [(item, _fields(item)) for item in node.each()]
        tables: dict[Path, Table] = {}
        for item, fields in blocks:
            place = fields["data"]
            if (path := folder / place.text()) not in tables:
                alike = [x for _, x in blocks if folder / x["data"].text() == path]
                titles = {*names, *(title for x in alike for title in titles_named(x))}
                tables[path] = read_data(place, path, titles, all("where" in x for x in alike))
            columns = Columns(place, path.name, tables[path], fields.get("where"))
            self._blocks.append(Block(item, fields, columns))
        lacking = [item for item, fields in blocks if "sigma" not in fields]
        if 0 < len(lacking) < len(blocks):
            lacking[0].fail(
                "give `sigma` for each experiment or for none, as it sets their weights"
            )

    def columns_in(
        self, formulas: Mapping[str, Node], names: Names
    ) -> tuple[tuple[str, bytes], ...]:
        """The data's columns that the outputs' formulas use. They are added to `names`.

        Each has the rows of all the experiments, one after another.
        """
        self._formulas = {output: node.text() for output, node in formulas.items()}
        earlier: list[str] = []
        for output, node in formulas.items():
            with node.blamed():
                used, is_reduced = Expression(node.text()).names, has_reduction(node.text())
            if is_reduced and len(self._blocks) > 1:
                node.fail("a min, max, sum or mean would be over all the experiments together")
            for name in (name for name in used if name not in earlier):
                if name in names.variables and (names.space.variables or len(name) > 1):
                    continue
                for block in self._blocks:
                    is_constant = name in CONSTANTS and name not in block.data.titles  # e is not E
                    if not is_constant and (k := block.data.find(name, node)) is not None:
                        block.inputs[name] = k
            earlier.append(output)
        self.inputs = list(dict.fromkeys(name for x in self._blocks for name in x.inputs))
        for name in self.inputs:
            names.add_output(name, self._node)
        return tuple((name, self._stacked(name)) for name in self.inputs)

    def fit(self, outputs: list[str] | None) -> Fit:
        """The fit that the keys describe. `outputs` is None if only a call will tell."""
        model, experiments, first = Model(outputs, self._formulas, self.inputs), [], 0
        counts = [len(block.data.lines) for block in self._blocks]
        for block, count in zip(self._blocks, counts, strict=True):
            experiments.append(
                block.experiment(model, first, sum(counts) if self.inputs else count)
            )
            first += count if self.inputs else 0
        fit = Fit(tuple(self._named(experiments) if len(experiments) > 1 else experiments))
        if (count := sum(len(x.measured) for x in fit.series) // 8) > MOST_RESIDUALS:
            self._node.fail(too_many(f"{count:,} residuals"))
        self._note_repeats(fit)
        return fit

    def _stacked(self, name: str) -> bytes:
        parts = (
            x.data.values(x.inputs[name]) if name in x.inputs else x.data.lines * np.nan
            for x in self._blocks
        )
        return b"".join(part.tobytes() for part in parts)

    def _named(self, experiments: list[Experiment]) -> list[Experiment]:
        """Each is named by its `where`, its file or its columns, whichever tells them apart."""
        picks = [", ".join(block.data.picked_by.values()) for block in self._blocks]
        files = [x.file for x in experiments]
        both = [f"{file} {pick}".strip() for file, pick in zip(files, picks, strict=True)]
        columns = [", ".join(series.column for series in x.series) for x in experiments]
        numbers = [f"experiment {k + 1}" for k in range(len(experiments))]
        names = next(
            x for x in (picks, files, both, columns, numbers) if all(x) and len({*x}) == len(x)
        )
        return [replace(x, name=name) for x, name in zip(experiments, names, strict=True)]

    def _note_repeats(self, fit: Fit) -> None:
        seen: set[tuple[str, str, float]] = set()
        for block, x in zip(self._blocks, fit.experiments, strict=True):
            file = block.node.fields(KEYS)["data"].text()
            cells = {(file, y.column, line) for y in x.series for line in np.frombuffer(y.lines)}
            if seen & cells:
                block.node.note(
                    "some of its measurements are in an earlier block too, and so count twice"
                )
            seen |= cells


def _fields(block: Node) -> dict[str, Node]:
    if not block.is_mapping:
        block.expected("a mapping, as in {data: measured.csv, match: concentration}")
    fields = block.fields(KEYS)
    if "data" not in fields:
        block.fail("`data` is missing; name a CSV or .xlsx file")
    return fields
