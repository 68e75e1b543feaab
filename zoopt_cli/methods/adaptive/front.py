"""The samples of a problem with several objectives, and the front that they make."""

import copy
import math
from collections import deque

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.adaptive.gaps import Gaps
from zoopt_cli.methods.adaptive.samples import Samples, key
from zoopt_cli.methods.protocol import Task
from zoopt_cli.pareto import non_dominated


class FrontSamples(Samples):
    """Progress is more hypervolume than usual. Objectives count in shares of the front's extent."""

    def __init__(self, task: Task, constants: Constants) -> None:
        super().__init__(task, constants)
        self.m, self.gaps = task.objectives, Gaps(task.objectives)
        self.members: dict[int, tuple[Array, Array]] = {}  # point and objectives, by evaluation
        self.ideal: Array = np.zeros(self.m)
        self.extent: Array = np.ones(self.m)
        self.joined = 0  # how many samples have been members
        self._gains: deque[float] = deque([0.0], maxlen=10)
        self._gained, self._gained_at = 0.0, 0

    @property
    def penalty(self) -> float:
        return math.nan

    @property
    def reference(self) -> Array:
        return self.ideal + (1 + self.constants.reference_margin) * self.extent

    @property
    def stalled_for(self) -> int:
        return self.evaluations - self._gained_at if self.members else super().stalled_for

    def add(self, points: Array, answers: Array) -> None:
        first, rows = self.evaluations, answers.reshape(len(points), -1)
        super().add(points, answers)
        for index, (point, row) in enumerate(zip(points, rows, strict=True), first):
            f, gain = row[: self.m].copy(), 0.0
            if f.max() < math.inf and not (row[self.m :] > 0).any():
                volume = self.gaps.gains(f[None, None], np.ones(1), self.reference).item()
                if self.gaps.add(f, index):
                    gain = min(1.0, volume / float(self.extent.prod()))
                    self.members[index], self.joined = (point.copy(), f), self.joined + 1
                    self._rescale()
            self._note(gain)

    def set_best(self, point: Array, value: float) -> None:
        """One best point matters only until some point is feasible."""
        if not self.members:
            super().set_best(point, value)

    def _kept(self) -> set[int]:
        return super()._kept() | {key(point) for point, _ in self.members.values()}

    def spans(self) -> Array:
        """Each gap's sides, in shares of the extent."""
        low = self.ideal - self.constants.reference_margin * self.extent
        return self.gaps.spans(low, self.reference) / self.extent

    def largest_gaps(self, count: int) -> Gaps:
        gaps = copy.copy(self.gaps)
        gaps.keep((-self.spans().prod(axis=1)).argsort(kind="stable")[:count])
        return gaps

    def around(self, gap: int) -> dict[int, Array]:
        """A gap's defining points, by the objective in which each bounds it."""
        owners = self.gaps.owners[gap].tolist()
        return {j: self.members[owner][0] for j, owner in enumerate(owners) if owner >= 0}

    def _note(self, gain: float) -> None:
        if gain > sum(self._gains) / len(self._gains):
            self.progress_at = self.evaluations
        self._gains.append(gain)
        self._gained += gain
        if self._gained > self.constants.worthwhile_volume:
            self._gained, self._gained_at = 0.0, self.evaluations

    def _rescale(self) -> None:
        """Drop the members that bound no gap, and measure the front without its flat tails."""
        if len(self.gaps.tries) > self.constants.most_gaps:
            self.gaps = self.largest_gaps(self.constants.most_gaps // 2)
        owners = set(self.gaps.owners.ravel().tolist())
        self.members = {k: member for k, member in self.members.items() if k in owners}
        values = np.array([f for _, f in self.members.values()])
        self.ideal = values.min(axis=0)
        extent = values.max(axis=0) - self.ideal
        if extent.min() > 0:
            shares = (values - self.ideal) / extent
            trades = self.constants.least_trade * shares.sum(axis=1)[:, None]
            is_proper = non_dominated(shares + trades)
            if is_proper.sum() > 1:
                extent = values[is_proper].max(axis=0) - self.ideal
        if not extent.min() > 0:  # so go by how much the samples differ
            rows = np.vstack((values, self.latest(30)[2][:, : self.m]))
            spread = np.median(abs(rows[rows.max(axis=1) < math.inf] - self.ideal), axis=0)
            spread = np.where(spread > 0, spread, np.where(self.ideal, abs(self.ideal), 1))
            extent = np.where(extent > 0, extent, spread)
        self.extent = extent
