"""Methods compared by what it costs them to come near a known optimum."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.results.cell import Case, CellResult
from zoopt_cli.stats import profiles, ranking
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.runtime import TARGETS, Costs, hitting_times


class Standing(NamedTuple):
    algorithm: str
    solved: int  # cases
    score: float
    mean: float  # of the cases' ERTs; infinite if one is unsolved
    rank: int
    p_value: float | None


class ProfileRatios(NamedTuple):
    """Moré and Wild's ratios, for each algorithm and run."""

    data: dict[str, Array]
    performance: dict[str, Array]


class Comparison(Contest):
    @classmethod
    def admits(cls, cell: CellResult) -> bool:
        return cell.has_optimum

    @cached_property
    def costs(self) -> dict[CellResult, Costs]:
        return {cell: Costs.of(runs, cell.setup.success) for cell, runs in self.trials.items()}

    @cached_property
    def in_rounds(self) -> "Comparison | None":
        """The same runs with their cost in rounds, if some had several points under way."""
        if all(cell.parallel == 1 for cell in self.trials):
            return None
        return Comparison({c: [t.in_rounds or t for t in runs] for c, runs in self.trials.items()})

    @property
    def is_fair(self) -> bool:
        """Costs can be compared only if they are costs of reaching the same target."""
        cases = self.cases.values()
        return all(len({c.setup.success for c in cells.values()}) == 1 for cells in cases)

    @property
    def is_relative(self) -> bool:
        """Whether it is a suite like Moré and Wild's: unconstrained, from standard starts."""
        standard = all(runs[0].start_value is not None for runs in self.trials.values())
        return standard and not self.constrained

    @property
    def constrained(self) -> list[Case]:
        return list(dict.fromkeys(cell.case for cell in self.trials if cell.is_constrained))

    def standings(self, cases: list[Case]) -> list[Standing]:
        ceilings = [
            max(cell["starts"] * cell.setup.limit for cell in self.cases[case].values())
            for case in cases
        ]
        costs = {
            name: [self.costs[self.cases[case][name]] for case in cases]
            for name in self.present_in(cases)
        }
        scores = {name: ranking.score(costs[name], ceilings) for name in costs}
        order = sorted(scores, key=scores.__getitem__)
        places = ranking.places(order, lambda a, b: ranking.p_value(costs[a], costs[b], ceilings))
        standings = []
        for name, rank, p in places:
            solved = sum(math.isfinite(cost.ert) for cost in costs[name])
            mean = sum(cost.ert for cost in costs[name]) / len(cases)
            standings.append(Standing(name, solved, scores[name], mean, rank, p))
        return standings

    @cached_property
    def overall(self) -> list[Standing]:
        return self.standings(list(self.cases))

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

    @cached_property
    def profiles(self) -> dict[float, ProfileRatios]:
        """At each τ, over the starts that all the algorithms share."""
        names = self.present_in(list(self.cases))
        starts = [(c, runs) for c in self.cases if names for runs in self.shared_starts(c, names)]
        if not starts:
            return {}
        by_tolerance = np.array([profiles.relative_hits(runs) for _, runs in starts]).T
        dimensions = np.array([case.dimension for case, _ in starts])
        return {
            tolerance: ProfileRatios(
                dict(zip(names, hits / (dimensions + 1), strict=True)),
                dict(zip(names, profiles.performance_ratios(hits), strict=True)),
            )
            for tolerance, hits in zip(profiles.TOLERANCES, by_tolerance, strict=True)
        }
