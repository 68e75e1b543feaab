"""What is wanted of an objective's outputs: which value, in which direction, under which limits."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.formula import UNNAMED, Expression

Columns = Mapping[str, Array]  # m numbers under each name


def violation(excesses: Array) -> Array:
    """The sum of the positive excesses, over the last axis. NaN, for not known, adds nothing."""
    return np.asarray(np.fmax(excesses, 0).sum(axis=-1))


@dataclass(frozen=True)
class Constraint:
    text: str  # as the user wrote it
    lesser: Expression
    greater: Expression
    needs_call: bool  # false if it is in the variables alone, and so is checked before a call

    def excess(self, columns: Columns, count: int) -> Array:
        """At most 0 where it is met, and +inf where it is undefined."""
        excess = self.lesser(columns, count) - self.greater(columns, count)
        return np.where(np.isnan(excess), np.inf, excess)


@dataclass(frozen=True)
class Goal:
    objective: Expression | None = None  # None: the only output
    maximize: bool = False
    constraints: tuple[Constraint, ...] = ()

    @property
    def sign(self) -> float:
        """Methods always minimise, so they get f times this."""
        return -1.0 if self.maximize else 1.0

    def excesses(self, columns: Columns, count: int) -> Array:
        """A column for each constraint: +inf for one that needs an output that is not there."""
        excesses = np.full((count, len(self.constraints)), np.inf)
        for k, constraint in enumerate(self.constraints):
            with suppress(ObjectiveError):
                excesses[:, k] = constraint.excess(columns, count)
        return excesses

    def value(self, variables: Columns, outputs: Columns, count: int) -> Array:
        """f, in the user's sign. Raises ObjectiveError if the outputs do not fit the goal."""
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
