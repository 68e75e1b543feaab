"""For speed.py: what zoopt adds to a solver's own time. Prints two times for each call, in µs.

python benchmarks/solver_costs.py lshade FUNCTION [stop]   # under zoopt, and called directly
python benchmarks/solver_costs.py adaptive FUNCTION        # at 10,000n, and L-SHADE directly
python benchmarks/solver_costs.py protocol FOLDER          # in C by lines, and in Python
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from zoopt_cli.config.cells import cells_on
from zoopt_cli.config.node import Node
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.problems.problem import Family
from zoopt_cli.suites import PROBLEMS

CALLS = 100_000
ECHO = """
#include <stdio.h>
int main(void) {
    double f;
    for (int i = 0; i < 34; i++) if (scanf("%lf", &f) != 1) return 1;
    do {
        printf("x");
        for (int i = 0; i < 10; i++) printf(" %.17g", 1 / (i + 3.0));
        printf("\\n");
        fflush(stdout);
    } while (scanf("%lf", &f) == 1);
}
"""
IN_PYTHON = """
def solve(objective, task):
    while True:
        objective(task.start)
"""


def under_zoopt(function: int, folder: Path, **keys: Any) -> Callable[[], int]:
    """A run in ten variables, which returns its number of calls."""
    family = PROBLEMS[f"cec2017:{function}"]
    assert isinstance(family, Family)
    (cell,) = cells_on([family.at(10)], {k: Node.of(x, k) for k, x in keys.items()}, folder)
    return lambda: compute(Batch(cell, (0,)))[0].evaluations


def beside_lshade(method: str, function: int, stops: bool) -> list[Callable[[], int]]:
    import minionpy

    def directly() -> int:
        objective = minionpy.CEC2017Functions(function, 10)
        return int(
            minionpy.LSHADE(objective, objective.bounds, None, CALLS, None, 1).optimize().nfev
        )

    keys = {"method": method, "budget": CALLS, "success": 1e-8, "stop_on_success": stops}
    return [under_zoopt(function, Path(), **keys), directly]


def protocol(folder: Path) -> list[Callable[[], int]]:
    (folder / "echo.c").write_text(ECHO)
    (folder / "echo.py").write_text(IN_PYTHON)
    subprocess.run(["cc", "-O2", "echo.c", "-o", "echo"], cwd=folder, check=True)
    methods = {"command": ["./echo"]}, {"solver": "echo.py:solve"}
    return [under_zoopt(1, folder, method=method, budget=CALLS // 5) for method in methods]


def microseconds(run: Callable[[], int]) -> float:
    began = time.perf_counter()
    calls = run()
    return 1e6 * (time.perf_counter() - began) / calls


if __name__ == "__main__":
    name, argument, *flags = sys.argv[1:]
    if name == "protocol":
        runs = protocol(Path(argument))
    elif name == "adaptive":
        runs = beside_lshade("adaptive", int(argument), stops=True)
    else:
        runs = beside_lshade("minion:lshade", int(argument), stops=bool(flags))
    times = [[microseconds(run) for run in runs] for _ in range(3)]  # in turns, under one load
    print(*map(min, zip(*times, strict=True)))
