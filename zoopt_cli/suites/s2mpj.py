"""Quicker calls of an S2MPJ problem, with the same values to the last digit.

Such a problem is a sum of *groups*. A group is a function of a linear term plus some nonlinear
*elements*. S2MPJ looks all of these up again in every call. Here that is done once, and a call
computes only the groups whose variables have changed, which for a finite difference are few.
"""

import inspect
from contextlib import suppress
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array


def speed_up(official: Any) -> None:
    """Change OptiProfiler's problem in place. One that is built in another way stays as it is."""
    with suppress(AttributeError, KeyError, TypeError):
        native = inspect.getclosurevars(official._fun).nonlocals["p"]
        native.getglobs()  # sets the constants that its elements read
        objective = _Groups(native, getattr(native, "objgrps", []))
        constraints = _Groups(native, getattr(native, "congrps", []))

        def value(x: Array) -> float:
            total = 0.0
            if hasattr(native, "H"):
                column = x.reshape(-1, 1)
                total += (0.5 * column.T.dot(native.H.dot(column))).item()
            for term in objective(x).tolist():  # in S2MPJ's order, for its rounding
                total += term
            return total

        if objective.groups or hasattr(native, "H"):
            native.fx = value
        native.cx = constraints


class _Groups:
    def __init__(self, native: Any, indices: Any) -> None:
        linear = native.A.toarray() if hasattr(native, "A") else np.empty((0, 0))
        self.groups = [_Group(native, int(index), linear) for index in indices]
        self._uses = np.array([group.uses for group in self.groups]).reshape(-1, native.n)
        self._last = np.full(native.n, np.nan), np.zeros(len(self.groups))
        self._is_constant = ~self._uses.any(axis=1)

    def __call__(self, x: Array) -> Array:
        last_x, values = self._last  # one tuple, so that threads cannot mix two calls
        has_changed = (x != last_x) | (np.signbit(x) != np.signbit(last_x))
        values, column = values.copy(), x.reshape(-1, 1)
        for k in np.flatnonzero(self._uses[:, has_changed].any(axis=1) | self._is_constant):
            values[k] = self.groups[k](column)
        self._last = x.copy(), values
        return values


class _Group:
    def __init__(self, native: Any, index: int, linear: Array) -> None:
        def entry(table: str, default: Any) -> Any:
            entries = getattr(native, table, ())
            is_given = index < len(entries) and entries[index] is not None
            return entries[index] if is_given else default

        self._native, self._index = native, index
        self._constant = -np.asarray(entry("gconst", 0), float).item()
        scale = np.asarray(entry("gscale", 1), float).item()
        self._scale = scale if abs(scale) > 1e-15 else 1.0
        kind = entry("grftype", "TRIVIAL")
        self._function = None if kind == "TRIVIAL" else getattr(native, kind)
        self._row = np.zeros((1, native.n))
        if index < len(linear):
            self._row[0, : linear.shape[1]] = linear[index]
        self.uses = self._row[0] != 0
        self._elements = []
        weights = entry("grelw", None)
        for k, element in enumerate(entry("grelt", ())):
            variables = np.array(list(native.elvar[element]))
            function = getattr(native, native.elftype[element])
            weight = 1.0 if weights is None else weights[k]
            self._elements.append((weight, function, variables, element))
            self.uses[variables] = True

    def __call__(self, column: Array) -> float:
        native, total = self._native, self._constant + self._row.dot(column).item()
        for weight, function, variables, element in self._elements:
            total += weight * function(native, 1, column[variables], element)
        if self._function:
            total = self._function(native, 1, total, self._index)
        return float(np.asarray(total / self._scale).item())
