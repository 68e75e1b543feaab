"""`adaptive` through the real command, on the suites that it is judged by."""

import math

from harness import ROOT

from zoopt_cli import minimize
from zoopt_cli.config.document import parse


def erts_alone(project, name):
    """The ERTs of adaptive on a shipped suite, without its rivals."""
    text = (ROOT / "configs" / f"{name}.yaml").read_text()
    config = parse(text, name).plain() | {"method": "adaptive"}
    if "experiments" in config:
        config["experiments"] = [block for block in config["experiments"] if "method" not in block]
    project.run(repr(config))
    return [float(row["ert"]) for row in project.rows("summary.csv")]


def test_it_solves_the_univariate_problems_in_18_evaluations_on_average(project):
    erts = erts_alone(project, "univariate")
    assert len(erts) == 17
    assert sum(erts) / 17 <= 18


def test_it_solves_the_papers_cases_with_an_eighth_of_dual_annealings_evaluations(project):
    erts = erts_alone(project, "peers")
    assert len(erts) == 15
    assert math.prod(erts) ** (1 / 15) <= 1655 / 8


def test_it_is_the_default_and_stops_without_a_budget():
    result = minimize(lambda x: sum(math.sin(3 * t) + (t - 1) ** 2 / 10 for t in x), [(-5, 5)] * 3)
    assert result.status == "converged"
    assert result.nfev < 20_000
    assert abs(result.x - 1.5584).max() < 1e-3


def test_a_larger_budget_begins_with_the_same_points():
    def visited(budget):
        points = []
        minimize(
            lambda x: points.append(x.tolist()) or math.cos(x @ x), [(-3, 4)] * 3, budget=budget
        )
        return points

    assert visited(900)[:300] == visited(300)
