"""A run's front: the feasible samples that no other dominates, and how it came about."""

import copy
from array import array
from base64 import b64decode, b64encode
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Sample
from zoopt_cli.engine.record import Record
from zoopt_cli.pareto import Scale, advances, balanced, non_dominated
from zoopt_cli.problems.problem import Problem

_LEAST_BATCH = 1000  # samples that are sorted together


class Front(NamedTuple):
    """A front as a record holds it: a row for each call, in the order of their values."""

    numbers: Array  # each call's place in its run; 0 for one of a warm start
    values: Array  # the objectives, in the minimising sign
    points: Array
    outputs: Array  # NaN where a call did not give one
    names: list[str]  # of the outputs
    # The evaluation and the objectives of each call that changed the front, even if it has left it.
    steps: Array
    scale: Scale | None  # the problem's own

    @classmethod
    def of(cls, record: Record) -> "Front | None":
        if not (packed := record.notes.get("front")):
            return None
        m, n, names, scale = (packed[key] for key in ("m", "n", "names", "scale"))
        table = np.frombuffer(b64decode(packed["calls"])).reshape(-1, 1 + m + n + len(names))
        numbers, values, points, outputs = np.split(table, [1, 1 + m, 1 + m + n], axis=1)
        steps = np.frombuffer(b64decode(packed["steps"])).reshape(-1, 1 + m)
        scale = scale and Scale(*map(tuple, scale))
        return cls(numbers[:, 0], values, points, outputs, names, steps, scale)

    def named_outputs(self) -> list[dict[str, float]]:
        return [dict(zip(self.names, row, strict=True)) for row in self.outputs.tolist()]


class _Member(NamedTuple):
    sample: Sample
    evaluation: int  # the run's count when it came
    number: int


class Archive:
    """Gathers samples, and drops the dominated ones whenever their number has doubled."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._members: list[_Member] = []
        self._columns = [array("d") for _ in problem.goal.objectives]  # of the members
        self._steps = b""
        self._warm: set[tuple[bytes, tuple[float, ...]]] = set()
        # So many of the members are the front as last sorted; so many are known to `_changed_at`.
        self._sorted = self._checked = self._changed_at = 0

    def add(self, sample: Sample, evaluation: int, number: int) -> None:
        if not number:  # a warm start's file may repeat the calls of an earlier goal
            if (sample.point, sample.objectives) in self._warm:
                return
            self._warm.add((sample.point, sample.objectives))
        self._members.append(_Member(sample, evaluation, number))
        for column, value in zip(self._columns, sample.objectives, strict=True):
            column.append(value)
        if len(self._members) >= 2 * self._sorted + _LEAST_BATCH:
            self._sort()

    def changed_at(self) -> int:
        """The last evaluation that no earlier one equals or dominates."""
        for k in reversed(range(self._checked, len(self._members))):
            is_as_good = np.ones(k, bool)
            for column in self._columns:
                is_as_good &= np.frombuffer(column)[:k] <= column[k]
            if not is_as_good.any():
                self._changed_at = self._members[k].evaluation
                break
        self._checked = len(self._members)
        return self._changed_at

    def balanced(self) -> Sample | None:
        members = self._in_order()
        values = np.array([x.sample.objectives for x in members])
        return members[balanced(values)].sample if members else None

    def packed(self) -> dict[str, Any]:
        """The front in the form that a record's notes hold, and that `Front.of` reads."""
        members, problem = self._in_order(), self._problem
        names = list({name: None for x in members for name in x.sample.outputs})
        calls = array("d")
        for sample, _, number in members:
            calls.extend((number, *sample.objectives))
            calls.frombytes(sample.point)
            calls.extend(sample.outputs.get(name, np.nan) for name in names)
        shape = {"m": len(self._columns), "n": problem.dimension, "names": names}
        tables = {"calls": b64encode(calls).decode(), "steps": b64encode(self._steps).decode()}
        return shape | tables | {"scale": problem.scale}

    def copy(self) -> "Archive":
        twin = copy.copy(self)
        twin._members, twin._columns = list(self._members), list(map(copy.copy, self._columns))
        return twin

    def _in_order(self) -> list[_Member]:
        if len(self._members) > self._sorted:
            self._sort()
        return sorted(self._members, key=lambda x: (x.sample.objectives, x.number))

    def _sort(self) -> None:
        values = np.column_stack(self._columns)
        has_entered = advances(values)
        has_entered[: self._sorted] = False
        counts = np.array([x.evaluation for x in self._members])
        self._steps += np.column_stack([counts, values])[has_entered].tobytes()
        self._changed_at = int(counts[has_entered].max(initial=self._changed_at))
        kept = non_dominated(values)
        self._members = list(compress(self._members, kept.tolist()))
        self._columns = [array("d", column.tobytes()) for column in values[kept].T]
        self._sorted = self._checked = len(self._members)
