"""A descent's step under bounds, constraints, integers and the edge of an undefined region."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constants import ROUNDING
from zoopt_cli.methods.adaptive.model import Model
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.step import Subproblem, shortest_move, trust_step


class PlannedStep(NamedTuple):
    step: Array
    slope: Array  # of the Lagrangian
    hessian: Array


class Constraints:
    """Sequential quadratic programming, with Powell's penalties to compare points."""

    def __init__(self, region: Region, model: Model) -> None:
        self.region, self.model, self.constants = region, model, model.constants
        self.count = len(model.gradients) - 1
        self.multipliers, self.penalties = np.zeros(self.count), np.zeros(self.count)
        self.errors = np.zeros(self.count)  # of recent predictions, for each unit of slope and step

    def merit(self, row: Array) -> float:
        if not self.count:
            return row.item()
        merit = float(row[0] + self.penalties @ np.maximum(row[1:], 0))
        return merit if merit < math.inf else math.inf

    def merit_beside(self, centre: Array, row: Array) -> float:
        """Infinite if the row breaks a constraint by far more than its model could foresee."""
        if self.count:
            allowed = np.maximum(centre[1:], 0) + self.constants.foreseen * self._slopes()[1:]
            if (row[1:] > allowed).any():
                return math.inf
        return self.merit(row)

    def plan(self, row: Array, defined: Array, undefined: Array) -> PlannedStep:
        """From the centre's row, and the steps to samples with and without a value."""
        gradients, hessians = self.model.gradients, self.model.hessians
        gradient, hessian = gradients[0], hessians[0]
        normals, slack = self.region.faces()
        if len(undefined):
            normal, offset = _edge(defined, undefined, self.constants.edge_caution)
            normals, slack = np.vstack((normals, normal)), np.append(slack, offset)
        if self.count:
            hessian = hessian + np.tensordot(self.multipliers, hessians[1:], 1)
            normals, slack = np.vstack((gradients[1:], normals)), np.append(-row[1:], slack)
        problem = Subproblem(gradient, hessian, normals, slack)
        step, multipliers = self._solve(problem)
        if self.count:
            self._reprice(multipliers[: self.count], row)
            step = self._made_feasible(step, row, problem)
        if self.region.box.discrete:
            step = self._with_whole_integers(step, row, problem)
        return PlannedStep(step, gradient + multipliers @ normals, hessian)

    def learn(self, surprise: Array, length: float) -> None:
        """`surprise` is a trial's row less its prediction."""
        if self.count and surprise.max() < math.inf:
            errors = abs(surprise[1:]) / (length * self._slopes()[1:])
            self.errors = np.maximum(self.errors / 2, np.minimum(errors, 0.1))

    def _solve(self, problem: Subproblem) -> tuple[Array, Array]:
        return trust_step(*problem)

    def _reprice(self, multipliers: Array, row: Array) -> None:
        """A broken constraint is never free, and gets no cheaper until it is met."""
        slopes = self._slopes()
        held = np.maximum(self.penalties, 1e-3 * slopes[0] / slopes[1:])
        least = np.where(row[1:] > 0, held, self.penalties / 2 + multipliers)
        self.multipliers, self.penalties = multipliers, np.maximum(2 * multipliers, least)

    def _made_feasible(self, step: Array, row: Array, problem: Subproblem) -> Array:
        """Second-order corrections, aimed inside the constraints by their models' recent error."""
        region, precheck = self.region, self.region.box.task.precheck
        gradient, hessian, normals, slack = problem
        gain = self.merit(row) - row[0] - step @ (gradient + hessian @ step / 2)
        margins = self.errors * self._slopes()[1:] * math.sqrt(step @ step)
        affordable = self.constants.margin_cost * max(gain, 0)
        margins *= min(1, affordable / float(self.multipliers @ margins + 1e-300))
        margins += ROUNDING * abs(normals[: self.count] @ region.to_step.T) @ abs(region.centre)
        for _ in range(self.constants.corrections):
            excess = (row + self.model.rises(step[None])[0])[1:]
            if precheck:
                exact = precheck(region.points(step[None]))[0]
                excess = np.where(np.isfinite(exact), exact, excess)
            if (excess <= -margins / 2).all():
                break
            room = np.append(-excess - margins, (slack - normals @ step)[self.count :])
            move = shortest_move(normals, room)[0]
            if not move @ move < step @ step + 1e-6:
                break
            step = step + move
        return step

    def _with_whole_integers(self, step: Array, row: Array, problem: Subproblem) -> Array:
        """Round the integers, and let the other variables make up for it.

        The nearest integer may break a constraint beyond their repair. So under constraints
        the coarsest integers are fixed in turn, each rounded up or down as the models prefer.
        """
        region, box = self.region, self.region.box
        whole = (box.integer & region.free).nonzero()[0]
        if self.count:
            whole = whole[region.widths[whole].argsort(kind="stable")]
            for k in whole[: self.constants.dives]:
                nearest = region.points(step[None])[0]
                beyond = region.to_offset[k] @ step - (nearest - region.centre)[k]
                sides = [nearest]
                if abs(beyond) > 1e-6:
                    sides.append(box.adjacent(nearest)[int(beyond > 0)])
                fixed = [self._fixed(row, problem, np.array([k]), x) for x in sides]
                step, problem = min(fixed, key=lambda pair: self._predicted_merit(row, pair[0]))
            whole = whole[self.constants.dives :]
        if not 0 < len(whole) < region.n:
            return step
        return self._fixed(row, problem, whole, region.points(step[None])[0])[0]

    def _fixed(
        self, row: Array, problem: Subproblem, which: NDArray[np.intp], point: Array
    ) -> tuple[Array, Subproblem]:
        """The best step that takes some variables to the point's values, and its subproblem."""
        axes, offsets = self.region.to_offset[which], (point - self.region.centre)[which]
        problem = problem._replace(
            normals=np.vstack((problem.normals, axes, -axes)),
            slack=np.concatenate((problem.slack, offsets + 1e-9, 1e-9 - offsets)),
        )
        step = trust_step(*problem)[0]
        if self.count:
            step = self._made_feasible(step, row, problem)
            step = step + np.linalg.lstsq(axes, offsets - axes @ step, rcond=None)[0]
        return step, problem

    def _predicted_merit(self, row: Array, step: Array) -> float:
        """A constraint that has not mattered so far still has a price."""
        slopes, predicted = self._slopes(), row + self.model.rises(step[None])[0]
        penalties = np.maximum(self.penalties, self.constants.foreseen * slopes[0] / slopes[1:])
        return float(predicted[0] + penalties @ np.maximum(predicted[1:], 0))

    def _slopes(self) -> Array:
        slopes: Array = np.hypot.reduce(self.model.gradients, axis=1, initial=1e-100)
        return slopes


def _edge(defined: Array, undefined: Array, caution: float) -> tuple[Array, float]:
    """a and b of the plane a·z = b that parts the two sets of steps by the widest margin."""
    n = defined.shape[1]
    steps = np.vstack((np.zeros(n), defined, undefined))
    signs = np.where(np.arange(len(steps)) > len(defined), -1.0, 1.0)
    lever = 10.0  # makes b nearly free of cost
    rows = np.column_stack((steps, np.full(len(steps), -lever))) * signs[:, None]
    plane = shortest_move(rows, -np.ones(len(rows)))[0]
    return plane[:-1], max(lever * plane.item(-1) - caution, 0)
