"""What `parallel` buys: cost in rounds beside cost in evaluations."""

import math
import re

import numpy as np

from zoopt_cli.report.table import Section, Table, TableEntry, cost, count, factor, number, words
from zoopt_cli.results.cell import CellResult
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.runtime import Costs, ert_ratio

_COLUMNS = ["Method", "Parallel", "Mean evals", "Mean rounds", "Points a round", "Solved"]
_COLUMNS += ["ERT in evals", "ERT in rounds", "Rounds against alone"]
_ROUND = "A round is up to `parallel` points under way at once."
_ERT = (
    "ERT: the geometric mean over the cases that the method solves. Against alone: the ERT in "
    "rounds against that of the same method with `parallel: 1`, over the cases that both solve."
)


def section(name: str, contest: Contest) -> Section:
    if all(cell.parallel == 1 for cell in contest.trials):
        return Section([], [])
    groups: dict[tuple[str, int], list[CellResult]] = {}
    for cell in contest.trials:
        groups.setdefault((cell.algorithm, cell.parallel), []).append(cell)
    rows = [_row(contest, cells) for cells in groups.values()]
    notes = [_ROUND, _ERT] if any(cell.has_optimum for cell in contest.trials) else [_ROUND]
    table = Table(
        name, f"{name}: cost in rounds", _COLUMNS, rows, notes, prose=("Method",), id="rounds"
    )
    return Section([], [table.without_empty_columns()])


def _row(contest: Contest, cells: list[CellResult]) -> list[TableEntry]:
    runs = [trial for cell in cells for trial in contest.trials[cell]]
    evaluations = float(np.mean([trial.evaluations for trial in runs]))
    rounds = float(np.mean([(trial.in_rounds or trial).evaluations for trial in runs]))
    row = [words(cells[0].algorithm), count(cells[0].parallel), cost(evaluations), cost(rounds)]
    row.append(number(evaluations / rounds if rounds else None, ".1f"))
    known = [cell for cell in cells if cell.has_optimum]
    if not known:
        return row + [number(None)] * (len(_COLUMNS) - len(row))
    in_evaluations = [Costs.of(contest.trials[cell], cell.setup.success) for cell in known]
    solved = sum(math.isfinite(costs.ert) for costs in in_evaluations)
    twins = [(alone, cell) for cell in known if (alone := _alone(contest, cell))]
    gain = ert_ratio(*([_in_rounds(contest, twin[k]) for twin in twins] for k in (0, 1)))
    erts = [_mean_ert(in_evaluations), _mean_ert([_in_rounds(contest, cell) for cell in known])]
    return [*row, words(f"{solved}/{len(known)}"), *erts, factor(gain)]


def _in_rounds(contest: Contest, cell: CellResult) -> Costs:
    return Costs.of([t.in_rounds or t for t in contest.trials[cell]], cell.setup.success)


def _mean_ert(cases: list[Costs]) -> TableEntry:
    logs = [math.log(max(costs.ert, 1)) for costs in cases if math.isfinite(costs.ert)]
    return cost(math.exp(sum(logs) / len(logs)) if logs else math.inf)


def _alone(contest: Contest, cell: CellResult) -> CellResult | None:
    name = re.sub(r" parallel=\d+", " parallel=1", cell.algorithm)
    return contest.cases[cell.case].get(name) if name != cell.algorithm else None
