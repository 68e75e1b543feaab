"""Libraries have absolute steps and tolerances, which suit numbers of ordinary size.

So a box or values of another size are put into other units. Ordinary ones are passed as they are,
and the library then makes just the calls that it would make for anyone.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.peers.peer import Callback
from zoopt_cli.methods.protocol import Task

_SMALLEST = 2.0**-5  # of ordinary values
_USUAL_EXPONENT = 13  # others become about 2¹³, with room to descend before a tolerance is met
_WITNESSES = 4


def is_ordinary(task: Task) -> bool:
    """Whether every side is of moderate length, and is not dwarfed by its distance from 0."""
    sides = task.upper - task.lower
    return bool(np.all((sides >= 0.5) & (sides <= 50) & (abs(task.lower) <= 10 * sides)))


def on_unit_cube(objective: Callback, task: Task) -> tuple[Callback, Task]:
    lower, sides, precheck = task.lower, task.upper - task.lower, task.precheck
    cube = replace(
        task,
        start=(task.start - lower) / sides,
        lower=np.zeros(len(sides)),
        upper=np.ones(len(sides)),
        precheck=precheck and (lambda points: precheck(lower + sides * points)),
        prefer=lambda point: task.prefer(lower + sides * point),
    )
    return lambda points: objective(lower + sides * points), cube


class Rescaled:
    """The objective times a power of two, which is settled by its first finite values.

    Where it gives rows, f and each constraint get a factor of their own.
    """

    def __init__(self, objective: Callback, task: Task, largest: float = math.inf) -> None:
        self.objective, self.task = objective, task
        self.largest = largest  # that the library can work with
        self.factor: Any = None

    def __call__(self, points: Array) -> Any:
        values = self.objective(points)
        if self.factor is None:
            seen = np.reshape(values, (-1, 1 + self.task.constraints))
            if not np.isfinite(seen[:, 0]).any():
                return values
            self.factor = self._factors(seen) if self.task.constraints else self._factors(seen)[0]
        return values * self.factor

    def _factors(self, seen: Array) -> Array:
        # One odd value may be chance, as in the tail of a bell, so look elsewhere too.
        task, (rng,) = self.task, self.task.rng.spawn(1)
        while any(map(self._is_odd, seen.T)) and len(seen) < _WITNESSES:
            seen = np.vstack([seen, self.objective(rng.uniform(task.lower, task.upper))])
        # Constraints go to about 1, as COBYQA creeps along one that is far steeper than f.
        f, *constraints = seen.T
        return np.array(
            [self._factor(f, _USUAL_EXPONENT), *(self._factor(g, 0) for g in constraints)]
        )

    def _is_odd(self, values: Array) -> bool:
        sizes = abs(values[np.isfinite(values)])
        return bool(len(sizes) and (sizes.max() < _SMALLEST or sizes.min() > self.largest))

    def _factor(self, values: Array, exponent: int) -> float:
        # By their spread: an offset, or a penalty that they all share, says nothing of the slopes.
        spread = np.ptp(values[np.isfinite(values)]) if self._is_odd(values) else 0.0
        if not spread or 2 * _SMALLEST <= spread <= self.largest:
            return 1.0
        return 2.0 ** min(exponent - math.frexp(spread)[1], 1000)
