"""What is wanted of the outputs: which value, in which direction, under which constraints."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.arithmetic import plain
from zoopt_cli.problems.fit import Fit
from zoopt_cli.problems.formula import UNNAMED, Expression

Columns = Mapping[str, Array]  # m numbers under each name

_ROUNDING = 1e-15  # relative: a few units in the last place
_NUDGE = 1e-7  # relative: a difference that measures a slope


def violation(excesses: Array) -> Array:
    """The sum of the positive excesses, over the last axis. NaN, for not known, adds nothing."""
    return np.asarray(np.fmax(excesses, 0).sum(axis=-1))


@dataclass(frozen=True)
class Constraint:
    text: str  # as the user wrote it
    lesser: Expression
    greater: Expression
    needs_call: bool  # false if it is in the variables alone, and so is checked before a call

    @classmethod
    def between(cls, text: str, left: str, sign: str, right: str, needs_call: bool) -> "Constraint":
        lesser, greater = (left, right) if plain(sign) == "<=" else (right, left)
        return cls(text, Expression(lesser), Expression(greater), needs_call)

    def excess(self, columns: Columns, count: int, variables: Columns | None = None) -> Array:
        """The constraint's g at m points: at most 0 where it is met, and +inf where undefined.

        Variables as a person writes them may miss by rounding, as 0.1 + 0.2 misses 0.3. A search
        that creeps up to the limit in all its digits may not. `variables` are those of the columns
        that are no outputs.
        """
        lesser = self.lesser(columns, count)
        excess = lesser - self.greater(columns, count)
        excess = np.where(np.isnan(excess), np.inf, excess)
        for k in ((excess > 0) & (excess < _NUDGE * (1 + abs(lesser)))).nonzero()[0].tolist():
            names = sorted({*self.lesser.names, *self.greater.names} & columns.keys())
            row = {name: columns[name][k : k + 1] for name in names}
            inputs = [x[k] for x in (variables or {}).values()] if self.needs_call else row.values()
            if all(map(_is_short, inputs)) and excess[k] <= self._rounding(row):
                excess[k] = 0.0
        return excess

    def _rounding(self, row: Columns) -> float:
        """ε (|lesser| + |greater| + Σ |x ∂g/∂x|) at one point, where g is their difference."""
        lesser, greater = self.lesser(row, 1), self.greater(row, 1)
        size = abs(lesser) + abs(greater)
        for name, x in row.items():
            nudged = {**row, name: x * (1 - _NUDGE)}
            change = self.lesser(nudged, 1) - self.greater(nudged, 1) - (lesser - greater)
            size += np.where(np.isfinite(change), abs(change) / _NUDGE, 0)
        return _ROUNDING * float(size.item())


def _is_short(numbers: Array) -> bool:
    """Whether ten digits write each number exactly. NaN, for a choice of text, passes."""
    return all(math.isnan(x) or float(f"{x:.10g}") == x for x in np.ravel(numbers).tolist())


@dataclass(frozen=True)
class Goal:
    objective: Expression | None = None  # None: the only output
    maximize: bool = False
    constraints: tuple[Constraint, ...] = ()
    fit: Fit | None = None  # f is then the sum of the squares of its residuals
    derived: tuple[tuple[str, Expression], ...] = ()  # outputs that are formulas in those before
    # With several: each output, and its sign. `objective` and `maximize` are then the first's.
    objectives: tuple[tuple[str, float], ...] = ()

    @property
    def sign(self) -> float:
        """Methods always minimise, so they get f times this."""
        return -1.0 if self.maximize else 1.0

    @property
    def sides(self) -> list[Expression]:
        """Both formulas of each constraint."""
        return [side for x in self.constraints for side in (x.lesser, x.greater)]

    def objective_values(self, outputs: Mapping[str, float]) -> tuple[float, ...]:
        """One call's several objectives, in the minimising sign. Empty if any is undefined."""
        values = tuple(sign * outputs.get(name, math.nan) for name, sign in self.objectives)
        return values if all(map(math.isfinite, values)) else ()

    def with_derived(self, variables: Columns, outputs: dict[str, Any]) -> dict[str, Any]:
        """One call's outputs, and after them those that formulas give, as far as they can."""
        columns = {name: np.array([x]) for name, x in outputs.items()}
        for name, formula in self.derived:
            with suppress(ObjectiveError):  # a warm start may have it without its inputs
                columns[name] = formula({**variables, **columns}, 1)
        return {name: x[0] if x.ndim > 1 else x.item() for name, x in columns.items()}

    def excesses(self, columns: Columns, count: int) -> Array:
        """A column for each constraint: +inf for one that needs an output that is not there."""
        excesses = np.full((count, len(self.constraints)), np.inf)
        for k, constraint in enumerate(self.constraints):
            with suppress(ObjectiveError):
                excesses[:, k] = constraint.excess(columns, count)
        return excesses

    def value(self, variables: Columns, outputs: Columns, count: int) -> Array:
        """f, in the user's sign. Raises ObjectiveError if the outputs do not fit the goal."""
        for name in (name for name, _ in self.objectives if name not in outputs):
            given = ", ".join(filter(None, outputs)) or "one number, with no name"
            raise SetupError(f"`objectives` names the output `{name}`, but the call gave {given}")
        if self.objective:
            return self.objective({**variables, **outputs}, count)
        if UNNAMED in outputs:
            return outputs[UNNAMED]
        if len(outputs) != 1:
            raise ObjectiveError(
                f"the outputs are {', '.join(outputs) or 'none'}; say which is wanted, "
                f"as in `objective: {next(iter(outputs), 'cost')}`"
            )
        return next(iter(outputs.values()))
