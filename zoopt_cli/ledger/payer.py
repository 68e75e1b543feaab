"""The path of a paid call: look in the ledger, else have a worker make it, and save it at once."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer, Share, Suspended, for_each_point
from zoopt_cli.ledger.account import Account, Entry
from zoopt_cli.ledger.shortcut import SLOW
from zoopt_cli.problems.user_objective import UserObjective


class Payer:
    """The engine's supplier. It suspends the batch after `patience` quick calls in a row."""

    def __init__(
        self, account: Account, call: Callable[[Array], Answer], at_once: int, patience: float
    ) -> None:
        objective = account.problem.objective
        assert isinstance(objective, UserObjective)
        self._account, self._call, self._at_once = account, call, at_once
        self._vectorized, self._patience = objective.vectorized, patience
        self._quick_calls = 0

    def __call__(self, points: Array, shares: list[Share]) -> Generator[Answer, None, None]:
        if self._quick_calls >= self._patience:
            raise Suspended
        entries = self._account.entries(points, shares)
        recalled = [self._account.recall(entry) for entry in entries]
        missing = [entry for entry, known in zip(entries, recalled, strict=True) if not known]
        if missing:
            self._account.before_paying(missing[0])
        with closing(self._pay_in_order(missing)) as paid:
            for entry, known in zip(entries, recalled, strict=True):
                answer = entry.answer if known else next(paid).answer
                assert answer
                yield answer

    def _pay_in_order(self, entries: list[Entry]) -> Generator[Entry, None, None]:
        """Each entry once it has its answer, though the calls may be made side by side."""
        if self._vectorized:
            self._pay(entries)
            yield from entries
        elif len(entries) == 1 or self._at_once == 1:
            for entry in entries:
                self._pay([entry])
                yield entry
        else:
            yield from self._pay_side_by_side(entries)

    def _pay_side_by_side(self, entries: list[Entry]) -> Generator[Entry, None, None]:
        doomed = [len(entries)]

        def pay(k: int, entry: Entry) -> Entry:
            # No call starts after one that ends the run; those under way finish and are saved.
            if k < min(doomed):
                self._pay([entry])
                if entry.answer and entry.answer.ends_run:
                    doomed.append(k)
            return entry

        threads = ThreadPoolExecutor(self._at_once)
        try:
            yield from threads.map(pay, range(len(entries)), entries)
        finally:
            threads.shutdown(cancel_futures=True)

    def _pay(self, entries: list[Entry]) -> None:
        account = self._account
        if not account.shares_calls:
            self._call_and_save(entries)
            return
        with account.book.claiming([entry.point for entry in entries]):
            # Another run may have paid while we waited, and one request may hold a point twice.
            missing = [entry for entry in entries if not account.take_spare(entry)]
            first = {entry.point: entry for entry in reversed(missing)}
            if missing:
                self._call_and_save([entry for entry in missing if first[entry.point] is entry])
            for entry in missing:
                if entry.answer is None and not account.take_spare(entry):
                    entry.answer = first[entry.point].answer

    def _call_and_save(self, entries: list[Entry]) -> None:
        numbers = np.array([entry.numbers for entry in entries])
        answer = self._call(numbers if self._vectorized else numbers[0])
        book = self._account.book
        book.has_a_value |= answer.error is None
        book.misreads += answer.is_misread
        if answer.is_misread and book.is_set_up_wrongly():
            answer = answer._replace(ends_run=True)
        self._quick_calls = self._quick_calls + 1 if answer.seconds < SLOW / 2 else 0
        for entry, own in zip(entries, for_each_point(answer, len(entries)), strict=True):
            entry.answer = own
        self._account.save(entries)
