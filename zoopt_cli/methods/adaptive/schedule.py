"""Shares the evaluations among the parts, favouring whichever is making progress."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice, repeat, takewhile
from operator import attrgetter

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.samples import MOST_NUMBERS, Samples, Turns, key

CONVERGING = 0.25  # a turn is charged this share of its evaluations, if it gains and should,
EXPLORING = 0.35  # or if it should find a new basin and does,
SUITED = 0.05  # and on top of that, if the part is known to suit the function
IDLE = 5  # a turn with nothing to do is charged this many evaluations for each variable
STALE = 50  # after this many turns in a row without a new point, any new point will do


class Part:
    """A search, and its clock: its charges so far, over its share."""

    def __init__(
        self,
        turns: Turns,
        share: float,
        clock: float,
        converges: bool = False,
        suits: Callable[[], bool] = lambda: False,
        awake: Callable[[], bool] = lambda: True,
    ) -> None:
        self.turns, self.share, self.clock = turns, share, clock
        self.converges, self.suits, self.awake = converges, suits, awake
        self.waiting: list[tuple[int, Array]] = []  # the points asked for, with their keys
        self.spent = 0  # in this turn
        self._keys: list[int] = []
        self._single = False  # whether it asked for a point, and not for an array of them
        self._began: tuple[int, Array] | None = None  # the evaluations and the best point then

    def resume(self, samples: Samples) -> bool:
        """Run until it asks for a new point; or until its turn ends, and then charge it."""
        self._began = self._began or (samples.evaluations, samples.best)
        while (asked := self._answer(samples)) is not None:
            self._single = asked.ndim == 1
            points = samples.box.snap(asked[None] if self._single else asked)
            self._keys = list(map(key, points))
            pairs = zip(self._keys, points, strict=True)
            self.waiting = [pair for pair in pairs if samples.is_new(pair[0])]
            if self.waiting:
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
        if not self.spent:
            return IDLE * samples.box.n
        charge = self.spent * (SUITED if self.suits() else 1)
        if samples.progress_at <= evaluations:
            return charge
        if self.converges:
            return charge * CONVERGING
        return charge * (1 if samples.box.are_near(samples.best, best) else EXPLORING)


def rounds(samples: Samples, start: Array, parts: list[Part]) -> Iterator[Array]:
    """The points to evaluate next, until there are none. Add them to `samples` before going on.

    The part whose clock is furthest behind goes first. With `parallel`, others fill what it leaves.
    """
    parallel = samples.task.parallel
    size = parallel if parallel > 1 else max(1, MOST_NUMBERS // samples.box.n)
    unseen = _unseen(samples, start)
    if key(start) not in samples.seen:
        yield np.array(list(islice(unseen, parallel)))
    while True:
        points: dict[int, Array] = {}
        ready, stale = [], 0
        if samples.value < math.inf:  # else no part has anything to go by
            ready = [part for part in parts if part.spent or part.awake()]
        while ready and len(points) < parallel and stale < STALE:
            part = min(ready, key=attrgetter("clock"))
            samples.room = parallel - len(points)
            if not (part.waiting or part.resume(samples)):
                stale += 1
                ready = [other for other in ready if other is not part or part.awake()]
                continue
            taken = part.waiting[: size - len(points)]
            del part.waiting[: len(taken)]
            points.update(pair for pair in taken if samples.is_new(pair[0]))
            part.spent += len(taken)
            ready.remove(part)
        if not (batch := list(points.values()) or list(islice(unseen, parallel))):
            return
        yield np.array(batch)


def _unseen(samples: Samples, start: Array) -> Iterator[Array]:
    """New points: the start, random ones while that is easy, and the rest of a finite space."""
    box = samples.box
    given: set[int] = set()  # a batch is drawn before any of it is seen

    def is_fresh(point: Array) -> bool:
        return key(point) not in samples.seen and key(point) not in given

    draws = takewhile(lambda points: any(map(is_fresh, points)), map(box.spread, repeat(100)))
    for point in filter(is_fresh, chain([start], chain.from_iterable(draws), box.lattice())):
        given.add(key(point))
        yield point
