"""Outputs that are formulas in the variables alone, and so are known before a call."""

import re
from collections.abc import Collection, Iterable

from zoopt_cli.arrays import Array
from zoopt_cli.problems.arithmetic import CONSTANTS, plain
from zoopt_cli.problems.formula import Expression
from zoopt_cli.space import Space

_ROUNDS = re.compile(r"\b(round|floor|ceil) ?\(")


def in_variables_alone(
    formulas: Iterable[tuple[str, Expression]], variables: Iterable[str], outputs: Collection[str]
) -> dict[str, str]:
    """The texts of those formulas that use none of a call's outputs, by name."""
    known, found = {*variables, *CONSTANTS}.difference(outputs), {}
    for name, formula in formulas:
        if known.issuperset(formula.names):
            known.add(name)
            found[name] = formula.text
        else:
            known.discard(name)
    return found


def derived_values(definitions: dict[str, str], space: Space, numbers: Array) -> dict[str, float]:
    """Their values at one point. A count, such as 2*n or round(x), is an int."""
    columns, values = space.columns(numbers[None]), dict[str, float]()
    counts = {*(v.name for v in space.variables if v.is_discrete), *CONSTANTS}
    for name, text in definitions.items():
        formula = Expression(text)
        columns[name] = formula(columns, 1)
        values[name] = value = columns[name].item() + 0.0  # never -0.0
        if counts.issuperset(formula.names) or _ROUNDS.search(plain(text)):
            counts.add(name)
            if value.is_integer() and abs(value) < 1e16:
                values[name] = int(value)
    return values
