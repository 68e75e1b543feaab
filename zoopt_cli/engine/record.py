"""What is kept of a finished run."""

import json
from array import array
from typing import Any, Literal, NamedTuple

Status = Literal["converged", "budget", "target", "failed"]


class Record(NamedTuple):
    """Flat values and packed doubles, so that it is a row of the store as it stands."""

    start: int
    status: Status
    f: float | None
    optimum: float | None
    evaluations: int
    evaluations_to_success: int | None
    packed_x: bytes
    packed_history: bytes
    packed_notes: str  # JSON, or empty
    seconds: float

    @property
    def x(self) -> list[float]:
        return array("d", self.packed_x).tolist()

    @property
    def error(self) -> float | None:
        return None if self.f is None or self.optimum is None else self.f - self.optimum

    @property
    def success(self) -> bool | None:
        return None if self.optimum is None else self.evaluations_to_success is not None

    @property
    def history(self) -> tuple[list[int], list[float]]:
        """The evaluation counts at which the run improved, and the values."""
        pairs = array("d", self.packed_history).tolist()
        return list(map(int, pairs[::2])), pairs[1::2]

    @property
    def notes(self) -> dict[str, Any]:
        """Any of `message` (why it failed), `infeasible`, `incidents` and `trace`."""
        return dict(json.loads(self.packed_notes)) if self.packed_notes else {}
