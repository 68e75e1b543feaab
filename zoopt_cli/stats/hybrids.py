"""What a line search adds to a method that can also run without one."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.description import cell_to_json
from zoopt_cli.results.cell import CellResult, Trial
from zoopt_cli.results.spread import quartiles
from zoopt_cli.stats import rank_sum
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.finals import levelled_together
from zoopt_cli.stats.ranking import SIGNIFICANCE, holm
from zoopt_cli.stats.runtime import Costs, ert_ratio, final_value


class Effect(NamedTuple):
    """The effect of one line search on one method, over the cases of one transform."""

    plain: CellResult  # on the first of the cases
    hybrid: CellResult
    cases: int
    better: int  # cases on which the hybrid is significantly so
    worse: int
    wins: float
    p_value: float
    solved: tuple[float, float] | None  # shares of the runs: plain, hybrid
    error_gain: float | None  # how many times smaller the median final error is
    speed_gain: float | None  # how many times smaller the ERT is, where both have one

    @property
    def verdict(self) -> str:
        return _verdict(self.wins, self.p_value)


def effects(contest: Contest) -> list[Effect]:
    plain = {_all_but_search(cell): cell for cell in contest.trials if _search(cell) == "none"}
    groups: dict[tuple[str, str], list[tuple[CellResult, CellResult]]] = {}
    for cell in contest.trials if plain else ():
        if _search(cell) != "none" and (twin := plain.get(_all_but_search(cell))):
            groups.setdefault((cell.transform, cell.algorithm), []).append((twin, cell))
    transforms = [transform for transform, _ in groups]
    order = sorted(groups, key=lambda key: transforms.index(key[0]))
    found = [_effect(contest, groups[key]) for key in order]
    corrected = holm([effect.p_value for effect in found])
    return [effect._replace(p_value=p) for effect, p in zip(found, corrected, strict=True)]


def _search(cell: CellResult) -> str | None:
    return cell.setup.line_search.name if cell.setup.line_search else None


def _all_but_search(cell: CellResult) -> str:
    """Equal for cells with the same method, case, budget and starts."""
    return json.dumps(cell_to_json(cell.setup) | {"line_search": None})


def _effect(contest: Contest, twins: list[tuple[CellResult, CellResult]]) -> Effect:
    runs = contest.trials
    pairs = [_merits(contest, hybrid, plain) for plain, hybrid in twins]
    verdicts = [_verdict(rank_sum.wins([pair]), rank_sum.p_value([pair])) for pair in pairs]
    counts = len(twins), verdicts.count("helps"), verdicts.count("hurts")
    test = rank_sum.wins(pairs), rank_sum.p_value(pairs)
    known = [twin for twin in twins if twin[0].has_optimum]
    if not known:
        return Effect(*twins[0], *counts, *test, None, None, None)
    costs = [[Costs.of(runs[c], c.setup.success) for c in x] for x in zip(*known, strict=True)]
    before, after = (float(np.mean([cost.solved.mean() for cost in side])) for side in costs)
    medians = [[quartiles(_final_errors(c, runs[c]))[1] for c in twin] for twin in known]
    gains = [math.log(a / b) for a, b in medians if min(a, b) > 0 and max(a, b) < math.inf]
    error_gain = math.exp(np.mean(gains)) if gains else None
    return Effect(*twins[0], *counts, *test, (before, after), error_gain, ert_ratio(*costs))


def _final_errors(cell: CellResult, trials: Sequence[Trial]) -> Array:
    """The runs' errors, raised to `success`, where one may have been stopped. Without f*: f."""
    ends = np.array([final_value(trial, math.inf, cell.setup.success) for trial in trials])
    return ends.clip(min=cell.setup.success if cell.has_optimum else -math.inf)


def _merits(contest: Contest, *cells: CellResult) -> rank_sum.Pair:
    """Lower is better: solved runs come first, by their cost, and then the others by error."""
    runs = contest.trials
    size = max(abs(trial.optimum or 0) for trial in runs[cells[0]])
    errors = levelled_together([_final_errors(cell, runs[cell]) for cell in cells], size)
    costs = [Costs.of(runs[cell], cell.setup.success) for cell in cells]
    first, second = (
        np.where(cost.solved > 0, -1 / (1 + cost.spent), values)
        for cost, values in zip(costs, errors, strict=True)
    )
    return first, second


def _verdict(wins: float, p: float) -> str:
    return "no clear difference" if p >= SIGNIFICANCE else "helps" if wins > 0.5 else "hurts"
