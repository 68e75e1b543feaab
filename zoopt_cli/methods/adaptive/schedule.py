"""Shares the evaluations among the parts, favouring whichever is making progress."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice, repeat, takewhile
from operator import attrgetter

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.prechecks import pulled_inside
from zoopt_cli.methods.adaptive.region import Region
from zoopt_cli.methods.adaptive.samples import Samples, Turns, key, keys


class Part:
    """A search, and its clock: its charges so far, over its share.

    A turn's charge is the `cost` of its evaluations, less a discount if it made progress.
    """

    def __init__(
        self,
        turns: Turns,
        share: float,
        clock: float,
        converges: bool = False,
        awake: Callable[[], bool] = lambda: True,
    ) -> None:
        self.turns, self.share, self.clock = turns, share, clock
        self.converges, self.awake = converges, awake
        self.cost: Callable[[int], float] = float
        self.waiting: list[tuple[int, Array]] = []  # the points asked for, with their keys
        self.spare: list[tuple[int, Array]] = []  # and those that it will not wait for
        self.spent = 0  # in this turn
        self._keys: list[int] = []
        self._single = False  # whether it asked for a point, and not for an array of them
        self._began: tuple[int, Array] | None = None  # the evaluations and the best point then

    def is_blocked(self, samples: Samples) -> bool:
        """Whether it cannot go on until a pending point has its value."""
        return bool(samples.pending) and any(
            samples.is_awaited(samples.key_for(point_key)) for point_key in self._keys
        )

    def offers(self, samples: Samples) -> list[tuple[int, Array]]:
        """The points that it needs; or, while those are pending, its spare ones."""
        return self.waiting or (self.spare if self.is_blocked(samples) else [])

    def resume(self, samples: Samples) -> bool:
        """Run until it needs a new value; or until its turn ends, and then charge it."""
        self._began = self._began or (samples.evaluations, samples.best)
        while (asked := self._answer(samples)) is not None:
            self._single = asked.ndim == 1
            points = samples.box.snap(asked[None] if self._single else asked)
            self._keys = keys(points)
            self.waiting = samples.fresh(list(zip(self._keys, points, strict=True)))
            self.spare = [] if samples.spare is None else [(key(x), x) for x in samples.spare]
            samples.spare = None
            if self.waiting or self.is_blocked(samples):
                return True
        self.clock += self._charge(samples, *self._began) / self.share
        self._keys, self.spent, self._began = [], 0, None
        return False

    def _answer(self, samples: Samples) -> Array | None:
        values = list(map(samples.value_at, self._keys))
        try:
            if not values:
                return next(self.turns)
            return self.turns.send(values[0] if self._single else np.array(values))
        except StopIteration:
            self.clock = math.inf
            return None

    def _charge(self, samples: Samples, evaluations: int, best: Array) -> float:
        constants = samples.constants
        if not self.spent:
            return constants.idle_charge * samples.box.n
        charge = self.cost(self.spent)
        if samples.progress_at <= evaluations:
            return charge
        if self.converges:
            return charge * constants.converging_charge
        if samples.box.are_near(samples.best, best):
            return charge
        return charge * constants.exploring_charge


def rounds(samples: Samples, start: Array, parts: list[Part]) -> Iterator[Array]:
    """The points to evaluate next, until there are none. Add them to `samples` before going on.

    The part whose clock is furthest behind goes first. With `parallel`, others fill what it leaves.
    If the task does not wait, a round is one point, and parts that are blocked are passed over.
    """
    waits, constants = samples.task.waits, samples.constants
    parallel = samples.task.parallel if waits else 1
    largest = max(1, constants.most_numbers // samples.box.n)
    size = parallel if parallel > 1 or not waits else largest
    unseen = _unseen(samples, start)
    if key(start) not in samples.seen:
        yield np.array(list(islice(unseen, parallel)))
    while True:
        points: dict[int, Array] = {}
        ready, stale, passed = [], 0, math.inf
        if samples.value < math.inf:  # else no part has anything to go by
            ready = [part for part in parts if part.spent or part.awake()]
        while ready and len(points) < parallel and stale < constants.stale_turns:
            part = min(ready, key=attrgetter("clock"))
            samples.room = samples.workers - len(points)
            was_idle = not part.spent
            if not (part.waiting or part.is_blocked(samples) or part.resume(samples)):
                stale += 1
                # Idling on while the others are blocked would run its clock far ahead of theirs.
                if not part.awake() or (was_idle and part.clock > passed):
                    ready.remove(part)
                continue
            offers = part.offers(samples)
            taken = offers[: size - len(points)]
            del offers[: len(taken)]
            points.update(samples.fresh(taken))
            part.spent += len(taken)
            if waits or not taken:
                ready.remove(part)
                passed = passed if waits else min(passed, part.clock)
        if batch := list(points.values()) or list(islice(unseen, parallel)):
            yield np.array(batch)
        elif samples.task.noisy and samples.pending:  # only a repeat is left to ask for
            repeats = samples.box.spread(100)
            yield repeats[[np.argmax([samples.is_new(key(point)) for point in repeats])]]
        else:
            return


def past_refusals(samples: Samples, batches: Iterator[Array]) -> Iterator[Array]:
    """The batches, and a point that gets a call whenever too many have been refused one.

    While the descents wait, the other parts may never hit a narrow allowed region. And a
    laboratory that rounds may have run all of it.
    """
    refused, backoff, constants = 0, 1, samples.constants
    for batch in batches:
        yield batch
        is_rounded = bool(samples.rounding.variables.any())
        if samples.task.waits and not is_rounded:
            continue
        refused = 0 if samples.box.allows(batch).any() else refused + len(batch)
        limit = constants.refusals if samples.pending else constants.most_refusals
        if refused >= backoff * limit:
            if (point := _allowed(samples)) is not None:
                yield point
            elif is_rounded:
                return
            refused, backoff = 0, 2 * backoff if point is None else 1


def _allowed(samples: Samples) -> Array | None:
    """One new point that would be called, shape (1, n), if any is found."""
    box = samples.box
    for draw in box.spread(100):
        point = draw[None]
        if not box.choice.all():
            point = pulled_inside(Region(box, draw, 1.0, ~box.choice), point)
        point = samples.stand_ins(point)
        if samples.is_new(key(point[0])) and box.allows(point)[0]:
            return point
    return None


def _unseen(samples: Samples, start: Array) -> Iterator[Array]:
    """New points: the start, random ones while that is easy, and the rest of a finite space."""
    box = samples.box
    given: set[int] = set()  # a batch is drawn before any of it is seen

    def is_fresh(point: Array) -> bool:
        point_key = key(samples.stand_ins(point[None])[0])
        return samples.is_untried(point_key) and point_key not in given

    draws = takewhile(lambda points: any(map(is_fresh, points)), map(box.spread, repeat(100)))
    for point in filter(is_fresh, chain([start], chain.from_iterable(draws), box.lattice())):
        stand_in = samples.stand_ins(point[None])[0]
        given.add(key(stand_in))
        yield stand_in
