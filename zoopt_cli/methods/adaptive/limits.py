"""A descent's step under bounds, constraints, integers and the edge of an undefined region."""

import math
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.model import Model
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.samples import ROUNDING
from zoopt_cli.methods.adaptive.step import shortest_move, trust_step

MARGIN_COST = 0.3  # the most of a step's gain that is given up to land on the feasible side
CORRECTIONS = 3  # of a step, for the constraints' curvature
FORESEEN = 3.0  # slopes; a penalty is no price for a constraint that is broken by more
EDGE_CAUTION = 0.6  # 0 aims midway between defined and undefined samples, and 1 at the defined


class Proposal(NamedTuple):
    step: Array
    slope: Array  # of the Lagrangian
    hessian: Array


class Limits:
    """Sequential quadratic programming, with Powell's penalties to compare points."""

    def __init__(self, region: Region, model: Model) -> None:
        self.region, self.model = region, model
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
            allowed = np.maximum(centre[1:], 0) + FORESEEN * self._slopes()[1:]
            if (row[1:] > allowed).any():
                return math.inf
        return self.merit(row)

    def plan(self, row: Array, defined: Array, undefined: Array) -> Proposal:
        """From the centre's row, and the steps to samples with and without a value."""
        gradients, hessians = self.model.gradients, self.model.hessians
        gradient, hessian = gradients[0], hessians[0]
        normals, slack = self.region.faces()
        if len(undefined):
            normal, offset = _edge(defined, undefined)
            normals, slack = np.vstack((normals, normal)), np.append(slack, offset)
        if self.count:
            hessian = hessian + np.tensordot(self.multipliers, hessians[1:], 1)
            normals, slack = np.vstack((gradients[1:], normals)), np.append(-row[1:], slack)
        step, multipliers = trust_step(gradient, hessian, normals, slack)
        if self.count:
            self._reprice(multipliers[: self.count], row)
            gain = self.merit(row) - row[0] - step @ (gradient + hessian @ step / 2)
            step = self._made_feasible(step, gain, row, normals, slack)
        if self.region.box.discrete:
            step = self._with_integers_rounded(step, hessian, normals, slack)
        return Proposal(step, gradient + multipliers @ normals, hessian)

    def learn(self, surprise: Array, length: float) -> None:
        """`surprise` is a trial's row less its prediction."""
        if self.count and surprise.max() < math.inf:
            errors = abs(surprise[1:]) / (length * self._slopes()[1:])
            self.errors = np.maximum(self.errors / 2, np.minimum(errors, 0.1))

    def _reprice(self, multipliers: Array, row: Array) -> None:
        """A broken constraint is never free, and gets no cheaper until it is met."""
        slopes = self._slopes()
        held = np.maximum(self.penalties, 1e-3 * slopes[0] / slopes[1:])
        least = np.where(row[1:] > 0, held, self.penalties / 2 + multipliers)
        self.multipliers, self.penalties = multipliers, np.maximum(2 * multipliers, least)

    def _made_feasible(
        self, step: Array, gain: float, row: Array, normals: Array, slack: Array
    ) -> Array:
        """Second-order corrections, aimed inside the constraints by their models' recent error."""
        region, precheck = self.region, self.region.box.task.precheck
        margins = self.errors * self._slopes()[1:] * math.sqrt(step @ step)
        margins *= min(1, MARGIN_COST * max(gain, 0) / float(self.multipliers @ margins + 1e-300))
        margins += ROUNDING * abs(normals[: self.count] @ region.to_step.T) @ abs(region.centre)
        for _ in range(CORRECTIONS):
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

    def _with_integers_rounded(
        self, step: Array, hessian: Array, normals: Array, slack: Array
    ) -> Array:
        """Round the integers, and let the other variables make up for it."""
        region = self.region
        whole = region.box.integer & region.free
        if not 0 < whole.sum() < region.n:
            return step
        offsets, fixed = (
            (region.points(step[None])[0] - region.centre)[whole],
            region.to_offset[whole],
        )
        slack = np.concatenate((slack, offsets + 1e-9, 1e-9 - offsets))
        return trust_step(
            self.model.gradients[0], hessian, np.vstack((normals, fixed, -fixed)), slack
        )[0]

    def _slopes(self) -> Array:
        slopes: Array = np.hypot.reduce(self.model.gradients, axis=1, initial=1e-100)
        return slopes


def _edge(defined: Array, undefined: Array) -> tuple[Array, float]:
    """a and b of the plane a·z = b that parts the two sets of steps by the widest margin."""
    n = defined.shape[1]
    steps = np.vstack((np.zeros(n), defined, undefined))
    signs = np.where(np.arange(len(steps)) > len(defined), -1.0, 1.0)
    lever = 10.0  # makes b nearly free of cost
    rows = np.column_stack((steps, np.full(len(steps), -lever))) * signs[:, None]
    plane = shortest_move(rows, -np.ones(len(rows)))[0]
    return plane[:-1], max(lever * plane.item(-1) - EDGE_CAUTION, 0)
