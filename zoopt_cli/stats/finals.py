"""Methods compared by the value that they have reached at equal budgets. It needs no optimum."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.protocol import DEFAULT_BUDGET
from zoopt_cli.results.cell import Case, CellResult, Trial
from zoopt_cli.results.spread import Spread
from zoopt_cli.stats import rank_sum
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.friedman import Friedman, midranks
from zoopt_cli.stats.ranking import SIGNIFICANCE, Place, places
from zoopt_cli.stats.runtime import final_value

_ROUNDING = 1e-15  # of f: a few units in the last place of a float

Samples = dict[str, Array]  # for each algorithm, its runs' values
Budget = Callable[[int], int]  # for a dimension


class Outcome(NamedTuple):
    """What the methods had reached on one case after one budget. Lower is better."""

    budget: int
    samples: Samples
    compared: Samples  # the same, made equal wherever a difference is no merit
    size: float  # of the optimum, from which errors have their rounding

    def pair(self, first: str, second: str) -> rank_sum.Pair:
        return self.compared[first], self.compared[second]

    def mark(self, name: str, baseline: str) -> tuple[str, float]:
        """Whether the method is clearly better (+) or worse (−) than the baseline; and p."""
        pairs = [self.pair(name, baseline)]
        p = rank_sum.p_value(pairs)
        return "=" if p >= SIGNIFICANCE else "+" if rank_sum.wins(pairs) > 0.5 else "−", p

    def ranks_by_mean(self, names: list[str]) -> Array:
        """A method with a smaller share of runs that have no value goes first."""
        runs = [self.compared[name] for name in names]
        valued = [values[values < math.inf] for values in runs]
        means = [Spread.of(values).mean if len(values) else math.inf for values in valued]
        lacking = np.array([np.mean(values == math.inf) for values in runs])
        by_mean = midranks(levelled(np.array(means), self.size))
        return midranks(midranks(lacking) * 2 * len(names) + by_mean)


class Stage:
    """Each case's outcome at one of its budgets."""

    def __init__(self, outcomes: dict[Case, Outcome], text: str = "") -> None:
        """`text` is the formula for the budgets, if they were asked for."""
        self.outcomes, self.text = outcomes, text
        everyone = dict.fromkeys(name for x in outcomes.values() for name in x.samples)
        self.algorithms = list(everyone)
        self.ranked = [x for x in everyone if all(x in y.samples for y in outcomes.values())]

    def pairs(self, first: str, second: str) -> list[rank_sum.Pair]:
        return [outcome.pair(first, second) for outcome in self.outcomes.values()]

    def test(self, first: str, second: str) -> float:
        """1 if the first, though it wins more against the whole field, loses to the second."""
        pairs = self.pairs(first, second)
        return rank_sum.p_value(pairs) if rank_sum.wins(pairs) > 0.5 else 1.0

    @cached_property
    def wins(self) -> dict[str, float]:
        """For each method that ran on every case: the chance of beating a run of another."""
        shares: dict[str, list[float]] = {name: [] for name in self.ranked}
        for outcome in self.outcomes.values():
            for name, share in _wins([outcome.compared[x] for x in shares], self.ranked):
                shares[name].append(share)
        # Rounded, so that the order of a sum does not break a tie.
        return {name: round(math.fsum(x) / len(x), 12) for name, x in shares.items()}

    @cached_property
    def places(self) -> list[Place]:
        return places({name: -share for name, share in self.wins.items()}, self.test)

    @cached_property
    def friedman(self) -> Friedman | None:
        if len(self.ranked) < 2 or len(self.outcomes) < 2:
            return None
        ranks = [outcome.ranks_by_mean(self.ranked) for outcome in self.outcomes.values()]
        return Friedman.of(self.ranked, np.array(ranks))


class Finals(Contest):
    @classmethod
    def admits(cls, cell: CellResult) -> bool:
        return not cell.objectives

    def stages(self, asked: dict[str, Budget] | None = None, halves: bool = False) -> list[Stage]:
        """At the budgets asked for, or else at the runs' own, from the smallest.

        Each case's largest budget goes with the others' largest, and so on down.
        """
        if asked:
            budgets = {text: {x: at(x.dimension) for x in self.cases} for text, at in asked.items()}
            in_order = sorted(budgets, key=lambda text: sum(budgets[text].values()))
            stages = [Stage(self._outcomes(budgets[text]), text) for text in in_order]
        else:
            own = {case: self._budgets(case, halves) for case in self.cases}
            stages = [
                Stage(self._outcomes({case: x[-k] for case, x in own.items() if len(x) >= k}))
                for k in range(max(map(len, own.values())), 0, -1)
            ]
        return [stage for stage in stages if stage.outcomes]

    def _budgets(self, case: Case, halves: bool) -> list[int]:
        cells = self.cases[case].values()
        limits = {cell.setup.limit for cell in cells}
        if any(trial.under_way for cell in cells for trial in self.trials[cell]):
            limits = {min(limit, self.longest_run(case)) for limit in limits}
        if limits == {DEFAULT_BUDGET}:  # there was none, as far as a result can tell
            return [min(DEFAULT_BUDGET, self._longest_of_all)]
        if halves and min(limits) > 1:
            limits.add(min(limits) // 2)
        return sorted(limits)

    @cached_property
    def _longest_of_all(self) -> int:
        return max(map(self.longest_run, self.cases))

    def _outcomes(self, budgets: dict[Case, int]) -> dict[Case, Outcome]:
        outcomes = {case: self._outcome(case, budget) for case, budget in budgets.items()}
        return {case: outcome for case, outcome in outcomes.items() if outcome.samples}

    def _outcome(self, case: Case, budget: int) -> Outcome:
        runs = {}
        for cell in self.cases[case].values():
            # Until a noisy run has measured its best again, that is only a lucky draw.
            least = max(t.evaluations for t in self.trials[cell]) if cell.is_noisy else 0
            ended = [t for t in self.trials[cell] if not t.under_way or t.evaluations >= budget]
            if ended and min(least, cell.setup.limit) <= budget <= cell.setup.limit:
                runs[cell] = ended

        def samples(success: float | None = None) -> Samples:
            return {
                cell.algorithm: np.array(
                    [self._value(cell, t, budget, success or cell.setup.success) for t in trials]
                )
                for cell, trials in runs.items()
            }

        own, thresholds = samples(), {cell.setup.success for cell in runs}
        # A run may have stopped at its `success`, so all are held to the loosest.
        alike = samples(max(thresholds)) if len(thresholds) > 1 else own
        size = max((abs(t.optimum or 0) for trials in runs.values() for t in trials), default=0)
        compared = dict(zip(alike, levelled_together(list(alike.values()), size), strict=True))
        return Outcome(budget, own, compared, size)

    def _value(self, cell: CellResult, trial: Trial, budget: int, success: float) -> float:
        return final_value(trial, budget, success)


def levelled(values: Array, size: float = 0.0, share: float = _ROUNDING) -> Array:
    """The values, with those that differ by no more than the rounding of f made equal.

    `size` is that of the optimum, if they are errors.
    """
    distinct, where = np.unique(values, return_inverse=True)
    levels = distinct.tolist()
    for k in range(1, len(levels)):
        if levels[k] - levels[k - 1] <= share * (size + abs(levels[k - 1])):
            levels[k] = levels[k - 1]
    return np.asarray(np.array(levels)[where])


def levelled_together(
    samples: Sequence[Array], size: float = 0.0, share: float = _ROUNDING
) -> list[Array]:
    if not samples:
        return []
    ends = np.cumsum([len(values) for values in samples[:-1]], dtype=int)
    return np.split(levelled(np.concatenate(samples), size, share), ends)


def _wins(samples: list[Array], names: list[str]) -> list[tuple[str, float]]:
    """`rank_sum.wins` of each sample against each other one, as a mean, in one pass."""
    if len(samples) < 2:
        return [(name, 0.5) for name in names]
    sizes = list(map(len, samples))
    _, levels = np.unique(np.concatenate(samples), return_inverse=True)
    shares = np.zeros((len(samples), levels.max() + 1))  # of each sample, at each value
    np.add.at(shares, (np.repeat(range(len(sizes)), sizes), levels), 1)
    shares /= np.array(sizes)[:, None]
    everyone = shares.sum(axis=0)
    beaten = len(samples) - everyone.cumsum() + everyone / 2
    # Against itself, a sample wins half.
    return list(zip(names, ((shares @ beaten - 0.5) / (len(samples) - 1)).tolist(), strict=True))
