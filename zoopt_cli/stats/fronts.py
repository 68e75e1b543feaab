"""Methods compared by the hypervolume of their fronts, in one box for all that ran on a case."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.pareto import Scale, non_dominated
from zoopt_cli.results.cell import Case, CellResult, Trial
from zoopt_cli.results.front import Row, SavedFront
from zoopt_cli.stats.finals import Finals


class Member(NamedTuple):
    cell: CellResult
    row: Row  # of front.csv


class Fronts(Finals):
    def __init__(self, trials: Mapping[CellResult, list[Trial]]) -> None:
        super().__init__(trials)
        self.scales = {
            case: Scale.around([front.values for _, front in self._fronts(case)])
            for case in self.cases
            if not self.has_instances(case)
        }

    @classmethod
    def admits(cls, cell: CellResult) -> bool:
        return bool(cell.objectives)

    def has_instances(self, case: Case) -> bool:
        """Whether each start is on an instance, with a front and a scale of its own."""
        return any(front.scale for _, front in self._fronts(case))

    def share(self, case: Case, trial: Trial, evaluations: float) -> float:
        """The run's hypervolume by then, as a share of the box from ideal to reference point."""
        assert trial.front
        scale = trial.front.scale or self.scales.get(case)
        return scale.share(trial.front.after(evaluations)) if scale else 0.0

    def joint(self, case: Case) -> tuple[Array, list[Member]]:
        """The front of all the case's runs together, with each set of values once."""
        fronts = self._fronts(case)
        members = [Member(cell, row) for cell, front in fronts for row in front.rows]
        values, firsts = np.unique(
            np.vstack([front.values for _, front in fronts]), axis=0, return_index=True
        )
        kept = non_dominated(values)
        return values[kept], [members[k] for k in firsts[kept].tolist()]

    def _value(self, cell: CellResult, trial: Trial, budget: int, success: float) -> float:
        return 0.0 if trial.failed else -self.share(cell.case, trial, budget)

    def _fronts(self, case: Case) -> list[tuple[CellResult, SavedFront]]:
        cells = self.cases[case].values()
        return [(cell, t.front) for cell in cells for t in self.trials[cell] if t.front]
