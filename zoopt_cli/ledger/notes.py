"""Tells the user what becomes of saved work."""

import sqlite3
from collections import Counter

from zoopt_cli.ledger.cells import UNCLAIMED, Row, rows_of
from zoopt_cli.ledger.identity import (
    BUDGET,
    DATA,
    NAME,
    OF_THE_GOAL,
    OF_THE_METHOD,
    OUR_CODE,
    Identity,
)
from zoopt_cli.text import counted

_COUNT = " The saved calls count, and are not repeated."
_JUDGED = (
    " The saved calls are judged again, at no cost. They still count toward the budget, and a "
    "larger `budget` refines the fit."
)
_FATES = {
    "another objective": "cannot be reused, as {} changed. They are kept, and are reused if the "
    "change is undone.",
    "another run": "set aside for another run, as {} changed. They are kept, and do not count "
    "toward this one.",
    "warm start": "taken as a warm start, as {} changed. Those within the bounds are judged by the "
    "new goal, and none counts toward the budget.",
}


def reuse_notes(
    db: sqlite3.Connection,
    own: dict[str, Row],
    now: dict[str, Identity],
    gone: list[Row],
    calls: dict[int, int],
) -> list[str]:
    """What the user is told of the saved work, before anything is spent.

    `own` has the row that each cell goes on from, `gone` the others that have calls.
    """
    runs = dict(db.execute("SELECT key, count(*) FROM runs GROUP BY key").fetchall())
    again, left = Counter[str](), Counter[str]()
    for label, row in own.items():
        if (changes := row.changes(now[label])) and now[label].run_key not in runs:
            counts = _JUDGED if DATA in changes else _COUNT
            counts *= row.id in calls and now[label].is_paid
            again[f"as {_listed(changes)} changed.{counts}"] += runs.get(row.key, 0)
    if not any(row.key for row in own.values()) and not any(row.starts for row in gone):
        again[f"as {OUR_CODE} changed.{_COUNT * bool(calls)}"] += sum(runs.values())  # in format 1
    successors = {x: now[x] for x, row in own.items() if not row.starts and now[x].is_paid}
    in_use = {id for x in rows_of(db) if x.starts for id in (x.id, *x.setup.get("earlier", ()))}
    for row in gone:
        if row.id in in_use and successors:
            identity = max(successors.items(), key=lambda pair: _likeness(row, *pair))[1]
            relation, changes = row.relation(identity), row.changes(identity)
            causes = {"another run": OF_THE_METHOD, "warm start": OF_THE_GOAL}.get(
                relation, changes
            )
            if fate := _FATES.get(relation):
                left[fate.format(_listed([x for x in changes if x in causes]))] += calls[row.id]
    strays = sum(calls[row.id] for row in gone if row.objective == UNCLAIMED)
    left[
        "from an earlier zoopt cannot be reused, as they were made with other code or settings. "
        "They are kept: run their config unchanged once, or pass `zoopt export --evaluations` to "
        "`warm_start`."
    ] = strays
    return [f"{counted(k, 'saved call')} {fate}" for fate, k in left.items() if k] + [
        f"{counted(k, 'saved run')} must be made again, {why}" for why, k in again.items() if k
    ]


def divergence_note(label: str, changes: list[str], evaluation: int) -> str:
    """The note for a replay that has left its journal.

    A new processor is enough to cause that and cannot be seen, so a new budget is not blamed.
    """
    causes = [name for name in changes if name != BUDGET]
    cause = f", as {_listed(causes)} changed" * bool(causes)
    hint = " (the name seeds the random starts)" * (NAME in causes)
    return (
        f"{label}: from evaluation {evaluation:,} the method asks for other points than "
        f"before{cause}{hint}. It goes on from all the run's saved calls, which still count."
    )


def _likeness(old: Row, label: str, now: Identity) -> tuple[object, ...]:
    is_same, is_warm = old.objective == now.objective_key, old.relation(now) == "warm start"
    return is_same, is_warm, old.label == label, -len(old.changes(now))


def _listed(names: list[str]) -> str:
    shown = names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
