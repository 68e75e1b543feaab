"""Where local searches start: from the best point, and from fresh samples of the box."""

from collections.abc import Callable
from itertools import count

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.descent import Descent
from zoopt_cli.methods.adaptive.fitting import Fitting
from zoopt_cli.methods.adaptive.quasi_newton import has_slopes, quasi_newton
from zoopt_cli.methods.adaptive.samples import Samples, Turns


class LocalSearches:
    """Two parts. A restart that takes the lead hands its descent, model and all, to the polish."""

    def __init__(self, samples: Samples, is_rugged: Callable[[], bool]) -> None:
        self.samples, self.box, self.constants = samples, samples.box, samples.constants
        self.leader: Descent | None = None
        self._is_rugged, self._has_slopes = is_rugged, True
        self._descent = Fitting if samples.task.residuals else Descent

    def restart_cost(self, spent: int) -> float:
        return spent * (1 if self._is_rugged() else self.constants.smooth_charge)

    def polish(self) -> Turns:
        """Take the best point to full precision, and again whenever it moves to another basin."""
        samples, radius = self.samples, self.constants.wide_radius
        if self.constants.model_variables < self.box.n <= self.constants.most_model_variables:
            self._has_slopes = not self._needs_model() and (yield from has_slopes(samples))
        while True:
            if self.leader or self._wants_model():
                yield from self._lead(radius)
            else:
                yield from quasi_newton(samples, samples.best)
            polished, due = samples.best, self.constants.repolish * samples.evaluations
            yield None
            while self._still_at(polished) and samples.evaluations < due and not self.leader:
                yield None
            # From the same point, another radius may step over what stopped the last descent.
            factor = 30 ** (samples.task.rng.random() * self._still_at(polished))
            radius = self.constants.narrow_radius / factor

    def restarts(self) -> Turns:
        """Descend from the best of some new samples: of the whole box, or of hops, in turn."""
        samples, box, constants = self.samples, self.box, self.constants
        for run in count():
            opening = samples.evaluations <= 3  # then the start competes too
            if run % 2 and samples.evaluations > constants.hops_from * box.n:
                points, radius = self._hops()
            else:
                points = box.spread(max(2 * box.n, samples.room))
                radius = (
                    constants.fine_radius if run and not box.discrete else constants.wide_radius
                )
            values = yield points
            start = samples.best if opening else points[values.argmin()]
            if self._wants_model():
                yield from self._challenge(self._descent(samples, start, radius))
            else:
                yield from quasi_newton(samples, start)
            yield None

    def _hops(self) -> tuple[Array, float]:
        """Points that differ from the best in some variables, and a radius to descend with."""
        rng, shape = self.samples.task.rng, (3, self.box.n)
        size = self.constants.longest_hop / 5 ** rng.random()
        moves = size * self.box.sides * rng.standard_normal(shape)
        moves *= rng.random(shape) < self.constants.hop_chance
        return self.box.snap(self.samples.best + moves), size / 2

    def _lead(self, radius: float) -> Turns:
        samples = self.samples
        self.leader = self.leader or self._descent(samples, samples.best, radius)
        turns = count(1)
        while not self.leader.finished:
            descent = self.leader
            for _ in range(0, descent.region.n, samples.task.parallel):
                if not descent.finished:
                    yield from descent.advance()
            yield None
            if not self._wants_model():  # the run has grown long
                self.leader = None
                return (yield from quasi_newton(samples, samples.best))
            is_slow = samples.task.constraints and next(turns) == self.constants.creeping_turns
            if is_slow and not self._needs_model() and (yield from has_slopes(samples)):
                yield from quasi_newton(samples, samples.best)
            if samples.value < self.leader.value:
                self.leader = self._descent(samples, samples.best, self.constants.narrow_radius)
        self.leader = None

    def _challenge(self, descent: Descent) -> Turns:
        """Descend until it leads, nears the best point, or gains too slowly to catch it."""
        samples, trail = self.samples, [descent.value]
        window = 2 + int(self.constants.restart_window * self.box.n / samples.task.parallel)
        while not descent.finished:
            yield from descent.advance()
            if descent.value <= samples.value:
                if not self.leader or descent.value < self.leader.value:
                    self.leader = descent
                return
            trail.append(descent.value)
            needed = self.constants.hopeless_restart * (descent.value - samples.value)
            if len(trail) > window and (
                self._still_at(descent.region.centre) or not trail[-window] - descent.value > needed
            ):
                return
            if len(trail) % self.box.n == 0:
                yield None

    def _wants_model(self) -> bool:
        """Finite differences have a tenth of the arithmetic, but need exact values."""
        samples, n = self.samples, self.box.n
        if samples.task.residuals:
            return n <= self.constants.most_fit_variables
        if n > self.constants.most_model_variables:
            return False
        is_early = samples.evaluations < self.constants.model_calls
        if n <= self.constants.model_variables and (is_early or samples.task.constraints):
            return True
        return self._needs_model() or not self._has_slopes or samples.precision() > 1e-11

    def _needs_model(self) -> bool:
        samples = self.samples
        is_plain = not (self.box.discrete or samples.is_shared or samples.task.residuals)
        return samples.noise.present or not is_plain

    def _still_at(self, point: Array) -> bool:
        return self.box.are_near(point, self.samples.best)
