"""Formulas from a config: as a problem's objective, and over variables and outputs by name."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import SetupError
from zoopt_cli.problems.arithmetic import CONSTANTS, compiled, execute, names_in, plain
from zoopt_cli.space import Space

UNNAMED = ""  # the name of the output of an objective that gives just a number


@dataclass(frozen=True)
class Formula:
    """A vectorised objective in x1 … xn. In up to three variables, x, y and z serve too."""

    text: str
    dimension: int

    def __post_init__(self) -> None:
        compiled(self.text, self.dimension, self.dimension)

    def __call__(self, points: Array) -> Array:
        values = np.empty(len(points))
        values[:] = execute(compiled(self.text, self.dimension, self.dimension), points.T.copy())
        return values


@dataclass(frozen=True)
class Formulas:
    """A vectorised objective in named variables. Each output may use those before it."""

    text: str
    space: Space = field(default_factory=Space)
    outputs: tuple[tuple[str, str], ...] = ()  # names and their formulas
    data: tuple[tuple[str, bytes], ...] = ()  # a fit's columns that they use, as packed doubles

    @property
    def vector_outputs(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.outputs if self.data)

    def __call__(self, numbers: Array) -> Array | dict[str, Array]:
        columns, count = self.space.columns(numbers), len(numbers)
        columns |= {name: np.frombuffer(column)[None] for name, column in self.data}
        outputs: dict[str, Array] = {}
        for name, text in (*self.outputs, (UNNAMED, self.text)):
            outputs[name] = Expression(text)(columns | outputs, count)
        return outputs if self.outputs or self.data else outputs[UNNAMED]


@dataclass(frozen=True)
class Expression:
    """A vectorised formula in any names, which are looked up when it is called."""

    text: str
    definitions: tuple[tuple[str, str], ...] = ()  # names that it works out itself, in order

    @property
    def names(self) -> tuple[str, ...]:
        """The names that it needs, apart from functions. `pi` and `e` can be given other values."""
        if not self.definitions:
            return names_in(self.text)
        defined = dict(self.definitions)
        used = (name for text in (self.text, *defined.values()) for name in names_in(text))
        return tuple(dict.fromkeys(name for name in used if name not in defined))

    def using(self, definitions: Mapping[str, str]) -> "Expression":
        """The formula with those of the definitions that it needs."""
        used = set(names_in(self.text))
        for name in reversed(list(definitions)):
            if name in used:
                used.update(names_in(definitions[name]))
        return Expression(self.text, tuple(x for x in definitions.items() if x[0] in used))

    def __call__(self, columns: Mapping[str, Array], count: int) -> Array:
        """A number for each point, or a row for each if the formula gives a vector."""
        known: dict[str, Any] = {**CONSTANTS, **columns}
        if missing := [name for name in self.names if name not in known]:
            raise SetupError(self.unknown(missing[0], list(filter(None, columns))))
        for name, text in self.definitions:
            known[name] = Expression(text)(known, count)
        names = names_in(self.text)
        inputs = [known[name] for name in names]
        lengths = {x.shape[1] for x in inputs if np.ndim(x) == 2}
        if lengths:
            inputs = [x[:, None] if np.ndim(x) == 1 else x for x in inputs]
        try:
            result = execute(compiled(self.text, names, 0), inputs)
        except ValueError:
            message = f"`{self.text}` joins vectors of the lengths {sorted(lengths)}"
            raise SetupError(message) from None
        values = np.empty((count, result.shape[1]) if lengths else count)
        values[:] = result
        return values[:, 0] if values.shape[1:] == (1,) else values

    def check(self) -> None:
        """Raises InputError unless it is a formula."""
        compiled(self.text, names_in(self.text), 0)

    def unknown(self, name: str, known: list[str]) -> str:
        lowered = {x.lower(): x for x in known}
        close = difflib.get_close_matches(name.lower(), lowered, n=1, cutoff=0.5)
        guess = f"did you mean `{lowered[close[0]]}`? " if close else ""
        listed = ", ".join(known[:20]) + (", …" if len(known) > 20 else "")
        return f"unknown name {name!r} in `{self.text}`; {guess}the variables and outputs: {listed}"


def formula_in_n(text: str, n: int) -> float:
    """The value of a formula that has no variables but the dimension."""
    return float(execute(compiled(text, 0, n), np.empty(0)))


def variables_named(text: str) -> int:
    """The smallest dimension in which every variable of a formula exists."""
    text = plain(text)
    numbered = re.findall(r"\bx([0-9]{1,6})\b", text)
    lettered = re.findall(r"\b[xyz]\b", text)
    return max([1, *map(int, numbered), *("xyz".index(letter) + 1 for letter in lettered)])
