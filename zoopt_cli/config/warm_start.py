"""The `warm_start` key: earlier evaluations, from zoopt's own export or from a spreadsheet."""

import math
import re
from pathlib import Path

import numpy as np

from zoopt_cli.config.columns import Columns, expected_titles
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Earlier
from zoopt_cli.config.variables import choice_index, misfit
from zoopt_cli.errors import InputError
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Point, Problem
from zoopt_cli.space import Space, Variable
from zoopt_cli.tables.decimals import Numbers
from zoopt_cli.tables.sheet import read_sheet
from zoopt_cli.tables.table import Table, listed
from zoopt_cli.text import counted


def read_warm_start(node: Node, problem: Problem, folder: Path) -> tuple[Earlier, ...]:
    if problem.instance:
        node.fail(f"each start meets another instance of {problem.name}, so no value carries over")
    path = folder / node.text()
    with node.blamed():
        sheet = read_sheet(path, expected_titles(problem))
        columns = Columns(sheet.titles, problem, path.name)
        reader = Reader(sheet, columns, problem)
    earlier, unusable = [], sheet.broken | sheet.doubts
    for line, cells, _ in (row for row in sheet.rows if not row.doubt):
        try:
            earlier.append(reader.evaluation(cells))
        except ValueError as error:
            unusable[line] = str(error)
    if not earlier:
        node.fail(f"{path.name} has no row that can be used{listed(unusable)}")
    if unusable:
        share = f"{len(unusable):,} of the {counted(len(earlier) + len(unusable), 'row')}"
        node.note(f"{share} of {path.name} cannot be used{listed(unusable)}")
    for note in (*sheet.notes, *columns.notes):
        node.note(note)
    return tuple(earlier)


class Reader:
    def __init__(self, sheet: Table, columns: Columns, problem: Problem) -> None:
        self._header, self._columns, self._problem = sheet.titles, columns, problem
        self.space = Space(problem.variables)
        self.number = Numbers(sheet, [*columns.variables.values(), *columns.outputs.values()])
        self._foreign = self._foreign_cells(sheet)

    def evaluation(self, cells: list[str]) -> Earlier:
        """One row as an evaluation. Raises ValueError, which says why it cannot be used."""
        columns = self._columns
        label = "" if columns.cell is None else cells[columns.cell]
        if label.endswith(" (earlier version)"):
            raise ValueError("it is from an earlier version of the objective")
        if label in self._foreign:
            raise ValueError("it is from another problem")
        for k in columns.other_variables:
            if cells[k].strip():
                raise ValueError(f"it has a value for {self._header[k]}, which is no variable here")
        numbers = tuple(self.space.read(lambda variable: self.value_of(variable, cells)))
        outputs, faults = {}, {}
        for name, k in columns.outputs.items():
            try:
                outputs[name] = self.number(cells[k])
            except ValueError as error:
                faults[name] = f"{name or 'f'} {error}"
        if faults and not any(cells[k].strip() for k in columns.outputs.values()):
            raise ValueError("it has no value, as after a failed call")
        if columns.only_output is not None and UNNAMED in outputs:
            outputs.setdefault(columns.only_output, outputs[UNNAMED])
        for name in columns.for_constraints - outputs.keys():
            raise ValueError(faults.get(name) or faults[UNNAMED])
        has_several = bool(self._problem.goal.objectives)
        for name in sorted(columns.for_objective - outputs.keys()) if has_several else ():
            raise ValueError(faults[name])
        f = None if has_several else self._f(numbers, outputs, faults)
        return Earlier(numbers, f, tuple((name, x) for name, x in outputs.items() if name))

    def _f(self, numbers: Point, outputs: dict[str, float], faults: dict[str, str]) -> float:
        """A row's f: from its outputs where possible, as the objective may have changed since."""
        objective, needed = self._problem.goal.objective, self._columns.for_objective
        if objective and needed <= outputs.keys():
            variables = self._problem.space.columns(np.array([numbers]))
            outputs = self._problem.goal.with_derived(variables, outputs)
            known = {name: np.array([x]) for name, x in outputs.items()}
            f = objective(variables | known, 1).item()
            if not math.isfinite(f):
                raise ValueError(f"`{objective.text}` comes to {f}")
            return float(f)
        for name in (self._columns.only_output, UNNAMED):
            if name in outputs and not (objective and name):
                return outputs[name or UNNAMED]
        raise ValueError(
            next(faults[x] for x in (*sorted(needed), UNNAMED, *faults) if x in faults)
        )

    def value_of(self, variable: Variable, cells: list[str], is_checked: bool = True) -> float:
        """Unless `is_checked`, a number may lie outside the bounds or between the steps."""
        if variable.name not in self._columns.variables:  # it is fixed, or newer than the file
            return (
                variable.low
                if variable.was is None
                else self._checked(variable, variable.was, is_checked)
            )
        cell = cells[self._columns.variables[variable.name]]
        try:
            number, fault = variable.on_step(self.number(cell)), None
        except ValueError as error:
            number, fault = math.nan, f"{variable.name} {error}"
        if not variable.choices:
            if fault:
                raise ValueError(fault)
            return self._checked(variable, number, is_checked)
        for text in (cell, cell.removeprefix("'")):  # an export guards =, +, - and @ so
            if (index := choice_index(variable, text, number)) is not None:
                return float(index)
        kind = "values" if variable.ordered else "choices"
        hint = "; if it is garbled, save the file as UTF-8" if not cell.isascii() else ""
        raise ValueError(f"{variable.name} is {cell[:40]!r}, which is none of its {kind}{hint}")

    def could_be(self, variable: Variable, cell: str, within_bounds: bool) -> bool:
        """Whether the cell is of the variable's kind: a number, or one of its choices."""
        try:
            number = self.number(cell)
        except ValueError:
            number = None
        if variable.choices:
            return choice_index(variable, cell, number) is not None
        return number is not None and (not within_bounds or variable.low < number < variable.high)

    def _checked(self, variable: Variable, number: float, is_checked: bool) -> float:
        if is_checked and (reason := misfit(variable, number)):
            raise ValueError(reason)
        return number

    def _foreign_cells(self, sheet: Table) -> set[str]:
        """The labels, in an export, of other problems whose variables have the same names."""
        k, problem = self._columns.cell, self._problem
        labels = {row.cells[k] for row in sheet.rows if k is not None}
        cases = {x: match[1] for x in labels if (match := re.search(r" (.+ n=\d+)( |$)", x))}
        ours = {x for x in cases if f" {problem.name} n={problem.dimension} " in f"{x} "}
        if not ours and len(set(cases.values())) > 1:
            raise InputError(
                f"the file holds several problems, and none is named {problem.name}; "
                "keep the rows of one, or give this problem its `name`"
            )
        return cases.keys() - ours if ours else set()
