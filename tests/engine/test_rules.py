"""What the engine promises of any run."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli import minimize
from zoopt_cli.methods import LINE_SEARCHES, METHODS

SIDES = st.tuples(st.floats(-1e3, 1e3), st.sampled_from([0, 1e-9, 0.1, 1, 7.3, 1e4]))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:bounds. this fixes")
@pytest.mark.parametrize("method", METHODS | LINE_SEARCHES)
@settings(max_examples=25)
@given(
    sides=st.lists(SIDES, min_size=1, max_size=4),
    budget=st.integers(1, 300),
    seed=st.integers(0, 5),
    line_search=st.sampled_from(list(LINE_SEARCHES)),
    holes=st.booleans(),
)
def test_count_budget_bounds_and_best_point(method, sides, budget, seed, line_search, holes):
    univariate = method not in METHODS or METHODS[method].largest_dimension == 1
    bounds = np.array([(low, low + width) for low, width in sides[: 1 if univariate else None]])
    seen = []
    if method in ("scipy:cobyqa", "scipy:cobyla", "optuna:tpe", "nomad"):  # milliseconds a call
        budget = 1 + budget // 10

    def rugged(x):
        assert np.all((bounds[:, 0] <= x) & (x <= bounds[:, 1]))
        value = float(np.sum(np.sin(3 * x) + abs(x) / 50))
        seen.append((math.inf if holes and math.sin(1e3 * value) > 0.5 else value, x.tolist()))
        return math.nan if seen[-1][0] == math.inf else value

    def as_residuals(x):
        root = math.sqrt(rugged(x) + 5)
        if root > 0:
            seen[-1] = root * root, seen[-1][1]
        return [root]

    is_fit = method in METHODS and METHODS[method].takes_residuals
    function = as_residuals if is_fit else rugged
    result = minimize(
        function, bounds, method, budget, seed, line_search=line_search, residuals=is_fit
    )
    assert result.nfev == len(seen) <= budget
    best = min(seen, key=lambda pair: pair[0])
    if best[0] < math.inf:
        assert (result.fun, result.x.tolist()) == best
        assert result.status == "converged" or (result.status, result.nfev) == ("budget", budget)
    else:
        assert result.status == "failed"


def test_the_bytes_are_the_same_for_any_number_of_workers(project):
    config = """
        method: [coordinate-descent, rosenbrock, adaptive, scipy:dual_annealing]
        problem: [camel6, levy3]
        dimension: 4
        transform: [shift, rotate]
        starts: 12
        budget: 400
    """
    project.run(config, "--jobs", 1)
    project.run(config, "--jobs", 3, "--out", "three", new_process=True)
    assert project.csv_bytes() == project.csv_bytes("three")


def test_all_methods_meet_the_same_distinct_starts_in_any_order(project):
    def starts(methods, seed):
        project.run(f"{{method: {methods}, problem: branin, starts: 12, budget: 1, seed: {seed}}}")
        return sorted((row["method"], int(row["start"]), row["x"]) for row in project.rows())

    first = starts("[hooke-jeeves, random]", 0)
    assert [x for _, _, x in first[:12]] == [x for _, _, x in first[12:]]
    assert len({x for _, _, x in first}) == 12
    assert starts("[random, hooke-jeeves]", 0) == first
    assert not set(starts("[random, hooke-jeeves]", 1)) & set(first)


def test_each_start_has_its_own_transform(project):
    project.run("{method: coordinate-descent, problem: treccani, transform: shift, starts: 5}")
    shifts = [float(row["x"].split()[1]) for row in project.rows()]
    assert len({round(shift, 3) for shift in shifts}) == 5
    assert max(map(abs, shifts)) <= 0.6


LOGGED_BOWL = """
    import pathlib
    def loss(x):
        values = ((x - 0.3) ** 2).sum(axis=1)
        with pathlib.Path(__file__).with_name("calls.log").open("a") as log:
            log.write(" ".join(map(repr, values.tolist())) + "\\n")
        return values
"""
BOWL = (
    "problem: {python: 'm.py:loss', vectorized: true, bounds: [-2, 2], dimension: 2, optimum: 0}\n"
)


def test_many_starts_share_each_call(project):
    project.write("m.py", LOGGED_BOWL)
    project.run(BOWL + "method: rosenbrock-discrete\nstarts: 40")
    sizes = [len(line.split()) for line in project.lines("calls.log")]
    assert sum(sizes) == sum(int(row["evaluations"]) for row in project.rows())
    assert max(sizes) == 40 and sum(sizes) > 15 * len(sizes)


@pytest.mark.parametrize("stop", ["true", "false"])
def test_success_is_counted_at_the_very_evaluation_even_inside_a_grid(project, stop):
    project.write("m.py", LOGGED_BOWL)
    project.run(BOWL + f"method: coordinate-descent\nstop_on_success: {stop}")
    values = [float(x) for line in project.lines("calls.log") for x in line.split()]
    first = next(k for k, value in enumerate(values, 1) if value <= 1e-3)
    (row,) = project.rows()
    assert (int(row["evaluations_to_success"]), int(row["evaluations"])) == (first, len(values))
    assert (row["status"], len(values) == first) == (
        ("target", True) if stop == "true" else ("converged", False)
    )


def test_restart_spends_the_budget_on_new_starts(project):
    project.run("""
        method: [rosenbrock-discrete, scipy:nelder-mead]
        problem: camel3
        starts: 10
        budget: 2000
        experiments: [{restart: false}, {restart: true}]
    """)
    rows = project.rows("summary.csv")
    assert all(int(row["successes"]) < 10 for row in rows[:2])
    assert {(row["successes"], row["mean_evaluations"]) for row in rows[2:]} == {("10", "2000.0")}


@pytest.mark.parametrize("keys", ["", ", optimum: -1", ", constraints: [x >= -2]"])
def test_a_history_has_every_improvement_however_many(project, keys):
    project.write("down.py", """
        import numpy as np

        def slide(task):
            steps = np.linspace(1, 0, 3000)[:, None]
            for step in steps[:1500]:
                yield step
            yield steps[1500:]
    """)  # fmt: skip
    problem = f"{{formula: x, bounds: [0, 1]{keys}}}"
    project.run(f"{{problem: {problem}, method: {{python: 'down.py:slide'}}}}")
    (row,) = project.rows("history.csv")
    assert row["improved_at"].split() == list(map(str, range(1, 3001)))
    assert list(map(float, row["values"].split())) == np.linspace(1, 0, 3000).tolist()
