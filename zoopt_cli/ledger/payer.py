"""The path of a paid call: look in the ledger, else have a worker make it, and save it at once."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer, Share, Suspended, for_each_point
from zoopt_cli.ledger.account import Account, Posting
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
        postings = self._account.postings(points, shares)
        recalled = [self._account.recall(posting) for posting in postings]
        missing = [posting for posting, known in zip(postings, recalled, strict=True) if not known]
        if missing:
            self._account.before_paying(missing[0])
        with closing(self._pay_in_order(missing)) as paid:
            for posting, known in zip(postings, recalled, strict=True):
                answer = posting.answer if known else next(paid).answer
                assert answer
                yield answer

    def _pay_in_order(self, postings: list[Posting]) -> Generator[Posting, None, None]:
        """Each posting once it has its answer, though the calls may be made side by side."""
        if self._vectorized:
            self._pay(postings)
            yield from postings
        elif len(postings) == 1 or self._at_once == 1:
            for posting in postings:
                self._pay([posting])
                yield posting
        else:
            yield from self._pay_side_by_side(postings)

    def _pay_side_by_side(self, postings: list[Posting]) -> Generator[Posting, None, None]:
        doomed = [len(postings)]

        def pay(k: int, posting: Posting) -> Posting:
            # No call starts after one that ends the run; those under way finish and are saved.
            if k < min(doomed):
                self._pay([posting])
                if posting.answer and posting.answer.ends_run:
                    doomed.append(k)
            return posting

        threads = ThreadPoolExecutor(self._at_once)
        try:
            yield from threads.map(pay, range(len(postings)), postings)
        finally:
            threads.shutdown(cancel_futures=True)

    def _pay(self, postings: list[Posting]) -> None:
        account = self._account
        if not account.shares_calls:
            self._call_and_save(postings)
            return
        with account.book.claiming([posting.point for posting in postings]):
            # Another run may have paid while we waited, and one request may hold a point twice.
            missing = [posting for posting in postings if not account.take_spare(posting)]
            first = {posting.point: posting for posting in reversed(missing)}
            if missing:
                self._call_and_save(
                    [posting for posting in missing if first[posting.point] is posting]
                )
            for posting in missing:
                if posting.answer is None and not account.take_spare(posting):
                    posting.answer = first[posting.point].answer

    def _call_and_save(self, postings: list[Posting]) -> None:
        numbers = np.array([posting.numbers for posting in postings])
        answer = self._call(numbers if self._vectorized else numbers[0])
        book = self._account.book
        book.has_a_value |= answer.error is None
        book.misreads += answer.is_misread
        if answer.is_misread and book.is_set_up_wrongly():
            answer = answer._replace(ends_run=True)
        self._quick_calls = self._quick_calls + 1 if answer.seconds < SLOW / 2 else 0
        for posting, own in zip(postings, for_each_point(answer, len(postings)), strict=True):
            posting.answer = own
        self._account.save(postings)
