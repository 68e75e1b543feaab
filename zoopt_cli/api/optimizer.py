"""`Optimizer`: ask for a point, and tell its value whenever it is known."""

import math
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoopt_cli.api.one_run import Algorithm, goal_keys, only_cell
from zoopt_cli.api.pickles import old_entries
from zoopt_cli.api.result import Log, Result
from zoopt_cli.arrays import Array
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Cell
from zoopt_cli.config.problems import problem_for
from zoopt_cli.config.variables import read_point
from zoopt_cli.engine.journal import Entry, Journal
from zoopt_cli.engine.observation import Observation, judge
from zoopt_cli.engine.proposals import Proposal
from zoopt_cli.engine.run import ALL, Run
from zoopt_cli.errors import InputError, ObjectiveError
from zoopt_cli.problems.user_objective import PythonFunction
from zoopt_cli.space import is_same_choice

_ABSENT: Any = object()
_PICKLE_FORMAT = 2
_NEAR = 0.1  # of each side: a point that is told so near a pending one takes its place


class Optimizer:
    """One run of one method, for values that come from a laboratory or another scheduler.

        optimizer = Optimizer({"heat": (20, 90), "acid": (0, 1)}, budget=30)
        while not optimizer.done:
            x = optimizer.ask()
            optimizer.tell(x, measure(**x))
        print(optimizer.result)

    The arguments are those of `minimize`, and it asks for the same points. With `parallel`, a
    method offers up to so many at a time; if `asynchronous`, another as soon as one is told.
    It can be pickled, to carry on another day.
    """

    def __init__(
        self,
        bounds: Any,
        method: Algorithm = "adaptive",
        budget: int | str | None = None,
        seed: int = 0,
        *,
        line_search: Algorithm | None = None,
        start: Any = None,
        direction: Literal["minimize", "maximize"] = "minimize",
        objective: str | None = None,
        constraints: Sequence[str] | None = None,
        noisy: bool | None = None,
        warm_start: str | Path | None = None,
        parallel: int = 1,
        asynchronous: bool = False,
        patience: int | None = None,
        residuals: bool = False,
        objectives: Mapping[str, str] | None = None,
    ) -> None:
        goal = goal_keys(direction, objective, objectives, constraints)
        problem = problem_for(_told, bounds, False, noisy=noisy, residuals=residuals, **goal)
        settings = {"budget": budget, "seed": seed, "line_search": line_search, "start": start}
        settings |= {"parallel": parallel, "asynchronous": asynchronous, "patience": patience}
        self._begin(only_cell(problem, method=method, warm_start=warm_start, **settings), Journal())

    @property
    def done(self) -> bool:
        return not (self._pending or self._offer())

    @property
    def ready(self) -> int:
        """How many points can be asked for before any more values are told."""
        offered, search = len(self._offer()), self._run.search
        if search.waits or search.status or not offered:
            return offered
        room = max(0, search.room)
        return max(0, min(self._run.cell.parallel - len(self._pending), offered + room))

    @property
    def pending(self) -> list[Any]:
        """The points that have been asked for and not told, oldest first."""
        return [self._log.shown(np.frombuffer(point)) for point in self._pending.values()]

    @property
    def result(self) -> Result:
        """The best so far."""
        if not self._pending:
            self._offer()  # to learn whether the run is over
        return self._log.result_of(self._run.result())

    def ask(self) -> Any:
        """The next point: an array, or a dict if the variables have names. None once `done`."""
        if self.done:
            return None
        if not self._offer():
            waiting = self.pending[0]
            raise InputError(f"the next point depends on values not yet told, as at {waiting}")
        number, point, _ = self._offered.pop(0)
        self._pending[number] = point
        return self._log.shown(np.frombuffer(point))

    def tell(self, x: Any, value: Any = _ABSENT) -> None:
        """Give a point's number or dict of outputs: NaN or None if it failed.

        `x` is where it was measured. A point near a pending one takes its place, and any other is
        an extra experiment. `tell(value)` is for the point that has waited longest. A refused
        value changes nothing.
        """
        problem = self._run.cell.problem
        number: int | None
        if value is not _ABSENT:
            number, point = self._place_of(x)
        elif not self._pending:
            raise InputError("tell: no point is waiting for a value; call ask() first")
        elif not np.isscalar(x) and any(self._is_same(x, asked) for asked in self.pending):
            raise InputError("tell: that is the point; give its value too, as in tell(x, value)")
        else:
            (number, point), value = next(iter(self._pending.items())), x
        assert isinstance(problem.objective, PythonFunction)
        told = math.nan if value is None else value
        try:
            read = replace(problem.objective, function=lambda *_, **__: told)
            observation = Observation(point, read(np.frombuffer(point)))
            self._run.check_lengths(judge(problem, [observation]))
        except ObjectiveError as error:
            raise InputError(f"tell: {error}") from None
        self._take(number, observation)

    def __getstate__(self) -> dict[str, Any]:
        """The journal, in plain tuples: a method's own state cannot be pickled."""
        status = self._run.search.status if self._run.done else None
        return {
            "format": _PICKLE_FORMAT,
            "cell": self._run.cell,
            "entries": [(x.number, tuple(x.observation), *x[2:]) for x in self._entries],
            "pending": tuple(self._pending.items()),
            "status": None if status == "failed" else status,
        }

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, tuple):
            self._follow_path(*state)
            return
        if state["format"] > _PICKLE_FORMAT:
            raise InputError("this Optimizer was saved by a newer zoopt; upgrade to load it")
        entries = [Entry(k, Observation(*told), *rest) for k, told, *rest in state["entries"]]
        since = entries[-1].since if entries else 0
        self._begin(state["cell"], Journal(entries, since, state["pending"], state["status"]))

    def _begin(self, cell: Cell, journal: Journal) -> None:
        self._run, self._log = Run(cell, 0, journal), Log(cell.problem)
        self._entries, self._pending = list(journal.entries), dict(journal.pending)
        self._log.add(entry.observation for entry in self._entries)
        self._offered: list[Proposal] = []  # by the run, and not yet asked for by the user
        weakref.finalize(self, self._run.search.close).atexit = False

    def _offer(self) -> list[Proposal]:
        if not self._offered:
            self._offered = self._run.ask(ALL if self._run.search.waits else 1)
            self._keep_entries()
        return self._offered

    def _take(self, number: int | None, observation: Observation) -> None:
        self._pending.pop(number or 0, None)
        if number is None:  # it takes from the budget, so the run may take back what it offered
            self._run.put_back(self._offered)
            self._offered = []
        self._run.tell([(number, observation)])
        self._keep_entries()

    def _keep_entries(self) -> None:
        self._log.add(entry.observation for entry in self._run.new_entries)
        self._entries += self._run.new_entries
        self._run.new_entries.clear()

    def _place_of(self, x: Any) -> tuple[int | None, bytes]:
        """The number of the pending point that `x` stands for, if any, and its own numbers."""
        for (number, point), asked in zip(self._pending.items(), self.pending, strict=True):
            if self._is_same(x, asked):
                return number, point
        numbers = np.array(read_point(Node.of(x, "tell"), self._run.cell.problem))
        gaps = {k: self._gap(numbers, np.frombuffer(point)) for k, point in self._pending.items()}
        nearest = min(gaps, key=gaps.__getitem__, default=0)
        return nearest if gaps.get(nearest, math.inf) <= _NEAR else None, numbers.tobytes()

    def _is_same(self, x: Any, asked: Any) -> bool:
        if not isinstance(asked, dict):
            return np.array_equal(asked, x)
        if not (isinstance(x, Mapping) and x.keys() == asked.keys()):
            return False
        return all(
            (is_same_choice if v.choices else np.array_equal)(x[v.name], asked[v.name])
            for v in self._run.cell.problem.space.variables
        )

    def _gap(self, told: Array, asked: Array) -> float:
        """The largest distance between two points in any variable, as a share of its side.

        A value that is a rounding of the other always counts as near.
        """
        problem = self._run.cell.problem
        sides = np.subtract(problem.upper, problem.lower).clip(min=1e-300)
        shares = abs(np.subtract(*problem.space.encode(np.array([told, asked])))) / sides
        for k, variable in enumerate(problem.space.variables):
            shares[k] = shares[k] > 0 if variable.choices else shares[k]
        ends = np.array([(v.low, v.high) for v in problem.variables]).T
        is_rounded = np.any([told == asked.round(k).clip(*ends) for k in range(4)], axis=0)
        return float(np.where(is_rounded, shares.clip(max=_NEAR), shares).max())

    def _follow_path(self, cell: Cell, told: list[tuple[int, bytes, Any]], rows: list[int]) -> None:
        """The first release saved what was told, and which rows of the last round were out."""
        self._begin(cell, Journal())
        observations = [Observation(point, answer.outputs) for _, point, answer in told]
        first = 0  # the number of the round's row 0
        for (row, point, _), observation in zip(told, observations, strict=True):
            if not (match := next((x for x in self._offer() if x.point == point), None)):
                entries = old_entries(cell, observations)
                self._begin(cell, Journal(entries, since=len(entries)))
                return
            self._offered.remove(match)
            self._take(match.number, observation)
            first = match.number - row
        first = first if self._offered else next((x.number for x in self._offer()), 0)
        self._pending = {x.number: x.point for x in self._offered if x.number - first in rows}
        self._offered = [x for x in self._offered if x.number not in self._pending]


def _told(*_point: object, **_variables: object) -> float:
    """Stands in the problem for the function, which is the caller's to run."""
    raise NotImplementedError
