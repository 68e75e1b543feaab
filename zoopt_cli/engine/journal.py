"""A run's journal: the points that it asked for and what came back, from which it resumes."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, NamedTuple, TypeVar

from zoopt_cli.engine.observation import Observation
from zoopt_cli.engine.record import Status

T = TypeVar("T")

# A noisy run ends by measuring its finalists again to compare them, and the winner to confirm it.
# A check, of whether the objective still works, is saved but is no part of the run.
Purpose = Literal["search", "compare", "confirm", "check"]

UNASKED = b""


class Entry(NamedTuple):
    number: int  # the point's place among those proposed, from 1
    observation: Observation
    asked: bytes | None = None  # the point that was asked for, if it was another; or UNASKED
    proposed: int = 0  # how many points had been when it was told, if the method does not wait
    since: int = 0  # how many had been when the method was last begun again
    purpose: Purpose = "search"

    @property
    def is_paid(self) -> bool:
        return self.observation.kind != "cached"


class Journal(NamedTuple):
    entries: Iterable[Entry] = ()  # as they were told; they may be read twice
    since: int = 0  # that of the last entry
    pending: tuple[tuple[int, bytes], ...] = ()  # numbers and points that are out for measuring
    status: Status | None = None  # if the run has finished by a rule that still holds
    earlier: Iterable[Entry] = ()  # its calls under other bounds or another goal


def in_chunks(items: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    """The items in lists: long enough to spread NumPy's cost, and short enough to hold vectors."""
    rest = iter(items)
    return iter(lambda: list(islice(rest, size)), [])
