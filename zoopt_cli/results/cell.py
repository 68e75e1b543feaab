"""One cell of a result, and its runs, as readers see them."""

from array import array
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.answer import Answer
from zoopt_cli.problems.problem import Problem
from zoopt_cli.results.front import SavedFront
from zoopt_cli.suites import PROBLEMS


def is_own(cell: Cell) -> bool:
    """Whether the point itself is of interest. A transform or noise makes a benchmark of it."""
    problem, built_in = cell.problem, PROBLEMS.get(cell.problem.name)
    if cell.transform or cell.noise:
        return False
    if problem.formula is None:
        return problem.is_paid
    return not (isinstance(built_in, Problem) and built_in.formula == problem.formula)


def charged(evaluations: int, failed: bool, budget: int) -> int:
    """What an unsolved run costs. A failed one costs its whole budget, or crashing would pay."""
    return max(evaluations, budget) if failed else evaluations


class Case(NamedTuple):
    """What a cell was run on. Cells with the same case are rivals."""

    problem: str
    dimension: int
    transform: str = "none"
    noise: str = "none"

    def __str__(self) -> str:
        changes = [text for text in (self.transform, self.noise) if text != "none"]
        return " ".join([f"{self.problem} n={self.dimension}", *changes])


@dataclass(frozen=True)
class Trial:
    """One run's history. Lower is better: a maximised f has its sign turned."""

    start: int
    failed: bool
    optimum: float | None
    evaluations: int
    improved_at: Array
    values: Array
    start_value: float | None = None  # f(x0)
    under_way: bool = False
    in_rounds: "Trial | None" = None  # the same run, with rounds in place of evaluations
    front: SavedFront | None = None  # with several objectives
    budget: int = 0
    noise: tuple[float | None, int] | None = None  # its answer's standard error and measurements

    @property
    def charged(self) -> int:
        return charged(self.evaluations, self.failed, self.budget)


class Origin(NamedTuple):
    """Where a cell's rows and calls are. A merged report may give the cell another label."""

    folder: Path = Path()
    label: str = ""


@dataclass(frozen=True, eq=False)
class CellResult:
    setup: Cell
    algorithm: str  # its label without the problem: the competitor that reports compare
    measured: dict[str, Any]  # its entry under `cells` in result.json
    origin: Origin = field(default_factory=Origin)

    def __getitem__(self, key: str) -> Any:
        return self.measured[key]

    @property
    def label(self) -> str:
        return str(self["cell"])

    @property
    def problem(self) -> Problem:
        return self.setup.problem

    @cached_property
    def answer(self) -> Answer:
        """That of its best run."""
        f = None if self["best_f"] is None else self.sign * self["best_f"]
        return Answer.from_json(f, array("d", self["best_x"]).tobytes(), self.measured.get("best"))

    @property
    def transform(self) -> str:
        return "+".join(self.setup.transform) or "none"

    @cached_property
    def case(self) -> Case:
        noise = str(self.setup.noise or "none")
        return Case(self["problem"], self["dimension"], self.transform, noise)

    @property
    def sign(self) -> float:
        """What turns the user's values into those of a `Trial`, and back."""
        return self.problem.goal.sign

    @property
    def objective(self) -> str:
        """What the user calls f."""
        objective = self.problem.goal.objective
        return objective.text if objective else "f"

    @property
    def objectives(self) -> dict[str, float]:
        """Each of several objectives, with the sign that makes lower better."""
        return dict(self.problem.goal.objectives)

    @property
    def is_own(self) -> bool:
        return is_own(self.setup)

    @property
    def has_optimum(self) -> bool:
        return self["successes"] is not None

    @property
    def has_thinned_history(self) -> bool:
        """Earlier releases kept only some of a run's improvements."""
        return not (self.objectives or self.measured.get("first_runs"))

    @property
    def parallel(self) -> int:
        return self.setup.parallel

    @property
    def is_noisy(self) -> bool:
        return bool(self.problem.noisy)

    @property
    def is_constrained(self) -> bool:
        return bool(self.problem.goal.constraints)

    @property
    def is_feasible(self) -> bool:
        """Whether its best point meets the constraints, if there are any."""
        return self.answer.feasible

    @property
    def options(self) -> dict[str, Any]:
        """The line search's option wins where the method has one of the same name."""
        return {key: x for choice in self.setup.choices for key, x in choice.options.items()}

    def measure(self, path: str) -> Any:
        """The value at a path such as `trace.patterns.2.low`, counting from 1; or None."""
        if path == "success_rate":
            return None if self["successes"] is None else (self["successes"], self["starts"])
        value: Any = self.measured
        for step in path.split("."):
            if isinstance(value, list):
                value = {str(k): item for k, item in enumerate(value, 1)}
            value = value.get(step) if isinstance(value, dict) else None
        return value
