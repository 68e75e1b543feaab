"""What is kept of a finished run."""

import json
import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from zoopt_cli.problems.goal import violation

Status = Literal["converged", "budget", "target", "failed", "unfinished"]


class Record(NamedTuple):
    """A run's result, in flat values and packed doubles, so that it is a row of the store.

    Its values are in the minimising sign.
    """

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

    def in_rounds(self, parallel: int, ends: Sequence[int] = ()) -> "Record":
        """The record with its cost in rounds added.

        `ends` are the counts at which the rounds ended. Without them, each round was full.
        """
        if parallel == 1:
            return self
        ends = ends or range(parallel, self.evaluations + parallel, parallel)
        rounds = [int(k and bisect_left(ends, k) + 1) for k in self.history[0]]
        notes = self.notes | {"rounds": len(ends), "improved_in": rounds}
        return self._replace(packed_notes=json.dumps(notes))

    @property
    def x(self) -> list[float]:
        return array("d", self.packed_x).tolist()

    @property
    def error(self) -> float | None:
        if self.f is None or self.optimum is None or not self.feasible:
            return None
        return self.f - self.optimum

    @property
    def feasible(self) -> bool:
        return self.f is not None and bool(self.notes.get("best", {}).get("feasible", True))

    @property
    def rank(self) -> tuple[float, float, float]:
        """A sort key: violation, then error (each BBOB instance has its own f*), then f."""
        if self.f is None:
            return math.inf, math.inf, 0
        constraints = self.notes.get("best", {}).get("constraints", ())
        excesses = np.array([x["excess"] for x in constraints])
        return float(violation(excesses)), self.error or 0, self.f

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
        """Any of `message` (why it failed), `infeasible`, `incidents`, `trace`, `best`,
        `start_value`, `front`, `rounds` and `improved_in`.
        """
        return dict(json.loads(self.packed_notes)) if self.packed_notes else {}
