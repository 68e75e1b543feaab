"""Searches for a front that turn the objectives into one, and then use the usual parts."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.descent import Descent
from zoopt_cli.methods.adaptive.front import FrontSamples
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.samples import Samples, Turns, key
from zoopt_cli.methods.adaptive.schedule import Part, rounds
from zoopt_cli.methods.protocol import Steps, Update


class Scalarised(Samples):
    """The front's samples as those of one objective. A row is [f @ matrix − offset, g1, …, gk]."""

    is_shared = True

    def __init__(self, front: FrontSamples, matrix: Array, offset: Array) -> None:
        task, added = front.task, matrix.shape[1] - 1
        self.front, self._matrix, self._offset = front, matrix, offset

        def precheck(points: Array) -> Array:
            assert task.precheck
            return np.hstack((np.full((len(points), added), np.nan), task.precheck(points)))

        super().__init__(
            replace(
                task,
                start_is_given=True,
                objectives=1,
                constraints=added + task.constraints,
                precheck=precheck if task.precheck else None,
                parallel=1,
                waits=True,
                prefer=lambda point: None,
            ),
            front.constants,
        )

    def learn(self, points: Array, rows: Array) -> None:
        """From the front's rows."""
        if len(points):
            self.add(points, self._converted(rows))

    def measure(self, points: Array) -> Steps[None]:
        """Have the front evaluate some points."""
        yield points
        for asked, point in zip(points, self.front.stand_ins(points), strict=True):
            self.read(Update(asked, point, self._converted(self.front.row_at(asked)[None])[0]))

    def _converted(self, rows: Array) -> Array:
        values = rows[:, : self.front.m] @ self._matrix - self._offset
        return np.hstack((np.where(np.isfinite(values), values, math.inf), rows[:, self.front.m :]))


def weighted(
    front: FrontSamples, weights: Array, parts_for: Callable[[Samples], list[Part]]
) -> Turns:
    """Minimise a weighted sum, afresh whenever the objectives' extents drift far apart."""
    while True:
        extent, known = front.extent, front.evaluations
        samples = Scalarised(front, (weights / extent)[:, None], np.zeros(1))
        points, _, rows = front.latest()
        samples.learn(points[::-1], rows[::-1])
        for asked in rounds(samples, samples.best, parts_for(samples)):
            yield from samples.measure(asked)
            yield None
            points, _, rows = front.latest(front.evaluations - known)
            known, is_new = front.evaluations, [key(x) not in samples.seen for x in points]
            samples.learn(points[is_new][::-1], rows[is_new][::-1])
            if np.ptp(np.log(front.extent / extent)) > math.log(front.constants.end_drift):
                break
        else:
            return


class GapDescents:
    """Short descents into the largest gap. Each output's Hessian passes from one to the next."""

    def __init__(self, front: FrontSamples) -> None:
        self.front, n = front, front.box.n
        self.hessians = np.zeros((front.m + front.task.constraints, n, n))
        self.regions: dict[int, Region] = {}  # that last led to or from a member, by its key

    def turns(self) -> Turns:
        front = self.front
        while True:
            spans = front.spans()
            sizes = spans.prod(axis=1) * front.constants.gap_retry**front.gaps.tries
            gap = int(sizes.argmax())
            front.gaps.tries[gap] += 1
            yield from self._descend(gap, np.maximum(spans[gap], 1e-9) * front.extent)
            yield None

    def _descend(self, gap: int, sides: Array) -> Steps[None]:
        """Go down the gap's diagonal, which also reaches concave fronts (Pascoletti and Serafini).

        With u its upper corner and s its sides, from the point that bounds it in objective j:
        minimise f_j / s_j subject to (f_i − u_i) / s_i ≤ (f_j − u_j) / s_j for every other i.
        """
        front, near, tries = self.front, self.front.around(gap), self.front.gaps.tries.item(gap)
        j, units = int(front.task.rng.choice(list(near))), np.diag(1 / sides)
        goal = units[j] + front.constants.gap_weight / sides
        matrix = np.vstack((goal, np.delete(units, j, 0) - units[j])).T
        samples, centre = Scalarised(front, matrix, front.gaps.uppers[gap] @ matrix), near[j]
        points, _, rows = front.latest()
        nearest = front.box.distances(points, centre).argsort()[: 10 * front.box.n + 10]
        samples.learn(points[nearest], rows[nearest])
        samples.learn(centre[None], front.row_at(centre)[None])

        furthest = front.box.distances(np.array([*near.values()]), centre).max()
        radius = front.constants.gap_reach * furthest
        descent = Descent(samples, centre, min(0.3, radius or 0.2))
        if old := self.regions.get(key(centre)):
            descent.region.take_after(old, radius * 0.5 ** (tries - 1))
        descent.doubtful = tries > 1
        mixing, axes = np.eye(len(self.hessians)), descent.region.to_offset
        mixing[: front.m, : front.m] = matrix.T
        descent.model.hessians = np.tensordot(mixing, axes.T @ self.hessians @ axes, 1)

        began, joined = front.evaluations, front.joined
        for _ in range(front.constants.gap_steps):
            if not descent.finished and front.joined == joined:
                for asked in descent.advance():
                    yield from samples.measure(np.atleast_2d(asked))
        self._remember(descent, mixing, [centre, *front.latest(front.evaluations - began)[0]])

    def _remember(self, descent: Descent, mixing: Array, points: list[Array]) -> None:
        region, members = descent.region, self.front.members
        hessians = region.to_step @ descent.model.hessians @ region.to_step.T
        if region.n and np.isfinite(hessians).all():
            self.hessians = np.tensordot(np.linalg.inv(mixing), hessians, 1)
        self.regions |= dict.fromkeys(map(key, points), region)
        if len(self.regions) > 2 * len(members) + 100:
            kept = {key(point) for point, _ in members.values()}
            self.regions = {k: x for k, x in self.regions.items() if k in kept}
