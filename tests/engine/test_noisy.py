"""With `noisy: true`, the answer has no luck in it. benchmarks/noise.py has more runs."""

import numpy as np
import pytest

from zoopt_cli import Optimizer, minimize

BOX = [(-2, 2)] * 2


@pytest.mark.slow
def test_a_noisy_constraint_is_met_on_average_and_each_output_has_its_error():
    results = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        results.append(
            minimize(
                lambda x, rng=rng: {"cost": 10 - x.sum(), "load": rng.normal(x @ x, 0.1)},
                *(BOX, "adaptive", 80, seed),
                objective="cost",
                constraints=["load <= 1"],
                noisy=True,
            )
        )
    feasible = [result for result in results if result.feasible]
    assert len(feasible) >= 16 and all(x.nfev == 80 for x in results)
    assert sum(x.x @ x.x <= 1 + 0.1 / 3 for x in feasible) >= len(feasible) - 1
    assert np.median([x.fun for x in feasible]) == pytest.approx(10 - 2**0.5, abs=0.1)
    assert np.median([x.output_errors["load"] for x in results]) == pytest.approx(0.04, abs=0.01)
    assert {x.output_errors["cost"] for x in results} == {0}


@pytest.mark.parametrize("exact", [lambda x: 0, lambda x: 5 + x @ x], ids=["flat", "bowl"])
def test_before_the_end_the_result_is_an_estimate_and_not_the_luckiest_draw(exact):
    misses, covered = [], 0
    for seed in range(20):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, "random", 99, seed, noisy=True)
        for _ in range(60):
            optimizer.tell(x := optimizer.ask(), rng.normal(exact(x)))
        result = optimizer.result
        assert "provisional" in result.message
        misses.append(result.fun - exact(result.x))
        covered += abs(misses[-1]) <= 2 * result.standard_error
    assert abs(np.mean(misses)) < 0.3 and covered >= 15


def test_the_luckiest_of_many_starts_is_not_the_answer(project):
    project.write("m.py", """
        import numpy as np
        rng = np.random.default_rng(0)
        pure = lambda x: rng.normal()
    """)  # fmt: skip
    problems = [
        f"{{name: p{k}, python: 'm.py:pure', bounds: [0, 1], noisy: true}}" for k in range(12)
    ]
    study = f"{{problem: [{', '.join(problems)}], method: random, budget: 60, starts: 20}}"
    assert (
        "no clear difference between the"
        in project.run(study, "--jobs", 1, new_process=True).stdout
    )
    scores = [x["best_f"] / x["best"]["standard_error"] for x in project.result()["cells"]]
    assert np.mean(scores) > -0.9 and sum(abs(x) <= 2 for x in scores) >= 10


def test_a_live_report_marks_its_estimate(project):
    study = "{problem: {external: true, bounds: [[0, 1]], noisy: true}, method: random, budget: 99}"
    project.write("study.yaml", study)
    project.zoopt("ask", "study.yaml")
    rows = (f"{k / 40},{5 + (-1) ** k - (k == 21)}" for k in range(40))
    project.zoopt("tell", "study.yaml", project.write("s.csv", "x1,f\n" + "\n".join(rows)))
    said = " ".join(project.zoopt("report").stdout.split())
    assert "provisional estimate" in said
    assert float(said.partition("lowest is f = ")[2].split()[0]) == pytest.approx(5, abs=0.3)
