"""Dominance and hypervolume, against moocore."""

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli.pareto import Scale, advances, balanced, ends, hypervolume, non_dominated


@st.composite
def tables(draw, sizes=(0, 1, 2, 7, 64, 65, 300)):
    """Clouds and fronts, with and without ties, in very unequal units."""
    m, n = draw(st.integers(2, 5)), draw(st.sampled_from(sizes))
    values = np.random.default_rng(draw(st.integers(0, 99))).random((n, m))
    if power := draw(st.sampled_from([0, 0.5, 1, 2])):
        values /= (values**power).sum(axis=1, keepdims=True) ** (1 / power)
    if levels := draw(st.sampled_from([0, 3, 20])):
        values = (values * levels).round() / levels
    units = 1e3 ** np.arange(-2, m - 2)
    return (values - 0.5) * units, 0.4 * units


@settings(max_examples=150)
@given(tables((1, 2, 7, 64, 65, 300, 2500)))
def test_dominance_is_moocore_s(table):
    values, _ = table
    assert (non_dominated(values) == moocore.is_nondominated(values, keep_weakly=True)).all()


@settings(max_examples=120)
@given(tables())
def test_hypervolume_is_moocore_s(table):
    values, reference = table
    theirs = moocore.hypervolume(values, ref=reference) if len(values) else 0
    assert hypervolume(values, reference) == pytest.approx(theirs, rel=1e-10, abs=0)


@settings(max_examples=30)
@given(tables((7, 300)))
def test_a_row_advances_unless_an_earlier_one_is_as_good(table):
    values, _ = table
    expected = [not (values[:k] <= row).all(axis=1).any() for k, row in enumerate(values)]
    assert advances(values).tolist() == expected


@pytest.mark.parametrize("m", [2, 3])
def test_infinite_values_are_only_the_worst(m):
    values = np.random.default_rng(0).integers(0, 4, (1200, m)) + 0.0
    values[:, -1] = (5 - values[:, 0] - values[:, -1] / 2).round().clip(0, 3)
    assert (non_dominated(np.where(values == 3, np.inf, values)) == non_dominated(values)).all()


def test_landmarks_and_shares_do_not_depend_on_the_units():
    angles = np.linspace(0, np.pi / 2, 11)
    front = np.column_stack([np.sin(angles), np.cos(angles)])  # concave: all are as near the ideal
    moved = front * [1e-9, 1e12] + [-3e-9, 7e12]
    assert (ends(moved), balanced(moved)) == ([0, 10], 5)
    assert Scale.around([front]).reference == pytest.approx((1.1, 1.1))
    assert Scale.around([moved]).share(moved) == pytest.approx(Scale.around([front]).share(front))


@pytest.mark.parametrize("point", [(0.0, 0.0), (-5.0, 1e-30)])
def test_a_front_of_one_point_has_a_volume(point):
    best = np.array([point])
    assert Scale.around([best]).share(best) == pytest.approx(1)
    assert 0 < Scale.around([best, best + 1]).share(best + 1) < 0.01
