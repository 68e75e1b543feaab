"""Chooses the best of several noisy answers, without the bias of taking the lowest mean."""

import math
from collections.abc import Sequence

from zoopt_cli.engine.answer import Answer

_CLEARLY = 2.5  # standard errors of a difference


def contenders(answers: Sequence[Answer], sign: float) -> list[int]:
    """The answers that are not clearly worse than the best, with the winner first.

    The lowest of many means is too low. So among these, the earlier measurements decide.
    `sign` is the goal's.
    """
    lowest = min(answers, key=lambda answer: answer.rank)
    errors = sorted(x.standard_error for x in answers if x.standard_error is not None)
    usual = errors[len(errors) // 2] if errors else 0.0

    def is_close(answer: Answer) -> bool:
        error = math.hypot(*(max(usual, x.standard_error or 0) for x in (lowest, answer)))
        (violation, mean), (least_violation, least_mean) = answer.rank, lowest.rank
        return violation == least_violation and mean - least_mean <= _CLEARLY * error

    def earlier_mean(k: int) -> float:
        mean = answers[k].earlier_mean
        return answers[k].rank[1] if mean is None else sign * mean

    close = [k for k, answer in enumerate(answers) if answer is lowest or is_close(answer)]
    return sorted(close, key=earlier_mean)
