"""Methods compared by what it costs them to come near a known optimum."""

import math
from functools import cached_property

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.stats import ranking
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.runtime import TARGETS, Costs, hitting_times


class Erts:
    """The ERTs on some cases, of the methods that ran on them all."""

    def __init__(self, comparison: "Comparison", cases: list[Case]) -> None:
        self.cases = len(cases)
        self._ceilings = [
            max(cell["starts"] * cell.setup.limit for cell in comparison.cases[case].values())
            for case in cases
        ]
        self._costs = {
            name: [comparison.costs[comparison.cases[case][name]] for case in cases]
            for name in comparison.present_in(cases)
        }
        erts = {name: [cost.ert for cost in costs] for name, costs in self._costs.items()}
        self.scores = {name: ranking.score(x, self._ceilings) for name, x in self._costs.items()}
        self.solved = {name: sum(map(math.isfinite, x)) for name, x in erts.items()}  # cases
        self.means = {name: sum(x) / len(x) for name, x in erts.items()}
        self.covers_all = all(min(x) < math.inf for x in zip(*erts.values(), strict=True))

    def test(self, first: str, second: str) -> float:
        return ranking.p_value(self._costs[first], self._costs[second], self._ceilings)


class Comparison(Contest):
    @classmethod
    def admits(cls, cell: CellResult) -> bool:
        return cell.has_optimum

    @cached_property
    def costs(self) -> dict[CellResult, Costs]:
        return {cell: Costs.of(runs, cell.setup.success) for cell, runs in self.trials.items()}

    @property
    def is_fair(self) -> bool:
        """Costs can be compared only if they are costs of reaching the same target."""
        cases = self.cases.values()
        return all(len({c.setup.success for c in cells.values()}) == 1 for cells in cases)

    @property
    def constrained(self) -> list[Case]:
        return list(dict.fromkeys(cell.case for cell in self.trials if cell.is_constrained))

    @cached_property
    def ecdfs(self) -> dict[int, dict[str, Array]]:
        """For each dimension apart, and each algorithm: cost / n to each of COCO's targets."""
        ecdfs: dict[int, dict[str, Array]] = {}
        for n in sorted({case.dimension for case in self.cases}):
            cases = [case for case in self.cases if case.dimension == n]
            for name in self.present_in(cases):
                runs = [trial for case in cases for trial in self.trials[self.cases[case][name]]]
                hits = np.concatenate([hitting_times(trial, TARGETS) for trial in runs])
                ecdfs.setdefault(n, {})[name] = hits / n
        return ecdfs
