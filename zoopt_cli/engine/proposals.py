"""The points that a run has proposed and not yet counted."""

from collections import OrderedDict, deque
from collections.abc import Iterable
from typing import NamedTuple

from zoopt_cli.engine.journal import UNASKED, Purpose
from zoopt_cli.engine.observation import Observation


class Proposal(NamedTuple):
    number: int
    point: bytes
    purpose: Purpose = "search"


Told = tuple[Proposal, Observation]


class Proposals:
    def __init__(self, last: int) -> None:
        self.last = last  # the latest one's number
        self.open: dict[int, Proposal] = {}  # not yet told
        self.queued: OrderedDict[int, Proposal] = OrderedDict()  # of those, not yet asked for
        self.round: deque[int] = deque()  # those that the method waits for
        self.early: dict[int, Told] = {}  # of those, the ones that were told ahead of their turn

    def add(self, points: list[bytes], purpose: Purpose = "search") -> range:
        numbers = range(self.last + 1, self.last + 1 + len(points))
        self.last += len(points)
        for number, point in zip(numbers, points, strict=True):
            self.open[number] = self.queued[number] = Proposal(number, point, purpose)
        return numbers

    def unasked(self) -> Proposal:
        """A place for a call that was told without having been asked for."""
        self.last += 1
        return Proposal(self.last, UNASKED)

    def keep_open(self, number: int, point: bytes) -> None:
        """Take it as asked for already, and not yet told."""
        self.open.setdefault(number, Proposal(number, point))
        self.queued.pop(number, None)

    def open_points(self) -> set[bytes]:
        return {proposal.point for proposal in self.open.values()}

    def take(self, most: int) -> list[Proposal]:
        return [self.queued.popitem(last=False)[1] for _ in range(min(most, len(self.queued)))]

    def close(self, number: int) -> Proposal:
        self.queued.pop(number, None)
        return self.open.pop(number)

    def in_turn(self, told: list[Told]) -> list[Told]:
        """The told points that can be counted now.

        A round is counted in order, so that results do not depend on which worker was first.
        """
        due, order = [], self.round
        for pair in told:
            if order and order[0] <= pair[0].number <= order[-1] and pair[1].kind != "discarded":
                self.early[pair[0].number] = pair
            else:
                due.append(pair)
        while order and order[0] in self.early:
            due.append(self.early.pop(order.popleft()))
        return due

    def withdraw(self, numbers: Iterable[int]) -> None:
        for number in (gone := set(numbers)):
            self.close(number)
        self.round = deque(number for number in self.round if number not in gone)
