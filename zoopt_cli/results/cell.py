"""One cell of a result, and its runs, as readers see them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from zoopt_cli.arrays import Array
from zoopt_cli.problems import PROBLEMS
from zoopt_cli.results.front import SavedFront


def is_own(setup: dict[str, Any]) -> bool:
    """Whether the point itself is of interest. A transform or noise makes a benchmark of it."""
    problem = setup["problem"]
    if setup["transform"] or setup.get("noise"):
        return False
    if "formula" not in problem:
        return bool(problem.keys() & {"python", "command", "external"})
    built_in = getattr(PROBLEMS.get(problem["name"]), "objective", None)
    return bool(problem["formula"] != getattr(built_in, "text", None))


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
    start_value: float | None = None  # at the problem's standard start
    under_way: bool = False
    in_rounds: "Trial | None" = None  # the same run, with rounds in place of evaluations
    front: SavedFront | None = None  # with several objectives


class Origin(NamedTuple):
    """Where a cell's rows and calls are. A merged report may give the cell another label."""

    folder: Path = Path()
    label: str = ""


@dataclass(frozen=True, eq=False)
class CellResult:
    setup: dict[str, Any]  # from the resolved config
    measured: dict[str, Any]
    origin: Origin = field(default_factory=Origin)

    def __getitem__(self, key: str) -> Any:
        return self.measured[key]

    @property
    def label(self) -> str:
        return str(self["cell"])

    @property
    def algorithm(self) -> str:
        return str(self.setup["algorithm"])

    @property
    def transform(self) -> str:
        return "+".join(self.setup["transform"]) or "none"

    @property
    def case(self) -> Case:
        noise = self.setup.get("noise") or "none"
        return Case(self["problem"], self["dimension"], self.transform, noise)

    @property
    def sign(self) -> float:
        """What turns the user's values into those of a `Trial`, and back."""
        return -1.0 if self.setup["problem"].get("direction") == "maximize" else 1.0

    @property
    def objective(self) -> str:
        """What the user calls f."""
        return str(self.setup["problem"].get("objective") or "f")

    @property
    def is_own(self) -> bool:
        return is_own(self.setup)

    @property
    def has_optimum(self) -> bool:
        return self["successes"] is not None

    @property
    def parallel(self) -> int:
        return int(self.setup.get("parallel") or 1)

    @property
    def is_noisy(self) -> bool:
        return bool(self.setup["problem"].get("noisy"))

    @property
    def is_constrained(self) -> bool:
        return bool(self.setup["problem"].get("constraints"))

    @property
    def is_feasible(self) -> bool:
        """Whether its best point meets the constraints, if there are any."""
        return self.measure("best.feasible") is not False

    @property
    def options(self) -> dict[str, Any]:
        """The line search's option wins where the method has one of the same name."""
        line_search = self.setup["line_search"] or {"options": {}}
        return {**self.setup["method"]["options"], **line_search["options"]}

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
