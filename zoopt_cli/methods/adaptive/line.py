"""The adaptive line search: a profile that is explored and refined until it stops improving."""

from dataclasses import dataclass

from zoopt_cli.methods.adaptive.constants import Constants
from zoopt_cli.methods.adaptive.profile import Profile
from zoopt_cli.methods.options import tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps


@dataclass(frozen=True)
class AdaptiveLine(LineSearch):
    """Keeps every sample: polynomial steps into dips, and splits of the most promising gaps."""

    tolerance: float | None = tolerance_option("the shortest step into a dip")

    def search(self, line: Line) -> LineSteps[None]:
        width, constants = line.high - line.low, Constants()
        resolution = tolerance_for(self.tolerance, width) / width

        def locate(t: float) -> float:
            return min(max((1 - t) * line.low + t * line.high, line.low), line.high)

        if line.known is None:
            t = line.rng.random()
            value = yield locate(t)
        else:
            position, value = line.known
            t = min(max((position - line.low) / width, 0.0), 1.0)
        profile = Profile(locate, t, value, constants)
        yield from profile.spread(constants.first_grid, line.rng)
        progress_at = constants.first_grid
        while len(profile.values) < progress_at + constants.line_patience:
            before = profile.lowest
            yield from profile.explore()
            yield from profile.refine(constants.dip_steps, resolution)
            if before - profile.lowest > constants.significant * abs(profile.lowest):
                progress_at = len(profile.values)
