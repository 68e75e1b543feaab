"""`pytest -p missing_extras`, for a new Python: skips a test that needs an extra which it lacks."""

import re

import pytest

from zoopt_cli.errors import InputError


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except (InputError, AssertionError) as error:  # the second if it expected another refusal
        if found := re.search(r"\S+ needs the \S+ extra", str(error)):
            pytest.skip(found[0])
        raise
