"""Where local searches start: from the best point, and from fresh samples of the box."""

from itertools import count

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.descent import Descent
from zoopt_cli.methods.adaptive.fitting import Fitting
from zoopt_cli.methods.adaptive.quasi_newton import quasi_newton
from zoopt_cli.methods.adaptive.samples import Samples, Turns

MODEL_IS_BETTER = 12  # up to this many variables; beyond, BFGS is, if the values allow it
MODEL_IS_AFFORDABLE = 50  # variables; a fit's cost grows with their cube
FIT_IS_AFFORDABLE = 200  # the same with residuals, where a model saves far more calls
MODEL_RESTARTS = 150  # evaluations for each variable; later, only hops repay a model's arithmetic
WIDE = 0.25  # a first radius, as a share of the scales
NARROW = 0.1  # the same, at a point that another part has already improved
FINE = 0.04  # and for later restarts, which must not leave a small basin for one already known
REPOLISH = 1.5  # a descent may have stalled, so try again when evaluations grow by this factor
HOPELESS = 0.08  # a restart ends when a stretch closes less than this share of the gap to the best
WINDOW = 2.5  # that stretch of steps, for each variable
HOPS_FROM = 50  # evaluations for each variable; before, the best point is not worth staying near
LONGEST_HOP = 0.4  # a standard deviation, as a share of the sides


class LocalSearches:
    """Two parts. A restart that takes the lead hands its descent, model and all, to the polish."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.box = samples, samples.box
        self.leader: Descent | None = None
        self._descent = Fitting if samples.task.residuals else Descent

    def polish(self) -> Turns:
        """Take the best point to full precision, and again whenever it moves to another basin."""
        samples, radius = self.samples, WIDE
        while True:
            if self.leader or self._wants_model():
                yield from self._lead(radius)
            else:
                yield from quasi_newton(samples, samples.best)
            polished, due = samples.best, REPOLISH * samples.evaluations
            yield None
            while self._still_at(polished) and samples.evaluations < due and not self.leader:
                yield None
            # From the same point, another radius may step over what stopped the last descent.
            radius = NARROW / 30 ** (samples.task.rng.random() * self._still_at(polished))

    def restarts(self) -> Turns:
        """Descend from the best of some new samples: of the whole box, or of hops, in turn."""
        samples, box = self.samples, self.box
        for run in count():
            opening = samples.evaluations <= 3  # then the start competes too
            hopping = run % 2 and samples.evaluations > HOPS_FROM * box.n and self._wants_model()
            if hopping:
                points, radius = self._hops()
            else:
                points, radius = (
                    box.spread(max(2 * box.n, samples.room)),
                    FINE if run and not box.discrete else WIDE,
                )
            values = yield points
            start = samples.best if opening else points[values.argmin()]
            if hopping or self._wants_model(samples.evaluations < MODEL_RESTARTS * box.n):
                yield from self._challenge(self._descent(samples, start, radius))
            else:
                yield from quasi_newton(samples, start)
            yield None

    def _hops(self) -> tuple[Array, float]:
        """Points that differ from the best in some variables, and a radius to descend with."""
        rng, shape = self.samples.task.rng, (3, self.box.n)
        size = LONGEST_HOP / 5 ** rng.random()
        moves = size * self.box.sides * rng.standard_normal(shape) * (rng.random(shape) < 0.4)
        return self.box.snap(self.samples.best + moves), size / 2

    def _lead(self, radius: float) -> Turns:
        samples = self.samples
        self.leader = self.leader or self._descent(samples, samples.best, radius)
        while not self.leader.finished:
            descent = self.leader
            for _ in range(0, descent.region.n, samples.task.parallel):
                if not descent.finished:
                    yield from descent.advance()
            yield None
            if samples.value < self.leader.value and not self.leader.follow(samples.best):
                self.leader = self._descent(samples, samples.best, NARROW)
        if self.leader.calm:
            samples.settled = self.leader.value
        self.leader = None

    def _challenge(self, descent: Descent) -> Turns:
        """Descend until it leads, nears the best point, or gains too slowly to catch it."""
        samples, trail = self.samples, [descent.value]
        window = 2 + int(WINDOW * self.box.n / samples.task.parallel)
        while not descent.finished:
            yield from descent.advance()
            if descent.value <= samples.value:
                if not self.leader or descent.value < self.leader.value:
                    self.leader = descent
                return
            trail.append(descent.value)
            if len(trail) > window and (
                self._still_at(descent.region.centre)
                or not trail[-window] - descent.value > HOPELESS * (descent.value - samples.value)
            ):
                return
            if len(trail) % self.box.n == 0:
                yield None

    def _wants_model(self, is_worthwhile: bool = True) -> bool:
        """BFGS has a twentieth of the arithmetic, but needs exact values in a plain box."""
        samples, n = self.samples, self.box.n
        if samples.task.residuals:
            return n <= FIT_IS_AFFORDABLE
        if n > MODEL_IS_AFFORDABLE:
            return False
        if (n <= MODEL_IS_BETTER and is_worthwhile) or self.box.discrete or samples.is_shared:
            return True
        return (
            bool(samples.task.constraints) or samples.noise.present or samples.precision() > 1e-11
        )

    def _still_at(self, point: Array) -> bool:
        return self.box.are_near(point, self.samples.best)
