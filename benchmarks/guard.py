"""Measures how often `zoopt check --against` fails, on simulated pairs of studies.

    python benchmarks/guard.py [PAIRS]

Each method first makes 200 real runs on each problem, which takes a few minutes and needs the peers
and bbob extras. A study then draws 15 of them for each cell. A sound pair is two such draws under
different seeds. In a ruined pair, one method's errors are three times as large on one side.
"""

import sys
from array import array
from dataclasses import replace
from pathlib import Path

import numpy as np
from tabulate import tabulate

from zoopt_cli.api.one_run import only_cell
from zoopt_cli.check.against import check_against
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.batch import Batch, compute
from zoopt_cli.engine.record import Record
from zoopt_cli.problems.problem import Family
from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.read import SavedResult
from zoopt_cli.results.rows import strict
from zoopt_cli.results.tally import Tally
from zoopt_cli.suites import PROBLEMS

POOL, STARTS, DIMENSION, BUDGET, SUCCESS = 200, 15, 5, 500, 1e-8
DE, SIMPLEX, RANDOM = "scipy:differential_evolution", "scipy:nelder-mead", "random"
STUDIES = {  # the first method is the one to be ruined
    "bbob3": ([DE], [3]),
    "bbob10": ([DE], [10]),
    "bbob3 and bbob15": ([DE], [3, 15]),
    "6 functions, 3 methods": ([DE, SIMPLEX, RANDOM], [1, 3, 8, 10, 15, 21]),
    "the same, for Nelder-Mead": ([SIMPLEX, DE, RANDOM], [1, 3, 8, 10, 15, 21]),
    "24 functions": ([DE], list(range(1, 25))),
}

Pools = dict[tuple[str, int], tuple[Cell, list[Record]]]


def pool(method: str, function: int) -> tuple[Cell, list[Record]]:
    family = PROBLEMS[f"bbob{function}"]
    assert isinstance(family, Family)
    problem = family.at(DIMENSION)
    cell = only_cell(problem, method=method, budget=BUDGET, success=SUCCESS, starts=POOL)
    return cell, [compute(Batch(cell, (start,)))[0] for start in range(POOL)]


def worse(record: Record, factor: float) -> Record:
    assert record.optimum is not None and record.error is not None
    f = record.optimum + factor * record.error
    history = array("d", [record.evaluations, f]).tobytes()
    changed = record._replace(answer=record.answer._replace(f=f), packed_history=history)
    return changed.with_success(SUCCESS)


def study(runs: Pools, seed: int) -> SavedResult:
    cells = []
    for (method, function), (cell, records) in runs.items():
        tally = Tally(cell)
        for record in records:
            tally.add(record)
        measured = strict(tally.measurements(None)) | {"cell": f"{method} bbob{function}"}
        cells.append(CellResult(replace(cell, seed=seed), method, measured))
    return SavedResult(Path(), {"config": {"name": "study"}}, cells, "")


def fails(pools: Pools, factors: dict[str, float], rng: np.random.Generator) -> bool:
    old: Pools = {}
    new: Pools = {}
    for key, (cell, records) in pools.items():
        drawn = [records[k] for k in rng.choice(POOL, 2 * STARTS, replace=False)]
        old[key] = cell, drawn[:STARTS]
        new[key] = cell, [worse(x, factors.get(key[0], 1)) for x in drawn[STARTS:]]
    return any(x.verdict == "failed" for x in check_against(study(new, 1), study(old, 0)))


def main(pairs: int) -> None:
    pools: Pools = {}
    rows, rng = [], np.random.default_rng(0)
    for name, (methods, functions) in STUDIES.items():
        keys = [(method, function) for method in methods for function in functions]
        pools |= {key: pool(*key) for key in keys if key not in pools}
        own = {key: pools[key] for key in keys}
        sound = np.mean([fails(own, {}, rng) for _ in range(pairs)])
        ruined = np.mean([fails(own, {methods[0]: 3}, rng) for _ in range(pairs // 4)])
        rows.append([name, f"{sound:.1%}", f"{ruined:.1%}"])
    print(tabulate(rows, ["Study", "Another seed fails", "3 × the error fails"], "github"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
