"""Which column a title names."""

import pytest

from zoopt_cli.tables.titles import Titles


@pytest.mark.parametrize(
    ("name", "titles", "found"),
    [
        ("heat", ["Heat", "heat", "heat (C)"], [1]),
        ("heat", ["heat (C)", "# HEAT"], [1]),
        ("heat", ["heat [C]", "heat loss", "heater"], [0]),
        ("heat", ["heat (C)", "heat (F)"], [0, 1]),
        ("flow_rate", ["Flow rate (l/s)"], [0]),
        ("t (s)", ["t"], [0]),
        ("t (s)", ["t [s]", "t"], [0]),
        ("t (s)", ["t (ms)"], []),
        ("v(out)", ["v(in)", "-v(out)", "V(out) (V)"], [2]),
    ],
)
def test_the_closest_match_counts(name, titles, found):
    assert Titles(titles).find(name) == found
