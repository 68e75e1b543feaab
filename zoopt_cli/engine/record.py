"""What is kept of a run: its answer, its cost and how it went."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from zoopt_cli.engine.answer import Answer
from zoopt_cli.engine.history import assured, hitting_times
from zoopt_cli.engine.ranking import Rank, rank

Status = Literal["converged", "budget", "target", "failed", "unfinished"]


class Incident(NamedTuple):
    """A call that failed, and counted as infeasible."""

    x: str
    message: str


class Record(NamedTuple):
    """Its values are in the minimising sign."""

    start: int
    status: Status
    answer: Answer
    optimum: float | None
    evaluations: int
    evaluations_to_success: int | None
    packed_history: bytes
    seconds: float = 0.0
    message: str | None = None  # why the run failed
    trace: dict[str, Any] | None = None  # a line search's account of its work, for the paper
    failed_calls: int = 0
    incidents: tuple[Incident, ...] = ()  # the first of them
    start_value: float | None = None  # f(x0), if it is known without a further paid call
    rounds: int | None = None  # with `parallel`
    improved_in: Sequence[int] | None = None  # the round of each improvement
    outside: int = 0  # how many points a solver asked for outside the box

    def with_success(self, success: float, is_noisy: bool = False) -> "Record":
        """The record with the evaluation that came within `success` of the optimum, if one did."""
        if self.optimum is None or self.status == "failed":
            return self
        counts, values = np.frombuffer(self.packed_history).reshape(-1, 2).T
        if is_noisy:
            spread = self.answer.standard_error, self.answer.measurements
            counts, values = assured(counts, values, self.evaluations, *spread)
        hit = hitting_times(counts, values, self.optimum, np.array([success])).item()
        return self._replace(evaluations_to_success=int(hit) if hit < math.inf else None)

    def in_rounds(self, parallel: int, ends: Sequence[int] = ()) -> "Record":
        """The record with its cost in rounds added.

        `ends` are the counts at which the rounds ended. Without them, each round was full.
        """
        if parallel == 1:
            return self
        ends = ends or range(parallel, self.evaluations + parallel, parallel)
        improved_in = [bisect_left(ends, k) + 1 if k else 0 for k in self.history[0]]
        return self._replace(rounds=len(ends), improved_in=improved_in)

    @property
    def f(self) -> float | None:
        return self.answer.f

    @property
    def x(self) -> list[float]:
        return self.answer.x

    @property
    def error(self) -> float | None:
        if self.f is None or self.optimum is None or not self.feasible:
            return None
        return self.f - self.optimum

    @property
    def feasible(self) -> bool:
        return self.f is not None and self.answer.feasible

    @property
    def rank(self) -> tuple[Rank, Rank]:
        """Runs rank by their error before their f, as each BBOB instance has its own f*."""
        error = None if self.f is None else self.error or 0
        return rank(self.answer.violation, error), self.answer.rank

    @property
    def success(self) -> bool | None:
        return None if self.optimum is None else self.evaluations_to_success is not None

    @property
    def history(self) -> tuple[list[int], list[float]]:
        """The evaluation counts at which the run improved, and the values."""
        pairs = array("d", self.packed_history).tolist()
        return list(map(int, pairs[::2])), pairs[1::2]
