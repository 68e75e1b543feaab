"""What is wanted of the outputs: which value, in which direction, under which constraints."""

import math
from collections.abc import Mapping, Sequence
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
    """Its *gap* is lesser − greater, for each item if a side is a vector.

    Its *excess* is by how much the worst gap passes the tolerance, so it is at most 0 where it is
    met. For an equality, that is the size of the gap.
    """

    text: str  # as the user wrote it
    lesser: Expression
    greater: Expression
    needs_call: bool  # false if it is in the variables alone, and so is checked before a call
    is_equality: bool = False
    tolerance: float = 0.0

    @classmethod
    def between(
        cls,
        text: str,
        sides: tuple[Expression, str, Expression],
        needs_call: bool,
        feasibility: float | None,
    ) -> "Constraint":
        """`sides` are the left formula, the sign and the right formula."""
        left, sign, right = sides
        lesser, greater = (right, left) if plain(sign) == ">=" else (left, right)
        is_equality = sign == "=="
        tolerance = _usual_tolerance(is_equality) if feasibility is None else feasibility
        return cls(text, lesser, greater, needs_call, is_equality, tolerance)

    @property
    def names(self) -> set[str]:
        return {*self.lesser.names, *self.greater.names}

    @property
    def is_projected(self) -> bool:
        """Whether each point is moved onto it before the call."""
        return self.is_equality and not self.needs_call

    def excess(self, gaps: Array) -> Array:
        """From the gaps of m points, to their excesses."""
        return np.asarray((abs(gaps) if self.is_equality else gaps).max(axis=-1) - self.tolerance)

    def gaps(self, columns: Columns, count: int, variables: Columns | None = None) -> Array:
        """A row for each of m points, with +inf where it is undefined.

        Variables as a person writes them may miss by rounding, as 0.1 + 0.2 misses 0.3, and so may
        any point of an equality. A search that creeps up to a limit in all its digits may not.
        `variables` are those of the columns that are no outputs.
        """
        lesser = self.lesser(columns, count).reshape(count, -1)
        greater = self.greater(columns, count).reshape(count, -1)
        if 1 < lesser.shape[1] != greater.shape[1] > 1:
            lengths = f"{lesser.shape[1]:,} and {greater.shape[1]:,}"
            raise SetupError(f"`{self.text}` compares vectors of the lengths {lengths}")
        gaps = lesser - greater
        gaps[np.isnan(gaps)] = np.inf
        if gaps.shape[1] > 1:
            return gaps
        misses = abs(gaps) if self.is_equality else gaps
        is_slight = (misses > self.tolerance) & (misses < _NUDGE * (1 + abs(lesser)))
        for k in is_slight.nonzero()[0].tolist():
            row = {name: columns[name][k : k + 1] for name in sorted(self.names & columns.keys())}
            inputs = [x[k] for x in (variables or {}).values()] if self.needs_call else row.values()
            is_excused = self.is_equality or all(map(_is_short, inputs))
            if is_excused and misses[k] <= self._rounding(row):
                gaps[k] = 0.0
        return gaps

    def _rounding(self, row: Columns) -> float:
        """ε (|lesser| + |greater| + Σ |x ∂g/∂x|) at one point, where g is their difference."""
        lesser, greater = self.lesser(row, 1), self.greater(row, 1)
        size = abs(lesser) + abs(greater)
        for name, x in row.items():
            nudged = {**row, name: x * (1 - _NUDGE)}
            change = self.lesser(nudged, 1) - self.greater(nudged, 1) - (lesser - greater)
            size += np.where(np.isfinite(change), abs(change) / _NUDGE, 0)
        return _ROUNDING * float(size.item())


def _usual_tolerance(is_equality: bool) -> float:
    return 1e-6 if is_equality else 0.0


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

    @property
    def feasibility(self) -> float | None:
        """The constraints' tolerance, unless each has the usual one."""
        unusual = (x for x in self.constraints if x.tolerance != _usual_tolerance(x.is_equality))
        return next((x.tolerance for x in unusual), None)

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

    def known_gaps(self, columns: Columns, count: int) -> list[Array]:
        """Each constraint's gaps: +inf for one that needs an output that is not there."""
        gaps = [np.full((count, 1), np.inf) for _ in self.constraints]
        for k, constraint in enumerate(self.constraints):
            with suppress(ObjectiveError):
                gaps[k] = constraint.gaps(columns, count)
        return gaps

    def excesses(self, gaps: Sequence[Array], count: int) -> Array:
        """From each constraint's gaps at m points, to a column of excesses for each."""
        excesses = np.empty((count, len(gaps)))
        for k, constraint in enumerate(self.constraints):
            excesses[:, k] = constraint.excess(gaps[k])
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
