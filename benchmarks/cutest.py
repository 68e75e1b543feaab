"""Counts the CUTEst problems that each method solves within 10 and 50 (n + 1) calls.

    zoopt run configs/cutest.yaml
    python benchmarks/cutest.py results/cutest [MORE_FOLDERS...]

The rule is that of the report's data profiles. This adds the counts for each kind of problem, and
those for the names from M to Z, which are a test set.
A method that ran on only some problems is compared with `adaptive` on those.
"""

import sys
from pathlib import Path
from typing import get_args

from tabulate import tabulate

from zoopt_cli.problems.problem import Kind
from zoopt_cli.results.cell import Trial
from zoopt_cli.results.read import read_result
from zoopt_cli.stats import profiles

BUDGETS = (10, 50)  # times n + 1
TOLERANCES = (1e-3, 1e-5)

Costs = dict[str, float]  # each method's calls over n + 1, to solve one problem


def costs(runs: dict[str, Trial], n: int, tolerance: float) -> Costs:
    lowest = min((run.values[-1] for run in runs.values() if len(run.values)), default=None)
    first = next((x.start_value for x in runs.values() if x.start_value is not None), lowest)
    k = profiles.TOLERANCES.index(tolerance)
    return {
        method: profiles.relative_hits(run, first, lowest)[k] / (n + 1)
        for method, run in runs.items()
    }


def solved(problems: list[Costs], method: str) -> str:
    ran = [x for x in problems if method in x]
    if not ran:
        return ""
    text = ", ".join(str(sum(x[method] <= budget for x in ran)) for budget in BUDGETS)
    if len(ran) < len(problems) and method != "adaptive":
        text += f" of {len(ran)} (adaptive {solved(ran, 'adaptive')})"
    return text


def main(folders: list[str]) -> None:
    runs: dict[tuple[str, int, Kind], dict[str, Trial]] = {}
    for result in map(read_result, map(Path, folders)):
        for cell in result.cells:
            case = cell.problem.name.removeprefix("cutest:"), cell["dimension"], cell.problem.kind
            runs.setdefault(case, {})[cell.algorithm] = result.trials[cell.label][0]
    methods = list(dict.fromkeys(method for some in runs.values() for method in some))
    for tolerance in TOLERANCES:
        rows = []
        for is_test, names in ((False, "A to L"), (True, "M to Z")):
            for kind in get_args(Kind):
                problems = [
                    costs(some, n, tolerance)
                    for (name, n, its_kind), some in runs.items()
                    if its_kind == kind and (name.upper() >= "M") == is_test and "adaptive" in some
                ]
                if problems:
                    rows.append(
                        [names, kind, len(problems), *(solved(problems, x) for x in methods)]
                    )
        print(f"\ntau = {tolerance:g}: solved within {BUDGETS[0]}, {BUDGETS[1]} (n + 1) calls")
        print(tabulate(rows, ["Names", "Kind", "Problems", *methods], tablefmt="github"))


if __name__ == "__main__":
    main(sys.argv[1:])
