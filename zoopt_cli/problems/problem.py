"""A function to minimise over a box."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.errors import SetupError
from zoopt_cli.pareto import Scale
from zoopt_cli.problems.arithmetic import CONSTANTS, has_reduction
from zoopt_cli.problems.derived import in_variables_alone
from zoopt_cli.problems.formula import UNNAMED, Formula, Formulas
from zoopt_cli.problems.goal import Goal
from zoopt_cli.problems.noise import BbobNoise
from zoopt_cli.problems.user_objective import External, UserObjective
from zoopt_cli.space import LARGEST_BOUND, Space, Variable

# The numbers of m points, shape (m, n), to m values; or to m of each output, by name.
Objective = Callable[[Array], Any]
Point = tuple[float, ...]
ONE_NUMBER = (
    "make one number of it with max, min, sum or mean, or give the problem `fit` or "
    "`residuals: true`"
)
Kind = Literal["unconstrained", "bounds", "inequalities", "equalities"]  # the hardest that it has


@dataclass(frozen=True)
class Problem:
    """An objective with its box and goal. It is plain data, so it can be sent to a worker."""

    name: str
    objective: Objective
    lower: Point  # of the box that methods search; infinite where a side is open
    upper: Point
    optimum: float | None = None  # f*, in the user's sign
    minimizers: tuple[Point, ...] = ()
    space: Space = field(default_factory=Space)
    goal: Goal = field(default_factory=Goal)
    noisy: bool | None = None
    start: Point | None = None  # a standard one, in the box; empty if a description leaves it out
    instance: "Callable[[int], Problem] | None" = None  # if each start meets a problem of its own
    libraries: tuple[str, ...] = ()  # the distributions that its values come from
    scale: Scale | None = None  # for hypervolumes, if the ends of its front are known
    # If a side is open: each variable's finite bounds, for whatever needs a box or a scale.
    stand_in_bounds: tuple[tuple[float, float], ...] = ()
    starts_once: bool = False  # whether only the first run is from the standard start
    noise: BbobNoise | None = None  # that its suite adds to the objective's exact values

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables, which are x1 … xn if they have no names of their own."""
        sides = zip(self.space.names(self.dimension), self.lower, self.upper, strict=True)
        return self.space.variables or tuple(Variable(*side) for side in sides)

    @property
    def is_open(self) -> bool:
        return -math.inf in self.lower or math.inf in self.upper

    @property
    def closed(self) -> "Problem":
        """The problem in a finite box, which is itself unless a side is open."""
        return self._in_stand_in_bounds if self.stand_in_bounds else self

    def around(self, start: Point) -> "Problem":
        """The problem with stand-ins for its open sides, around a start in the box."""
        if not self.is_open:
            return self
        numbers = self.space.decode(np.array([start]))[0].tolist()
        bounds = tuple(map(Variable.bounds_around, self.variables, numbers))
        return replace(self, stand_in_bounds=bounds)

    @cached_property
    def _in_stand_in_bounds(self) -> "Problem":
        pairs = zip(self.variables, self.stand_in_bounds, strict=True)
        variables = tuple(replace(v, low=low, high=high) for v, (low, high) in pairs)
        lower, upper = zip(*(variable.side for variable in variables), strict=True)
        space = Space(variables if self.space.variables else ())
        return replace(self, lower=lower, upper=upper, space=space, stand_in_bounds=())

    @property
    def sides(self) -> Array:
        """The lengths of the finite box, to measure distances by. None is 0."""
        return np.asarray(np.subtract(self.closed.upper, self.closed.lower).clip(min=1e-300))

    @property
    def vector_outputs(self) -> tuple[str, ...]:
        """The outputs that may turn out to be vectors, if a constraint uses them."""
        return getattr(self.objective, "vector_outputs", ())

    @property
    def kind(self) -> Kind:
        if constraints := self.goal.constraints:
            return "equalities" if any(x.is_equality for x in constraints) else "inequalities"
        return "bounds" if any(map(math.isfinite, self.lower + self.upper)) else "unconstrained"

    @property
    def is_external(self) -> bool:
        return isinstance(self.objective, External)

    @property
    def is_paid(self) -> bool:
        """Whether its calls are the user's own, and so are saved and never made twice."""
        return isinstance(self.objective, UserObjective)

    @property
    def formula(self) -> str | None:
        return self.objective.text if isinstance(self.objective, Formula | Formulas) else None

    @property
    def has_standard_start(self) -> bool:
        return (self.instance(0) if self.instance else self).start is not None

    @property
    def output_names(self) -> tuple[str, ...]:
        """The outputs that a call is declared to give."""
        if isinstance(self.objective, Formulas):
            return tuple(name for name, _ in self.objective.outputs)
        return self.objective.output_names if isinstance(self.objective, UserObjective) else ()

    @property
    def only_output(self) -> str | None:
        """The name of the output that is f, if f is no formula in the outputs."""
        is_chosen = self.goal.objective or self.goal.fit
        names = self.output_names
        return names[0] if self.is_paid and len(names) == 1 and not is_chosen else None

    @property
    def objective_outputs(self) -> set[str]:
        """The outputs of a call that f, or the several objectives, come from."""
        goal = self.goal
        if goal.fit:
            names = {series.output for series in goal.fit.series} or {UNNAMED}
            if UNNAMED in names and isinstance(self.objective, UserObjective):
                names.update(self.objective.possible_vectors)  # the fit takes whichever is one
            names.update(x.along for x in goal.fit.experiments if x.along)
            return self._outputs_behind(names - {UNNAMED})
        if goal.objectives:
            return self._outputs_behind(dict(goal.objectives))
        if goal.objective:
            return self._outputs_behind(goal.objective.names)
        return {self.only_output} if self.only_output else set()

    @property
    def constraint_outputs(self) -> set[str]:
        return self._outputs_behind(name for x in self.goal.constraints for name in x.names)

    @property
    def reduced_outputs(self) -> set[str]:
        """The outputs in formulas that make a number of a vector, as max(v) does."""
        formulas = filter(None, [self.goal.objective, *dict(self.goal.derived).values()])
        return self._outputs_behind(
            name for x in formulas if has_reduction(x.text) for name in x.names
        )

    @property
    def definitions(self) -> dict[str, str]:
        """The formulas of the outputs that need no call."""
        variables = self.space.columns(np.zeros((0, self.dimension)))
        return in_variables_alone(self.goal.derived, variables, self.output_names)

    @property
    def needed_outputs(self) -> set[str]:
        """The outputs without which the goal cannot judge a call."""
        return self.objective_outputs | self.constraint_outputs

    @property
    def is_remeasured(self) -> bool:
        """Whether its answer is a mean of repeats. A front has too many points for that."""
        return bool(self.noisy) and not self.goal.objectives

    def as_measured(self, outputs: dict[str, float]) -> dict[str, float] | float:
        """A laboratory's outputs as a call would give them. A lone `f` is f itself."""
        is_alone = list(outputs) == list(self.output_names) == ["f"]
        is_in_a_formula = self.goal.objective or "f" in self.constraint_outputs
        return outputs["f"] if is_alone and not is_in_a_formula else outputs

    def one_by_one(self, numbers: Array) -> Iterator[float]:
        """A plain objective's values. Each is computed only when it is taken."""
        if own_way := getattr(self.objective, "one_by_one", None):
            return cast(Iterator[float], own_way(numbers))
        return (self.objective(point).item() for point in numbers[:, None])

    def offsets(self, numbers: Array, centre: bytes) -> Array:
        """How far m points lie from another, in shares of the sides. Two choices are 1 apart."""
        moves = self.space.encode(numbers) - self.space.encode(np.frombuffer(centre)[None])
        shares = moves / self.sides
        return np.asarray(np.where(self.space.unordered(self.dimension), moves != 0, shares))

    def is_free(self, point: bytes) -> NDArray[np.bool_]:
        """Which variables are neither fixed nor switched off at the point."""
        is_off = self.space.off(np.frombuffer(point)[None])[0]
        return np.asarray(np.less(self.lower, self.upper) & ~is_off)

    def on_bounds(self, point: bytes) -> dict[str, str]:
        """The free variables that are at an end of their order, and which."""
        numbers, found = np.frombuffer(point).tolist(), {}
        for v, x, is_free in zip(self.variables, numbers, self.is_free(point), strict=True):
            ends = v.decode(v.encode(np.array([v.low, v.high]))).tolist()  # as a format writes them
            for side, bound in zip(
                ("first", "last") if v.choices else ("lower", "upper"), ends, strict=True
            ):
                unit = min(v.high - v.low, abs(bound) if v.log else max(abs(bound), 1))
                is_an_end = abs(bound) < LARGEST_BOUND and not v.is_unordered
                if is_free and is_an_end and abs(x - bound) <= 1e-6 * unit:
                    found[v.name] = side
        return found

    def judge(self, numbers: Array, outputs: Any) -> tuple[Array, list[Array]]:
        """For m points: f in the user's sign, and each constraint's gaps.

        Raises ObjectiveError if the outputs do not fit the goal.
        """
        goal, m = self.goal, len(numbers)
        if not isinstance(outputs, dict):
            if not (goal.objective or goal.constraints) or not np.isfinite(outputs).any():
                return outputs, [np.full((m, 1), np.inf)] * len(goal.constraints)
            outputs = {UNNAMED: outputs}
        variables = self.space.columns(numbers) if goal.objective or goal.constraints else {}
        columns = variables | outputs
        gaps = [constraint.gaps(columns, m, variables) for constraint in goal.constraints]
        f = goal.value(variables, outputs, m)
        if f.ndim > 1:
            raise SetupError(f"the objective is a vector of {f.shape[1]:,} values; {ONE_NUMBER}")
        # A failed call has no value, even if the objective is a formula in the variables alone.
        is_missing = [np.isnan(x).reshape(m, -1).all(axis=1) for x in outputs.values()]
        return np.where(np.all(is_missing, axis=0) if outputs else False, np.nan, f), gaps

    def precheck(self, numbers: Array) -> Array:
        """Each constraint's excess, as far as the variables tell: NaN for one that needs a call."""
        variables = self.space.columns(numbers)
        excesses = np.full((len(numbers), len(self.goal.constraints)), np.nan)
        for k, constraint in enumerate(self.goal.constraints):
            if not constraint.needs_call:
                excesses[:, k] = constraint.excess(constraint.gaps(variables, len(numbers)))
        return excesses

    def _outputs_behind(self, names: Iterable[str]) -> set[str]:
        """The outputs of a call among the names, and among those that derived ones use."""
        used = set(names)
        if not used:
            return used
        for name, formula in reversed(self.goal.derived):
            if name in used:
                used = (used - {name}) | set(formula.names)
        others = {*self.space.columns(np.zeros((0, self.dimension))), *CONSTANTS}
        return used - (others - {*self.output_names, *dict(self.goal.objectives)})


@dataclass(frozen=True)
class Family:
    """A problem that is built when it is needed, and may exist in several dimensions."""

    name: str
    at: Callable[[int], Problem]
    smallest: int
    largest: int | None = None
    sizes: tuple[int, ...] = ()  # the dimensions that its suite is usually run in
    kind: Kind = "bounds"
