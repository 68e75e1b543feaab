"""Notes on saved calls that are better than the answer, but cannot be it."""

from collections.abc import Iterable, Iterator

import numpy as np

from zoopt_cli.engine.incumbent import incumbent_of
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.journal import begun_starts
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.pareto import advances
from zoopt_cli.problems.problem import Problem
from zoopt_cli.text import counted

_OtherRuns = list[tuple[Record, str]]  # with their labels


def better_elsewhere(ledger: Ledger) -> Iterator[str]:
    """A note for each problem on which a run no longer in the config did better."""
    rivals: dict[Problem, list[SavedCell]] = {}
    for saved in ledger.cells.values():
        if saved.others:
            rivals.setdefault(saved.cell.problem, []).append(saved)
    for problem, cells in rivals.items():
        ours = (record for saved in cells for record in ledger.records(saved.row.label))
        compare = _beyond_the_front if problem.goal.objectives else _better_point
        others = ledger.other_runs(cells[0])
        found = compare(problem, ours, others) if others else None
        if found:
            yield (
                f"Note: an earlier run, {found}. "
                "To build on it, pass `zoopt export --evaluations` to `warm_start`."
            )


def _better_point(problem: Problem, ours: Iterable[Record], others: _OtherRuns) -> str | None:
    record, label = min(others, key=lambda pair: pair[0].rank)
    if record.f is None or record.rank >= min(x.rank for x in ours):
        return None
    f, x = problem.goal.sign * record.f, problem.space.text(np.array(record.x))
    return f"{label}, found a better point: f = {f:.8g} at x = {x}"


def _beyond_the_front(_: Problem, ours: Iterable[Record], others: _OtherRuns) -> str | None:
    known = np.vstack([record.answer.front.values for record in ours if record.answer.front])
    counts = []
    for record, label in others:
        if record.answer.front:
            joint = np.vstack([known, record.answer.front.values])
            counts.append((int(advances(joint)[len(known) :].sum()), label))
    most, label = max(counts)
    return f"{label}, found {counted(most, 'point')} that would add to the front" if most else None


def better_between_steps(ledger: Ledger) -> Iterator[str]:
    """A note for each cell with a call between the steps that is better than its answer."""
    for saved in ledger.cells.values():
        cell, problem = saved.cell, saved.cell.problem
        has_steps = any(variable.step for variable in problem.space.variables)
        may_have_such_calls = has_steps and (saved.row.earlier or problem.is_external)
        if not may_have_such_calls or problem.goal.objectives or problem.noisy:
            continue
        journals = map(saved.journals.read, begun_starts(ledger.store, saved.row))
        found = (incumbent_of(problem, cell.success, x).best_between_steps for x in journals)
        best = min(filter(None, found), key=lambda sample: sample.rank, default=None)
        answers_rank = min(record.answer.rank for record in ledger.records(saved.row.label))
        if best and best.rank < answers_rank:
            f, x = problem.goal.sign * best.seen, problem.space.text(np.frombuffer(best.point))
            yield (
                f"Note: a call between the steps was better: f = {f:.8g} at x = {x}. "
                "It can be the answer only without `step`."
            )
