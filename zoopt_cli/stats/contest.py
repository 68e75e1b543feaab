"""Cells that may be compared with each other, arranged by case and algorithm."""

from collections.abc import Iterator, Mapping
from typing import Self

from zoopt_cli.results.cell import Case, CellResult, Trial
from zoopt_cli.results.read import SavedResult


class Contest:
    def __init__(self, trials: Mapping[CellResult, list[Trial]]) -> None:
        self.trials = trials
        self.cases: dict[Case, dict[str, CellResult]] = {}
        for cell in trials:
            self.cases.setdefault(cell.case, {})[cell.algorithm] = cell
        self.algorithms = list(dict.fromkeys(cell.algorithm for cell in trials))

    @classmethod
    def admits(cls, cell: CellResult) -> bool:
        return True

    @classmethod
    def within(cls, result: SavedResult) -> Iterator[tuple[str, Self]]:
        """A contest for each level of noise, as those are never pooled; and its name."""
        levels: dict[str, dict[CellResult, list[Trial]]] = {}
        for cell in filter(cls.admits, result.cells):
            if trials := result.trials.get(cell.label):
                levels.setdefault(cell.case.noise, {})[cell] = trials
        exact = "exact values" if any(cell.case.noise != "none" for cell in result.cells) else ""
        for noise, runs in levels.items():
            yield exact if noise == "none" else f"noise {noise}", cls(runs)

    def present_in(self, cases: list[Case]) -> list[str]:
        """The algorithms that ran on every one of the cases: only they can be compared there."""
        return [name for name in self.algorithms if all(name in self.cases[c] for c in cases)]

    def longest_run(self, case: Case) -> int:
        return max(t.evaluations for cell in self.cases[case].values() for t in self.trials[cell])

    def shared_starts(self, case: Case, names: list[str]) -> list[list[Trial]]:
        """For each start that all those algorithms ran from, their runs."""
        runs = [{t.start: t for t in self.trials[self.cases[case][name]]} for name in names]
        shared = [start for start in runs[0] if all(start in other for other in runs)]
        return [[by_start[start] for by_start in runs] for start in shared]
