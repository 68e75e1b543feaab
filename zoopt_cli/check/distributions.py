"""Tests of whether two results' runs have the same distributions.

Each kind of test has a share of the chance that a sound study fails, which is divided among its
cells or methods (Bonferroni). The shares add up to less than 1%.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.check.finding import Finding
from zoopt_cli.check.rules import shown
from zoopt_cli.errors import InputError
from zoopt_cli.results.read import CellResult, SavedResult
from zoopt_cli.results.spread import quartiles
from zoopt_cli.results.tally import LISTED_RUNS
from zoopt_cli.stats import rank_sum
from zoopt_cli.stats.finals import levelled_together
from zoopt_cli.stats.fronts import Fronts
from zoopt_cli.stats.proportions import fisher
from zoopt_cli.stats.runtime import final_value

_OF_METHODS = 0.003  # final values, over all of a method's cells
_OF_CELLS = 0.0015  # final values
_OF_LENGTHS = 0.0005
_OF_SUCCESSES = 0.0005  # on both sides together
_OF_SIDES = {"worse": 0.85, "better": 0.15}  # of a test of final values: a loss matters more
_LAST_DIGITS = 1e-12  # of f, which another processor may change
_OF_AN_ERROR = 1e-6  # likewise, as an error also moves with the last digits of x
_SMALLEST_ERROR = 1e-6  # or `success`; below, errors are level


class _Runs(NamedTuple):
    values: Array  # errors or values; lower is better
    lengths: Array


@dataclass(frozen=True)
class Twins:
    """A cell in both results."""

    our_result: SavedResult
    ours: CellResult
    their_result: SavedResult
    theirs: CellResult

    @property
    def has_one_seed(self) -> bool:
        return self.ours.setup.seed == self.theirs.setup.seed

    @cached_property
    def runs(self) -> tuple[_Runs, _Runs] | None:
        ours, theirs = _runs(self.our_result, self.ours), _runs(self.their_result, self.theirs)
        if not (ours and theirs) or self.ours.has_optimum != self.theirs.has_optimum:
            return None
        return self._by_hypervolume(ours, theirs) if self.ours.objectives else (ours, theirs)

    def _by_hypervolume(self, ours: _Runs, theirs: _Runs) -> tuple[_Runs, _Runs] | None:
        """On one scale for both, as each result has its own."""
        if self.ours.objectives != self.theirs.objectives or self.ours.case != self.theirs.case:
            return None
        sides = {
            replace(self.ours, algorithm="ours"): self.our_result.trials[self.ours.label],
            replace(self.theirs, algorithm="theirs"): self.their_result.trials[self.theirs.label],
        }
        fronts = Fronts(sides)
        first, second = (
            -np.array([fronts.share(self.ours.case, t, math.inf) for t in runs[:LISTED_RUNS]])
            for runs in sides.values()
        )
        return ours._replace(values=first), theirs._replace(values=second)

    @cached_property
    def values(self) -> rank_sum.Pair:
        assert self.runs
        samples, size, share = [side.values for side in self.runs], 0.0, _LAST_DIGITS
        if self.ours.has_optimum:
            floor = min(_SMALLEST_ERROR, self.theirs.setup.success)
            samples = [errors.clip(min=floor) for errors in samples]
            size, share = abs(self.theirs["optimum"] or 0) * share / _OF_AN_ERROR, _OF_AN_ERROR
        ours, theirs = levelled_together(samples, size, share)
        return ours, theirs

    @property
    def has_moved(self) -> bool:
        """Whether some start ends with another value, by more than a processor would explain."""
        runs = min(map(len, self.values))
        return not np.allclose(
            self.values[0][:runs], self.values[1][:runs], rtol=_OF_AN_ERROR, atol=0
        )

    @property
    def varies(self) -> bool:
        """Runs that are all alike are one run, however many there are."""
        return self.runs is not None and any(len(set(x.tolist())) > 1 for x in self.values)


class Tested(NamedTuple):
    findings: list[Finding]  # on the final values
    methods: set[str]  # that have runs enough for their test to fail
    cells: set[str]  # likewise
    beyond_chance: set[tuple[str, str]]  # at another seed: the cells and measures whose tests fail


def changed_distributions(table: str, twins: list[Twins]) -> Tested:
    by_method: dict[str, list[Twins]] = {}
    # With one seed, runs that never vary are held to the rules for a single run.
    for twin in (x for x in twins if x.varies or (x.runs and not x.has_one_seed)):
        by_method.setdefault(twin.ours.algorithm, []).append(twin)
    tested = Tested([], set(), set(), set())
    for method, own in by_method.items():
        level, pairs = _OF_METHODS / len(by_method), [twin.values for twin in own]
        if len(own) > 1 and _can_fail(pairs, level):
            finding = Finding(table, f"{method}, all cells", "final_values", "reproduced")
            tested.findings.append(_judged(finding, pairs, level))
            tested.methods.add(method)
        of_cell = _OF_CELLS / len(twins) + (level if len(own) == 1 else 0)
        for twin in (twin for twin in own if _can_fail([twin.values], of_cell)):
            tested.findings.append(_judged(_medians(table, twin), [twin.values], of_cell))
            tested.methods.add(method)
            tested.cells.add(twin.ours.label)
    for twin in (twin for twin in twins if not twin.has_one_seed):
        tested.beyond_chance.update((twin.ours.label, x) for x in _others(twin, len(twins)))
    return tested


def _others(twins: Twins, cells: int) -> list[str]:
    changed = []
    rates = twins.ours.measure("success_rate"), twins.theirs.measure("success_rate")
    if None in rates or fisher(*rates) < _OF_SUCCESSES / 2 / cells:
        changed.append("success_rate")
    lengths = twins.runs and (twins.runs[0].lengths, twins.runs[1].lengths)
    if not lengths or rank_sum.p_value([lengths]) < _OF_LENGTHS / cells:
        changed.append("trimmed_evaluations")
    return changed


def _can_fail(pairs: list[rank_sum.Pair], level: float) -> bool:
    """Whether samples of these sizes would, if each first were as much worse as it can be."""
    far_apart = [(np.linspace(3, 4, len(a)), np.linspace(1, 2, len(b))) for a, b in pairs]
    return bool(_change(far_apart, level))


def _medians(table: str, twins: Twins) -> Finding:
    assert twins.runs
    cell = twins.ours
    sign = -1 if cell.objectives else 1 if cell.has_optimum else cell.sign
    ours, theirs = (shown(sign * quartiles(x.values).item(1)) for x in twins.runs)
    name = "final_values"
    return Finding(
        table, cell.label, name, "reproduced", theirs, ours, cell=cell.label, measure=name
    )


def _change(pairs: list[rank_sum.Pair], level: float) -> str:
    """Whether the first samples are `better` or `worse` beyond chance."""
    side = "better" if rank_sum.wins(pairs) > 0.5 else "worse"
    return side if rank_sum.p_value(pairs) / 2 < _OF_SIDES[side] * level else ""


def _judged(finding: Finding, pairs: list[rank_sum.Pair], level: float) -> Finding:
    if not (side := _change(pairs, level)):
        return finding
    reason = (
        "the distribution of the final values changed, by a rank-sum test that is corrected for "
        "the size of the study; a cell's figures are its medians"
    )
    return replace(finding, verdict="failed", direction=side, reason=reason)


def _runs(result: SavedResult, cell: CellResult) -> _Runs | None:
    """From result.json, which a repository can keep; or else from the histories."""
    if listed := cell.measure("first_runs"):
        try:
            values, lengths = (
                np.array(listed[x].split(), float) for x in ("values", "evaluations")
            )
        except ValueError:
            values = lengths = np.empty(0)
        if not 0 < len(values) == len(lengths) or np.isnan(values).any():
            raise InputError(
                f"{result.folder}: `first_runs` of {cell.label} in result.json is damaged"
            )
        return _Runs(values if cell.has_optimum else cell.sign * values, lengths)
    if not (trials := result.trials.get(cell.label, [])[:LISTED_RUNS]):
        return None
    finals = [final_value(trial, math.inf, -math.inf) for trial in trials]
    return _Runs(np.array(finals), np.array([trial.evaluations for trial in trials], float))
