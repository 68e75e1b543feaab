"""A result's runs arranged by algorithm and case, and the statistics that compare them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.results.read import Result
from zoopt_cli.stats import profiles, ranking
from zoopt_cli.stats.runtime import TARGETS, Costs, hitting_times


class Standing(NamedTuple):
    algorithm: str
    solved: int  # cases
    score: float
    mean: float  # of the cases' ERTs; infinite if one is unsolved
    rank: int  # shared with the one above, if it cannot be told from the first of that rank
    p_value: float | None  # against the first of the rank above it, or of its own


class Comparison:
    def __init__(self, result: Result) -> None:
        self.trials = result.trials
        self.cases: dict[Case, dict[str, CellResult]] = {}
        for cell in result.cells:
            self.cases.setdefault(cell.case, {})[cell.algorithm] = cell
        self.algorithms = list(dict.fromkeys(cell.algorithm for cell in result.cells))
        self.costs = {
            cell: Costs.of(
                self.trials[cell.label], self.best_known(cell.case), cell.setup["success"]
            )
            for cell in result.cells
        }

    @property
    def is_fair(self) -> bool:
        """Costs can be compared only if they are costs of reaching the same target."""
        cases = self.cases.values()
        return all(len({c.setup["success"] for c in cells.values()}) == 1 for cells in cases)

    def best_known(self, case: Case) -> float:
        """The lowest value that any method reached, which stands in for an unknown optimum."""
        values = [
            c.sign * c["best_f"] for c in self.cases[case].values() if c["best_f"] is not None
        ]
        return float(min(values, default=0.0))

    def present_in(self, cases: list[Case]) -> list[str]:
        """The algorithms that ran on every one of the cases: only they can be compared there."""
        return [name for name in self.algorithms if all(name in self.cases[c] for c in cases)]

    def standings(self, cases: list[Case]) -> list[Standing]:
        ceilings = [
            max(cell["starts"] * cell.setup["budget"] for cell in self.cases[case].values())
            for case in cases
        ]
        costs = {
            name: [self.costs[self.cases[case][name]] for case in cases]
            for name in self.present_in(cases)
        }
        scores = {name: ranking.score(costs[name], ceilings) for name in costs}
        standings: list[Standing] = []
        leader, rank = "", 1
        for place, name in enumerate(sorted(scores, key=scores.__getitem__), 1):
            p = ranking.p_value(costs[leader], costs[name], ceilings) if leader else None
            if p is None or p < ranking.SIGNIFICANCE:
                leader, rank = name, place
            solved = sum(math.isfinite(cost.ert) for cost in costs[name])
            mean = sum(cost.ert for cost in costs[name]) / len(cases)
            standings.append(Standing(name, solved, scores[name], mean, rank, p))
        return standings

    @cached_property
    def overall(self) -> list[Standing]:
        return self.standings(list(self.cases))

    def target_hits(self, cell: CellResult) -> Array:
        """For each run and each of COCO's targets, the evaluations that it took."""
        best = self.best_known(cell.case)
        return np.concatenate([hitting_times(t, best, TARGETS) for t in self.trials[cell.label]])

    @cached_property
    def ecdfs(self) -> dict[int, dict[str, Array]]:
        """For each dimension apart, and each algorithm: evaluations / n to each target."""
        ecdfs = {}
        for n in sorted({case.dimension for case in self.cases}):
            cases = [case for case in self.cases if case[1] == n]
            if names := self.present_in(cases):
                ecdfs[n] = {
                    name: np.concatenate([self.target_hits(self.cases[c][name]) for c in cases]) / n
                    for name in names
                }
        return ecdfs

    @cached_property
    def profiles(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """The data and the performance ratios, over the starts that all the algorithms share."""
        names = self.present_in(list(self.cases)) if self.is_fair else []
        data, performance = [], []
        for (_, n, *_), cells in self.cases.items() if names else ():
            hits = [self.costs[cells[name]].hits for name in names]
            shared = [row[: min(map(len, hits))] for row in hits]
            data.append(profiles.data_ratios(np.array(shared), n))
            performance.append(profiles.performance_ratios(shared))
        if not names:
            return {}, {}
        return (
            dict(zip(names, np.hstack(data), strict=True)),
            dict(zip(names, np.hstack(performance), strict=True)),
        )
