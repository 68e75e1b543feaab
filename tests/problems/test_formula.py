import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli import InputError
from zoopt_cli.problems.formula import Formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x1^2", -4),
        ("2^3**2", 512),
        ("x1^-1 * 4", 2),
        ("1 + 2*x2^2", 19),
        ("x − y", -1),
        ("sin(pi/2) + ln(e) + log10(1e3)", 5),
        ("min(x1, x2, 5) + max(x1, x2)", 5),
        ("where(x1 < x2, 7, 8) - (x1 > 0)", 6),
        ("n + 7 % 4", 5),
        ("9^9^9^9", math.inf),
        ("1/(x1 - 2)", math.inf),
        ("+".join(["x1"] * 900), 1800),
    ],
)
def test_arithmetic(text, value):
    assert Formula(text, 2)(np.array([[2.0, 3.0]] * 2)) == pytest.approx([value] * 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown function"),
        ("x1.real", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("[x1 for x1 in (1, 2)]", "not allowed"),
        ("'text'", "not allowed"),
        ("sin(x1, out=x2)", "not allowed"),
        ("sin(x1, x2)", "takes 1"),
        ("x3", "x1 to x2"),
        ("x0", "unknown name"),
        ("2x1", r"write products with \*"),
        ("0,5*x1", "decimals"),
        ("x1 # + x2", "'#'"),
        ("(" * 500 + "1" + ")" * 500, "nested"),
        ("-" * 19_000 + "1", "nested"),
        ("1+" * 10_000 + "1", "longer than 20,000"),
        ("9" * 400, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text, 2)


TOKENS = [
    *"+-*/^%()<>,.[]=:' \n\\019xyne_",
    "x1",
    "**",
    "sin(",
    "max(",
    "where(",
    "1e999",
    "if",
    "\0",
]


@settings(max_examples=1000)
@given(st.text() | st.lists(st.sampled_from(TOKENS), max_size=9).map("".join))
def test_any_text_ends_in_values_or_a_clean_error(text):
    with contextlib.suppress(InputError):
        assert Formula(text, 2)(np.ones((3, 2))).shape == (3,)
