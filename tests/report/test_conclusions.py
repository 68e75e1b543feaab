"""Studies on which a report could name the wrong winner."""

import json
import re

import numpy as np
import pytest
import scipy.stats
from made_up import report_of, result_of

from zoopt_cli.errors import InputError
from zoopt_cli.report.build import build_report
from zoopt_cli.report.request import Request


def reported(project, *options):
    found = json.loads(project.zoopt("report", "--format", "json", *options).stdout)
    return found["conclusions"], {table["id"]: table for table in found["tables"]}


def ranks(tables):
    return {row["Method"]: row["Rank"] for row in tables["ranking"]["rows"]}


def test_where_no_run_succeeds_the_errors_rank_the_methods(project):
    project.run("""
        problem: [bbob8, bbob10]
        dimension: 5
        method: [random, scipy:differential_evolution]
        starts: 15
        budget: 500
        success: 1e-8
        save_calls: true
    """)
    (text,), tables = reported(project, "--baseline", "random", "--at", "20*n,max(1,100*n)")
    assert "scipy:differential_evolution is clearly ahead of random" in text
    assert (
        ranks(tables)
        == ranks(reported(project)[1])
        == {"scipy:differential_evolution": 1, "random": 2}
    )
    optima = {(x["cell"], x["start"]): float(x["optimum"]) for x in project.rows("history.csv")}
    calls = {}
    for call in project.calls():
        run = call["cell"], call["start"]
        calls.setdefault(run[0], {}).setdefault(run[1], []).append(float(call["f"]) - optima[run])
    rows = tables["finals"]["rows"]
    assert sorted(row["Evals"] for row in rows) == [100] * 4 + [500] * 4
    for row in rows:
        ours, theirs = (
            [min(x[: row["Evals"]]) for x in calls[f"{method} {row['Problem']}"].values()]
            for method in (row["Method"], "random")
        )
        expected = np.mean(ours), np.std(ours, ddof=1), np.median(ours)
        assert (row["Mean"], row["SD"], row["Median"]) == pytest.approx(expected, rel=1e-12)
        if row["Method"] != "random" and row["Evals"] == 500:
            p = scipy.stats.mannwhitneyu(ours, theirs, method="exact").pvalue
            assert (row["Against baseline"], row["p against baseline"]) == ("+", pytest.approx(p))
    assert tables["finals"]["totals"][-1] == {
        "evals": 500, "method": "scipy:differential_evolution", "+": 2, "=": 0, "-": 0
    }  # fmt: skip
    narrow = project.zoopt("report").stdout
    assert not re.search(r"scipy:(?!differential_evolution)", narrow)


def test_an_offset_erases_no_difference_and_no_digit(project):
    project.write("fixed.py", "def stay(task, x):\n    yield [x, 0.0]\n")
    project.run("""
        starts: 10
        budget: 100
        experiments:
          - problem: {name: far, formula: 1e7 + (x-1)^2 + (y+2)^2, bounds: [-5, 5]}
            method: [adaptive, random]
          - problem: {name: near, formula: 2400 + x^2 + y^2, bounds: [-5, 5]}
            method: {name: stay, python: "fixed.py:stay", x: [0.0, 0.00055]}
    """)
    for problem, winner in (("far", "adaptive"), ("near", "stay(x=0.0)")):
        (_, text), tables = reported(project, "--problems", problem)
        assert f"{winner} is clearly ahead" in text and "(p = 1.1e-05)" in text
        assert len(set(re.findall(r"([\d.e]+) for ", text))) == 2
        for row in tables["finals"]["rows"][-2:]:
            values = [
                float(x["f"])
                for x in project.rows()
                if x["cell"] == f"{row['Method']} {row['Problem']}"
            ]
            assert row["Median"] == np.median(values)


@pytest.mark.parametrize(
    "problem", ["camel3", "{python: 'camel.py:f', bounds: [-5, 5], dimension: 2, optimum: 0}"]
)
def test_a_profile_does_not_depend_on_rivals_that_begin_at_the_optimum(project, problem):
    project.write(
        "camel.py",
        "def f(x):\n    a, b = x\n    return 2*a*a - 1.05*a**4 + a**6/6 + a*b + b*b",
    )
    shares = []
    for rivals in ("scipy:direct, scipy:shgo", "random"):
        project.run(
            f"problem: {problem}\nmethod: [{rivals}, scipy:nelder-mead]\nstarts: 10\nbudget: 300"
        )
        rows = reported(project, "--only", "profiles")[1]["profiles"]["rows"]
        shares.append(
            [[x[f"{k} (n+1)"] for k in (10, 100)] for x in rows if "nelder" in x["Method"]]
        )
    assert shares[0] == shares[1] and shares[0][0][1] > 0
    assert problem != "camel3" or shares[0][0][1] == 0.8


@pytest.mark.parametrize("start", ["", "start: [3.0, 3.0]"])
def test_f_x0_is_the_starts_value_even_for_a_method_that_begins_badly(project, start):
    project.write("corner.py", "def search(task):\n    yield task.upper\n    yield task.start\n")
    project.run(f"""
        problem: {{formula: x^8 + y^8, bounds: [-9, 99], optimum: 0}}
        method: {{python: "corner.py:search"}}
        {start}
    """)
    (row,) = project.rows("history.csv")
    assert row["start_value"] == row["values"].split()[-1] and row["evaluations"] == "2"


def test_a_crash_gains_nothing_and_is_in_the_headline(project):
    project.write("solvers.py", """
        from scipy.optimize import minimize

        def simplex(objective, task, limit):
            if objective(task.start) > limit:
                raise ValueError("too high")
            minimize(objective, task.start, method="Nelder-Mead")
    """)  # fmt: skip
    project.run("""
        problem: branin
        starts: 40
        budget: 200
        method:
          - {name: copy, solver: "solvers.py:simplex", limit: 20, label: copy}
          - {name: sound, solver: "solvers.py:simplex", limit: 1e9, label: sound}
    """, status=1)  # fmt: skip
    (text,), tables = reported(project)
    copy, sound = project.result()["cells"]
    assert "sound is clearly ahead of copy" in text
    assert f"copy failed in {len(copy['failures'])} of 40 runs" in text
    assert copy["ert"] > sound["ert"] and copy["mean_error"] is None
    erts = [row["Geometric-mean ERT"] for row in tables["ranking"]["rows"]]
    assert erts == pytest.approx([sound["ert"], copy["ert"]])


@pytest.mark.parametrize(("noise", "solved"), [(1, 0), (1e-7, 8)])
def test_luck_is_no_success(project, noise, solved):
    project.write("model.py", f"""
        import collections, random

        # A draw follows from its point, not from which start came first. Starts share only corners.
        def f(x):
            repeats[x.tobytes()] += int(abs(x).min() < 1)
            return x @ x + random.Random(str([x.tolist(), repeats[x.tobytes()]])).gauss(0, {noise})

        repeats = collections.Counter()
    """)  # fmt: skip
    problem = "{python: 'model.py:f', bounds: [-1, 1], dimension: 2, noisy: true, optimum: 0}"
    done = project.run(
        f"{{problem: {problem}, method: scipy:nelder-mead, starts: 8, budget: 120}}", "-j1"
    )
    assert min(float(row["f"]) for row in project.rows()) < 1e-3
    assert f"{solved}/8 solved" in done.stdout and "check `optimum`" not in done.stderr
    assert ("too large to show" in done.stderr) == (not solved)
    (cell,), (row,) = project.result()["cells"], reported(project)[1]["results"]["rows"]
    assert row["ERT"] == cell["ert"]


def test_a_benchmark_has_one_conclusion_and_no_coordinates_and_takes_a_later_solver(
    project,
):
    project.write("suite.py", """
        def bowl(k):
            def f(x):
                with open("calls.log", "a") as log:
                    log.write("call\\n")
                return float(((x - k / 9) ** 2).sum())
            return f

        def problems():
            for k in range(12):
                yield {"name": f"bowl{k}", "python": bowl(k), "bounds": [-2, 2], "dimension": 2,
                       "start": [-1, 2]}
    """)  # fmt: skip
    config = "{problem: {suite: 'suite.py:problems'}, method: [random, %s], budget: 40}"
    project.run(config % "genetic", "-j1")
    before, paid = reported(project)[1]["profiles"]["rows"], len(project.lines("calls.log"))
    project.run(config % "genetic, scipy:cobyla", "-j1")
    added = sum(int(x["evaluations"]) for x in project.rows() if x["method"] == "scipy:cobyla")
    assert len(project.lines("calls.log")) == paid + added
    (text,), tables = reported(project)
    assert "scipy:cobyla has the highest data profiles" in text and "is clearly ahead" in text
    assert next(iter(tables)) == "ranking" and {"profiles", "friedman", "finals"} <= tables.keys()
    solved = [
        sum(x["50 (n+1)"] for x in rows if x["Method"] != "scipy:cobyla")
        for rows in (before, tables["profiles"]["rows"])
    ]
    assert solved[1] < solved[0]
    shown = project.zoopt("report").stdout
    assert "best-point" not in tables and not re.search("Best x|x1|matters|Raise `budget`", shown)
    assert "x1" in project.zoopt("report", "--only", "best-point").stdout


def test_speed_on_easy_cases_does_not_outweigh_solving_more():
    quick = {("quick", f"p{k}"): [{2: 0} if k < 6 else {2: 5}] for k in range(8)}
    thorough = {("thorough", f"p{k}"): [{90: 0}] for k in range(8)}
    (text,), tables = report_of(result_of(quick | thorough, optimum=0.0))
    assert tables["ranking"]["rows"][0]["Method"] == "thorough"
    assert "needs the fewest" not in text


def test_methods_that_solve_nothing_are_still_ranked_among_themselves():
    ends = {"good": 0, "fair": 1, "poor": 100}
    runs = {(name, "p"): [{10 + k: end * (1 + k)} for k in range(12)] for name, end in ends.items()}
    (text,), tables = report_of(result_of(runs, optimum=0.0))
    assert "good needs the fewest evaluations" in text
    assert ranks(tables) == {"good": 1, "fair": 2, "poor": 3}


def test_where_all_succeed_the_cost_decides_and_a_drawn_p_value_is_only_a_bound():
    runs = {
        (name, "p"): [{at + k: 1e-9 * k} for k in range(20)] for name, at in (("a", 50), ("b", 5))
    }
    (text,), tables = report_of(result_of(runs, optimum=0.0))
    assert "b is clearly ahead of a (p ≤ 0.0005)" in text
    assert {(x["Mean"], x["SD"], x["Median"]) for x in tables["finals"]["rows"]} == {(0, 0, 0)}


def test_friedmans_table_ranks_the_means_and_says_what_is_corrected():
    rng = np.random.default_rng(0)
    values = rng.lognormal(np.arange(4)[:, None, None] / 2, 1, (4, 15, 5))
    runs = {
        (name, f"p{k}"): [{9: x} for x in values[j, k]]
        for j, name in enumerate("abcd")
        for k in range(15)
    }
    table = report_of(result_of(runs), baseline="b")[1]["friedman"]
    expected = scipy.stats.friedmanchisquare(*values.mean(axis=2))
    assert (table["statistic"], table["p"]) == pytest.approx(expected)
    verdicts = {row["Method"]: row["Verdict"] for row in table["rows"]}
    assert (verdicts["b"], verdicts["d"]) == ("baseline", "worse")
    assert "p is not corrected. Holm's p is corrected" in table["notes"][1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "c"}, "--baseline: 'c' is not one of `a` and `b`"),
        ({"at": "101"}, "no run was allowed 101 evaluations"),
        ({"at": "1,000"}, "--at: .*give budgets such as"),
        ({"at": "10*m"}, "--at: .*give budgets such as"),
        ({"at": "1/0"}, "--at: .*give budgets such as"),
        ({"at": ""}, "--at: .*give budgets such as"),
        ({"only": "friedman"}, "no table 'friedman', but .*finals"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(options, message):
    with pytest.raises(InputError, match=message):
        report_of(result_of({(name, "p"): [{1: 1}] for name in "ab"}), **options)


def test_a_larger_budget_is_no_merit(project):
    project.run("""
        problem: branin
        starts: 20
        experiments:
          - {method: {name: random, label: short}, budget: 40}
          - {method: {name: random, label: long}, budget: 4000}
        success: 0.02
    """)
    (text,), tables = reported(project)
    assert "The budgets differ" in text and set(ranks(tables).values()) == {1}


def test_copies_of_one_run_are_owned_up_to():
    runs = {(name, "p"): [{9: end}] * 10 for name, end in (("a", 1), ("b", 2))}
    assert "copies of one run" in report_of(result_of(runs))[0][0]


def test_a_crowded_table_keeps_the_digits_that_an_offset_would_hide():
    runs = {
        (name, f"p{k}"): [{9: 2400 + 1e-6 * (j + x)} for x in (0.1, 0.2, 0.3)]
        for j, name in enumerate("abcde")
        for k in range(4)
    }
    (table,) = build_report([result_of(runs)], False, Request(only=("finals",))).printed
    row = [entry.text for entry in table.rows[0]]
    assert row[0] == "p0, f − 2400" and row[3::4] == [
        "2e-7",
        "1.2e-6",
        "2.2e-6",
        "3.2e-6",
        "4.2e-6",
    ]


def test_a_baseline_or_a_method_that_misses_a_case_is_named():
    runs = {(name, problem): [{9: 1}] for name in "ab" for problem in "pq"} | {("c", "p"): [{9: 0}]}
    (text,), tables = report_of(result_of(runs), baseline="c")
    assert (
        "That leaves out c" in text and "c did not run on every" in tables["friedman"]["notes"][2]
    )


def test_no_method_is_called_clearly_ahead_of_one_that_beats_it():
    ends = {"a": [2] * 20, "b": [1] * 15 + [9] * 5, **{x: [5] * 20 for x in "cdefgh"}}
    runs = {(name, "p"): [{9: x} for x in values] for name, values in ends.items()}
    (text,), tables = report_of(result_of(runs), baseline="a")
    assert {x["Method"]: x["Against baseline"] for x in tables["finals"]["rows"]}["b"] == "+"
    assert "a is clearly ahead" not in text


def test_constrained_runs_that_all_succeed_are_told_apart_by_their_cost(project):
    project.write("wait.py", """
        def search(task, idle):
            for k in range(idle):
                yield [1 - k / 99]
            yield [0.5]
    """)  # fmt: skip
    project.run("""
        problem:
          {formula: x, outputs: {g: x}, bounds: [0, 1], constraints: [g >= 0.5], optimum: 0.5}
        method: {name: wait, python: "wait.py:search", idle: [1, 20]}
        starts: 8
    """)
    (_, text), tables = reported(project)
    assert "wait(idle=1) needs the fewest evaluations" in text and "is clearly ahead" in text
    assert {row["Evals"] for row in tables["finals"]["rows"]} == {21}  # as there is no budget


def test_a_measure_with_another_clear_winner_is_named():
    runs = {}
    for k in range(6):
        runs["lucky", f"p{k}"] = [{5: 50 * (k > 0) * (1 + j)} for j in range(9)]
        runs["steady", f"p{k}"] = [{5: 1 + j} for j in range(9)]
    (text,), _ = report_of(result_of(runs, optimum=0.0))
    assert "steady is clearly ahead of lucky" in text
    assert "By ERT, though, lucky is clearly ahead, with 1/6 cases solved." in text
