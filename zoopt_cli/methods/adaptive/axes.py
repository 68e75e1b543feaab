"""Global searches along the axes through the best point, interleaved as in Brent-STEP."""

import math
from functools import partial

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.profile import Profile
from zoopt_cli.methods.adaptive.samples import Samples, Turns
from zoopt_cli.methods.protocol import Steps


class Axes:
    """One profile for each variable, kept for as long as the others leave its shape alone."""

    def __init__(self, samples: Samples) -> None:
        n = samples.box.n
        self.samples, self.constants, self.rng = samples, samples.constants, samples.task.rng
        self.profiles: dict[int, Profile[Array]] = {}
        self.valid_at = [math.nan] * n  # the best value when each profile was last visited
        self.visits = [0] * n
        self.frame = samples.box.frame
        self.has_dips = [False] * n  # more than one
        self.travel = 0.0  # how far the best point has moved in all, in shares of the sides
        self.travel_at = [0.0] * n
        self.agreement = 0.5  # how often, of late, a profile kept its shape as the others moved
        self.through: Array = samples.best  # the point that the line being visited passes through

    def separable(self) -> bool:
        """Whether the variables seem not to interact, so that these searches will solve it."""
        is_gaining = self.samples.evaluations < 2 * self.samples.progress_at
        return is_gaining and self.agreement > self.constants.separable

    def rugged(self) -> bool:
        """Whether the lines have several dips, and noise is not the cause."""
        is_rugged = sum(self.has_dips) > self.constants.rugged * len(self.has_dips)
        return is_rugged and not self.samples.noise.present

    def cost(self, spent: int) -> float:
        if self.agreement < self.constants.interacting and not self.rugged():
            return spent * self.constants.unsuited_charge
        return spent * (self.constants.suited_charge if self.separable() else 1)

    def search(self) -> Turns:
        while True:
            for axis in self.rng.permutation(len(self.visits)).tolist():
                yield from self._visit(axis)
            yield None

    def _visit(self, axis: int) -> Steps[None]:
        samples, visits, n = self.samples, self.visits[axis], len(self.visits)
        self.travel += float((abs(samples.best - self.through) / samples.box.sides).max())
        self.through = samples.best
        if self.frame is not samples.box.frame:  # the old positions are shares of another
            self.frame, self.profiles = samples.box.frame, {}
        low, side = self.frame.lower.item(axis), samples.box.sides.item(axis)
        position = (self.through.item(axis) - low) / side
        profile = Profile(partial(self._moved, axis), position, samples.value, self.constants)
        if (yield from self._still_fits(axis, profile)):
            profile = self.profiles[axis]
            yield from profile.explore()
        elif n <= self.constants.grid_variables:
            yield from profile.spread(self.constants.first_grid + 2 * visits, self.rng)
        elif visits:
            yield from profile.spread(3 + visits // 2, self.rng)
        else:
            for t in _widest_parabola(position, self.rng):
                yield from profile.sample(t)
        # While the other variables are still moving, precision on this one would be wasted.
        steps = self.constants.dip_steps
        yield from profile.refine(steps if n == 1 else min(1 + visits, steps))
        self.profiles[axis], self.valid_at[axis] = profile, profile.lowest
        self.visits[axis] += 1
        self.has_dips[axis] = len(profile.dips()) > 1
        self.travel_at[axis] = self.travel + abs(profile.best - position)

    def _moved(self, axis: int, t: float) -> Array:
        moved, frame = self.through.copy(), self.frame
        moved[axis] = (1 - t) * frame.lower.item(axis) + t * frame.upper.item(axis)
        return moved

    def _still_fits(self, axis: int, fresh: Profile[Array]) -> Steps[bool]:
        """Whether the old profile has only moved up or down. Repeating one sample tells."""
        old = self.profiles.get(axis)
        if old is None or len(old.values) > self.constants.longest_profile:
            return False
        if self.valid_at[axis] == fresh.lowest:
            return True
        position, value = fresh.best, fresh.lowest
        if abs(old.best - position) > self.constants.same_place:
            return False
        # A fairly high sample: the lowest differ by little but rounding, and walls hide changes.
        ranked = sorted(zip(old.values, old.positions, strict=True))
        then, t = ranked[2 * len(ranked) // 3]
        rise = (yield from fresh.sample(t)) - value
        fits = abs(rise - (then - old.lowest)) < self.constants.same_shape * rise
        if self.travel - self.travel_at[axis] > self.constants.nearby:
            self.agreement += (fits - self.agreement) / 4
        if fits:
            old.rebase(position, value)
        return fits


def _widest_parabola(position: float, rng: np.random.Generator) -> tuple[float, float]:
    """Two more nodes, for the parabola that follows the trend and is least misled by ripples."""
    if 0.1 < position < 0.9:
        return 0.0, 1.0
    return float(position < 0.5), rng.uniform(0.25, 0.75)
