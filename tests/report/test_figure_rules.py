"""What keeps figures legible, whatever is in them."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from zoopt_cli.methods import METHODS
from zoopt_cli.report.figures.benchmark import benchmark_figures
from zoopt_cli.report.figures.style import looks
from zoopt_cli.report.figures.value_axis import ValueAxis
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.read import read_result

NAMES = st.sampled_from(list(METHODS)) | st.text(min_size=1, max_size=3)


@given(st.lists(NAMES, min_size=1, max_size=20))
def test_no_two_curves_look_alike(methods):
    cells = [CellResult(None, k, {"method": name}) for k, name in enumerate(methods)]
    chosen = looks(cells).values()
    assert len({(look["color"], look["marker"], look["linestyle"]) for look in chosen}) == len(
        cells
    )
    assert len(methods) > 11 or len({look["marker"] for look in chosen}) == len(methods)
    assert len(methods) > 8 or len({look["color"] for look in chosen}) == len(methods)


def test_the_panels_are_bounded_and_the_caption_says_so(project):
    project.run(f"{{problem: levy1, dimension: {list(range(2, 62))}, method: random, budget: 3}}")
    drawings = list(benchmark_figures(read_result(project.folder / "results/study")))
    assert [len(figure.axes) for _, _, figure in drawings] == [12, 12, 12]
    assert "Of the 60 cases, 24 are shown" in drawings[-1][1]


def test_an_axis_is_logarithmic_over_decades_and_a_penalty_does_not_flatten_it():
    assert ValueAxis.of(np.geomspace(1e-6, 1, 7), 1).is_log
    scores = np.array([*np.linspace(0.9, 0.99, 20), -1e30, np.nan])
    is_log, low, high, _ = ValueAxis.of(scores, -1)
    assert not is_log and (low, high) == (0.9, 0.99)


@given(st.lists(st.floats()), st.sampled_from([1, -1]))
def test_an_axis_has_finite_ends_in_order(values, sign):
    axis = ValueAxis.of(np.array(values), sign)
    assert -np.inf < axis.low <= axis.high < np.inf and (axis.low > 0 or not axis.is_log)


@given(st.lists(NAMES, min_size=1, max_size=6))
def test_up_to_six_curves_differ_in_their_dashes_too_so_that_grey_loses_nothing(methods):
    cells = [CellResult(None, k, {"method": name}) for k, name in enumerate(methods)]
    assert len({look["linestyle"] for look in looks(cells).values()}) == len(methods)
