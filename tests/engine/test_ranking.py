"""Which of two points is better."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli import minimize
from zoopt_cli.engine.ranking import as_one_number, rank

VALUES = st.floats(allow_nan=False, allow_infinity=False) | st.just(math.inf)
POINTS = st.tuples(st.just(0.0) | st.floats(1e-12, 1e12), VALUES)


def test_a_value_comes_first_then_the_violation_and_then_the_lower_value():
    assert (
        rank(0, 1) < rank(0, 2) < rank(1e-9, -5) < rank(3, -9) < rank(0, math.inf) == rank(0, None)
    )


@given(POINTS, POINTS)
def test_the_single_number_never_reverses_the_order(one, other):
    one, other = sorted((one, other), key=lambda point: rank(*point))
    assert as_one_number(*one, False) <= as_one_number(*other, False)


@given(st.floats(1e20, 1e300))
def test_large_values_keep_twelve_digits(value):
    assert as_one_number(0, value, False) < as_one_number(0, value * (1 + 1e-12), False)


@pytest.mark.parametrize("method", ["simplex", "hooke-jeeves", "scipy:nelder-mead"])
@pytest.mark.parametrize("scale", [1, 1e32, 1e200])
def test_a_constrained_search_is_as_accurate_at_any_scale(method, scale):
    def loss(x):
        return scale * (1 + (x[0] - 0.3) ** 2 + 2 * (x[1] + 0.4) ** 2)

    result = minimize(loss, [(-1, 1)] * 2, method, 3000, constraints=["x1 + x2 <= 1"])
    assert result.fun / scale - 1 < 1e-7
