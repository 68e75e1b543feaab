"""Global searches along the axes through the best point, interleaved as in Brent-STEP."""

import math
from functools import partial

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.interpolation import parabola_misfit
from zoopt_cli.methods.adaptive.line import FIRST_GRID, MOST_STEPS
from zoopt_cli.methods.adaptive.profile import Profile
from zoopt_cli.methods.adaptive.record import Record
from zoopt_cli.methods.protocol import Steps

SAME_PLACE = 1e-3  # a variable that moved less than this is still in its profile's best dip
SAME_SHAPE = 1e-3  # the relative change in a profile up to which its samples are kept
PARABOLIC = 1e-4  # the misfit under which a line is taken to hide nothing
REST = 8  # such a line is skipped until the evaluations have grown by this factor
MOST_SAMPLES = 10_000  # a longer profile is started afresh, to bound memory and insertion time
KG = 0.5
SG = 1
S0 = 1
ENDS = 1
PQ = 0.7
G0 = 3


class Axes:
    """One profile for each variable, kept for as long as the others leave its shape alone."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        n = len(record.point)
        self.record, self.rng = record, rng
        self.profiles: dict[int, Profile[Array]] = {}
        self.valid_at = [math.nan] * n  # the best value when each profile was last visited
        self.visits = [0] * n
        self.due = [0] * n

    def sweep(self) -> Steps[None]:
        now = max(self.record.evaluations, min(self.due))
        for axis in self.rng.permutation(len(self.due)).tolist():
            if self.due[axis] <= now:
                yield from self._visit(axis)

    def _visit(self, axis: int) -> Steps[None]:
        record, visits = self.record, self.visits[axis]
        alone = len(self.due) == 1
        profile = Profile(
            partial(_moved, record.point, axis), record.point.item(axis), record.value
        )
        if (yield from self._still_fits(axis, profile)):
            profile = self.profiles[axis]
            yield from profile.explore()
        elif alone:
            yield from profile.spread(FIRST_GRID, self.rng)
        elif visits < ENDS and len(self.due) > EN:
            # The widest parabola follows the trend, and is the least misled by ripples.
            for t in (
                (0.0, 1.0)
                if 0.1 < profile.best < 0.9
                else (round(1 - profile.best) * 1.0, self.rng.uniform(0.25, 0.75))
            ):
                yield from profile.sample(t)
        else:
            yield from profile.spread(G0 + int(visits * KG), self.rng)
        # While the other variables are still moving, precision on this one would be wasted.
        yield from profile.refine(MOST_STEPS if alone else min(S0 + int(SG * visits), MOST_STEPS))
        self.profiles[axis], self.valid_at[axis] = profile, record.value
        self.visits[axis] += 1
        parabolic = parabola_misfit(profile.positions, profile.values) < PARABOLIC
        self.due[axis] = REST * record.evaluations if parabolic else 0

    def _still_fits(self, axis: int, fresh: Profile[Array]) -> Steps[bool]:
        """Whether the old profile has only moved up or down. Repeating one sample tells."""
        old = self.profiles.get(axis)
        if old is None or len(old.values) > MOST_SAMPLES:
            return False
        if self.valid_at[axis] == fresh.lowest:
            return True
        if abs(old.best - fresh.best) > SAME_PLACE:
            return False
        position, value = fresh.best, fresh.lowest
        then, t = sorted(zip(old.values, old.positions, strict=True))[int(len(old.values) * PQ)]
        rise = (yield from fresh.sample(t)) - value
        if not abs(rise - (then - old.lowest)) < SAME_SHAPE * rise:
            return False
        old.locate = fresh.locate
        old.rebase(position, value)
        return True


EN = 1


def _moved(point: Array, axis: int, t: float) -> Array:
    moved = point.copy()
    moved[axis] = t
    return moved
