"""The adaptive line search: a profile that is explored and refined until it stops improving."""

from dataclasses import dataclass

from zoopt_cli.methods.adaptive.profile import Profile
from zoopt_cli.methods.adaptive.samples import SIGNIFICANT
from zoopt_cli.methods.options import tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps

FIRST_GRID = 5  # enough for the first polynomial step to be a quartic's
MOST_STEPS = 30  # into one dip, before other gaps get a turn
PATIENCE = 30  # samples without progress: enough to find the deepest of about 20 dips


@dataclass(frozen=True)
class AdaptiveLine(LineSearch):
    """Keeps every sample: polynomial steps into dips, and splits of the most promising gaps."""

    tolerance: float | None = tolerance_option("the shortest step into a dip")

    def search(self, line: Line) -> LineSteps[None]:
        width = line.high - line.low
        resolution = tolerance_for(self.tolerance, width) / width

        def locate(t: float) -> float:
            return min(max((1 - t) * line.low + t * line.high, line.low), line.high)

        if line.known is None:
            t = line.rng.random()
            profile = Profile(locate, t, (yield locate(t)))
        else:
            position, value = line.known
            profile = Profile(locate, min(max((position - line.low) / width, 0.0), 1.0), value)
        yield from profile.spread(FIRST_GRID, line.rng)
        progress_at = FIRST_GRID
        while len(profile.values) < progress_at + PATIENCE:
            before = profile.lowest
            yield from profile.explore()
            yield from profile.refine(MOST_STEPS, resolution)
            if before - profile.lowest > SIGNIFICANT * abs(profile.lowest):
                progress_at = len(profile.values)
