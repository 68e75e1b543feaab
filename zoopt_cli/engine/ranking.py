"""The rule for which of two points is better.

A point with a value beats one without. Then the smaller violation of the constraints wins, and
then the lower value.
"""

import math

Rank = tuple[float, float]  # lower is better
FIRST: Rank = (-math.inf, -math.inf)
LAST: Rank = (math.inf, math.inf)

# Where the single numbers begin for points that are infeasible, and for those not even called.
_INFEASIBLE, _REFUSED = 1e30, 1e90
_LARGE = _INFEASIBLE / 2
_LOG_RANGE = 700  # more than the logarithm of any float over _LARGE


def rank(violation: float, value: float | None) -> Rank:
    """`value` is in the minimising sign, and None or +inf if there is none."""
    return LAST if value is None or value == math.inf else (violation, value)


def as_one_number(violation: float, value: float, is_refused: bool) -> float:
    """The same order in a single number, for a method that takes no constraints.

    A point that was refused a call has no value, but its violation still shows the way back.
    """
    if value == math.inf and not is_refused:
        return math.inf
    if violation:  # the result's square is still finite
        return (_REFUSED if is_refused else _INFEASIBLE) * (1 + 1e20 * min(violation, 1e30))
    if value <= _LARGE:
        return value
    return _LARGE * (1 + math.log(value / _LARGE) / _LOG_RANGE)
