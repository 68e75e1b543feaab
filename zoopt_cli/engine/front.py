"""A run's front: the feasible samples that no other dominates, and how it came about."""

import copy
from array import array
from base64 import b64decode, b64encode
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.observation import Sample
from zoopt_cli.pareto import Scale, advances, balanced, non_dominated
from zoopt_cli.problems.problem import Problem

_LEAST_BATCH = 1000  # samples that are sorted together


class Front(NamedTuple):
    """A run's front: a row for each call on it, in the order of their values."""

    m: int  # objectives
    n: int  # variables
    names: list[str]  # of the outputs
    packed_calls: bytes
    packed_steps: bytes
    scale: Scale | None  # the problem's own

    @property
    def numbers(self) -> Array:
        """Each call's place in its run; 0 for one of a warm start."""
        return self._calls[:, 0]

    @property
    def values(self) -> Array:
        """The objectives, in the minimising sign."""
        return self._calls[:, 1 : 1 + self.m]

    @property
    def points(self) -> Array:
        return self._calls[:, 1 + self.m : 1 + self.m + self.n]

    @property
    def steps(self) -> Array:
        """The evaluation and objectives of each call that changed it, even if it has since left."""
        return np.frombuffer(self.packed_steps).reshape(-1, 1 + self.m)

    def named_outputs(self) -> list[dict[str, float]]:
        """An output is NaN where a call did not give it."""
        rows = self._calls[:, 1 + self.m + self.n :].tolist()
        return [dict(zip(self.names, row, strict=True)) for row in rows]

    def to_json(self) -> dict[str, Any]:
        return {
            "m": self.m,
            "n": self.n,
            "names": self.names,
            "calls": b64encode(self.packed_calls).decode(),
            "steps": b64encode(self.packed_steps).decode(),
            "scale": self.scale,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Front":
        scale = Scale(*map(tuple, data["scale"])) if data["scale"] else None
        calls, steps = b64decode(data["calls"]), b64decode(data["steps"])
        return cls(data["m"], data["n"], data["names"], calls, steps, scale)

    @property
    def _calls(self) -> Array:
        return np.frombuffer(self.packed_calls).reshape(-1, 1 + self.m + self.n + len(self.names))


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

    def front(self) -> Front:
        members, problem = self._in_order(), self._problem
        names = list({name: None for x in members for name in x.sample.outputs})
        calls = array("d")
        for sample, _, number in members:
            calls.extend((number, *sample.objectives))
            calls.frombytes(sample.point)
            calls.extend(sample.outputs.get(name, np.nan) for name in names)
        m, n = len(self._columns), problem.dimension
        return Front(m, n, names, calls.tobytes(), self._steps, problem.scale)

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
