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

    @classmethod
    def part_of(cls, contest: "Contest") -> Self:
        """The cells of a contest that this kind admits."""
        return cls({cell: runs for cell, runs in contest.trials.items() if cls.admits(cell)})

    def in_units(self) -> dict[str, Self]:
        """The runs by their cost in evaluations; and in rounds, if some were parallel."""
        if all(cell.parallel == 1 for cell in self.trials):
            return {"evaluations": self}
        in_rounds = {cell: [t.in_rounds or t for t in runs] for cell, runs in self.trials.items()}
        return {"evaluations": self, "rounds": type(self)(in_rounds)}

    @property
    def has_standard_starts(self) -> bool:
        """Whether it is a suite like CUTEst or Moré and Wild's."""
        return all(cell.problem.has_standard_start for cell in self.trials)

    @property
    def has_equal_budgets(self) -> bool:
        return all(
            len({x.setup.limit for x in cells.values()}) == 1 for cells in self.cases.values()
        )

    def has_copies(self, name: str) -> bool:
        """Whether the method was run several times on each case, and always did the same."""
        cells = [runs for cell, runs in self.trials.items() if cell.algorithm == name]
        return all(
            len(runs) > 1 and len({(t.values.tobytes(), t.start_value) for t in runs}) == 1
            for runs in cells
        )

    def present_in(self, cases: list[Case]) -> list[str]:
        """The algorithms that ran on every one of the cases: only they can be compared there."""
        return [name for name in self.algorithms if all(name in self.cases[c] for c in cases)]

    def longest_run(self, case: Case) -> int:
        return max(t.evaluations for cell in self.cases[case].values() for t in self.trials[cell])
