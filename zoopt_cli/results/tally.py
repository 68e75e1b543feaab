"""A cell's measurements, added up run by run so that memory hardly grows with the starts."""

import math
from array import array
from collections import Counter
from collections.abc import Callable
from itertools import chain, islice, repeat, starmap
from typing import Any

import numpy as np

from zoopt_cli.arrays import point_text
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.record import Record
from zoopt_cli.results.cell import charged
from zoopt_cli.results.spread import Spread
from zoopt_cli.results.winner import contenders

_ROUNDING = 1e-9  # relative: how far under f* a value may be without the optimum being wrong
_CLEARLY = 4  # standard errors, likewise. Many starts each get a chance to be lucky
LISTED_RUNS = 100


class Tally:
    def __init__(self, cell: Cell) -> None:
        self._problem, self._sign, self._budget = cell.problem, cell.problem.goal.sign, cell.limit
        self._finals = array("d")
        self._listed: list[tuple[float, int]] = []  # a final value, and the evaluations
        self._statuses: Counter[str] = Counter()
        self._best: Record | None = None
        self._rank: tuple[Any, ...] = ()
        self._front: dict[str, Any] | None = None  # of the best run
        self._noisy: list[Record] = []
        self._has_optimum = False
        self._lengths: Counter[int] = Counter()  # how many runs took so many evaluations
        self._successes = self._cost = self._infeasible = self._feasible_runs = self._outside = 0
        self._seconds = 0.0
        self._failures: list[dict[str, Any]] = []
        self._incidents: list[dict[str, Any]] = []
        self._trace: dict[str, Any] | None = None

    def add(self, record: Record, front: dict[str, Any] | None = None) -> None:
        """With several objectives, the best run is that whose front has the largest `share`."""
        self._statuses[record.status] += 1
        self._has_optimum = record.optimum is not None
        self._successes += bool(record.success)
        self._lengths[record.evaluations] += 1
        to_success = record.evaluations_to_success  # 0 if a warm start has it
        failed = record.status == "failed"
        spent = charged(record.evaluations, failed, self._budget)
        self._cost += spent if to_success is None else to_success
        has_value = record.f is not None and record.feasible and not failed
        final = (record.f or 0) - (record.optimum or 0) if has_value else math.inf
        self._finals.append(0 if record.success else final)
        if len(self._listed) < LISTED_RUNS:
            self._listed.append((final, record.evaluations))
        self._feasible_runs += record.feasible
        self._outside += record.outside
        self._seconds += record.seconds
        rank = (-front["share"], *record.rank) if front else record.rank
        if self._best is None or rank < self._rank:
            self._best, self._rank, self._front = record, rank, front
        if self._problem.noisy and record.f is not None and not front:
            self._noisy.append(record._replace(packed_history=b""))
        self._trace = self._trace or record.trace
        self._infeasible += record.failed_calls
        self._incidents += [{"start": record.start} | x._asdict() for x in record.incidents]
        if record.message is not None:
            self._failures.append({"start": record.start, "message": record.message})

    def measurements(self, explain: Callable[[Record], Any] | None) -> dict[str, Any] | None:
        best, starts, close = self._best, self._statuses.total(), [0]
        if self._noisy:
            close = contenders([record.answer for record in self._noisy], self._sign)
            best = self._noisy[close[0]]
        if best is None:
            return None
        measured: dict[str, Any] = {
            "starts": starts,
            "successes": self._successes if self._has_optimum else None,
            "best_error": best.error,
            "mean_evaluations": self._mean_of_shortest(starts),
            "ert": self._cost / self._successes if self._successes else None,
            **self._final_values(),
            # A rare crawling run can double the mean, and last digits decide whether it happens.
            "trimmed_evaluations": self._mean_of_shortest(starts - starts // 10),
            "best_f": None if best.f is None else self._sign * best.f,
            "best_x": best.x,
            "optimum": None if best.optimum is None else self._sign * best.optimum,
            "below_optimum": self._is_below_optimum(best),
            "statuses": dict(sorted(self._statuses.items())),
            "failures": self._failures,
            "infeasible": self._infeasible,
            "incidents": self._incidents,
            "seconds": round(self._seconds, 3),
            "trace": self._trace,
        }
        problem, goal = self._problem, self._problem.goal
        in_own_terms = problem.space.variables or goal.constraints or goal.fit
        if in_own_terms or problem.noisy is not None or best.answer.outputs:
            answer = best.answer.to_json()
            measured["best"] = answer and {"start": best.start} | answer
        if len(close) > 1:
            measured["best"]["close_starts"] = len(close)
        if self._front:
            measured["front"] = self._front
        elif explain:
            measured["explanation"] = explain(best)
        if goal.constraints:
            measured["feasible_runs"] = self._feasible_runs
        if self._outside:
            measured["outside_box"] = self._outside
        return measured

    def _final_values(self) -> dict[str, Any]:
        """Errors if the optimum is known, and otherwise values in the user's sign."""
        if self._problem.goal.objectives:
            return {}
        name, sign = ("error", 1.0) if self._has_optimum else ("f", self._sign)
        mean, sd, median = Spread.of(np.array(self._finals))
        return {
            f"mean_{name}": sign * mean,
            f"sd_{name}": sd,
            f"median_{name}": sign * median,
            "first_runs": {
                "values": point_text(sign * value for value, _ in self._listed),
                "evaluations": " ".join(str(count) for _, count in self._listed),
            },
        }

    def _is_below_optimum(self, best: Record) -> bool:
        allowed = _ROUNDING * max(1, abs(best.optimum or 0))
        if self._problem.is_remeasured:
            error = best.answer.standard_error
            allowed += math.inf if error is None else _CLEARLY * error
        return (best.error or 0) < -allowed

    def _mean_of_shortest(self, runs: int) -> float:
        in_order = chain.from_iterable(starmap(repeat, sorted(self._lengths.items())))
        return sum(islice(in_order, runs)) / runs
