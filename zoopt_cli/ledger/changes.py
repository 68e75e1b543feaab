"""Says why saved work is not reused."""

import json
import sqlite3
from collections import Counter
from typing import Any, NamedTuple

from zoopt_cli.ledger.identity import NAME, OUR_CODE
from zoopt_cli.ledger.schema import UNCLAIMED
from zoopt_cli.text import counted


class Row(NamedTuple):
    """Of the table `cells`."""

    id: int
    label: str
    objective: str
    key: str
    setup: dict[str, Any]
    version: int


def rows_of(db: sqlite3.Connection) -> list[Row]:
    rows = db.execute("SELECT id, label, objective, key, setup, version FROM cells ORDER BY id")
    return [Row(id, label, x, key, json.loads(setup), k) for id, label, x, key, setup, k in rows]


def predecessor(row: Row, namesakes: list[Row], gone: list[Row]) -> Row | None:
    """The cell whose place a new one most likely takes."""

    def likeness(old: Row) -> tuple[object, ...]:
        same = [old.setup[part] == row.setup[part] for part in ("objective", "algorithm")]
        return same[0], old.label == row.label, same[1], -len(changes(old, row)), old.id

    candidates = [old for old in (*namesakes, *gone) if old.objective != UNCLAIMED]
    return max(candidates, key=likeness, default=None)


def changes(old: Row, new: Row) -> list[str]:
    """A changed objective is reason enough, so the settings are then left out."""
    part = "objective" if old.objective != new.objective else "settings"
    was, now = old.setup[part], new.setup[part]
    return [name for name in was | now if was.get(name) != now.get(name)]


def reuse_notes(
    db: sqlite3.Connection, pairs: list[tuple[Row | None, Row]], before: list[Row]
) -> list[str]:
    """For each cell as it last ran and as it is now."""

    def runs_of(key: str) -> int:
        return int(db.execute("SELECT count(*) FROM runs WHERE key = ?", [key]).fetchone()[0])

    calls = dict(db.execute("SELECT cell, count(*) FROM calls GROUP BY cell").fetchall())
    lost_calls: Counter[str] = Counter()
    lost_runs: Counter[str] = Counter()
    changed = {old.id: (old, new) for old, new in pairs if old and old.key != new.key}
    for old, new in changed.values():
        reason = _listed(changes(old, new))
        if old.objective != new.objective and calls.get(old.id):
            lost_calls[reason] += calls[old.id]
        elif not runs_of(new.key):
            lost_runs[reason] += runs_of(old.key)
    if all(row.version == 0 for row in before):  # all that is there is from format 1
        lost_runs[OUR_CODE] += db.execute("SELECT count(*) FROM runs").fetchone()[0]
    notes = [
        f"{counted(count, 'saved call')} cannot be reused, as {reason} changed. "
        "They are kept, and are reused if the change is undone."
        for reason, count in lost_calls.items()
    ]
    notes += [
        f"{counted(count, 'saved run')} must be made again, as {reason} changed."
        + " Saved calls still answer their points." * bool(calls)
        for reason, count in lost_runs.items()
        if count
    ]
    if strays := sum(calls.get(row.id, 0) for row in before if row.objective == UNCLAIMED):
        notes.append(
            f"{counted(strays, 'saved call')} from an earlier zoopt cannot be reused, as they were "
            "made with other code or settings. They are kept: run their config unchanged once, "
            "or pass `zoopt export --evaluations` to `warm_start`."
        )
    return notes


def divergence_note(old: Row | None, new: Row, evaluation: int) -> str:
    reasons = changes(old, new) if old else []
    cause = (
        f"{_listed(reasons)} changed"
        if reasons
        else "it was changed earlier, a failed call has now succeeded, or it is not deterministic"
    )
    advice = "; to build on them, pass `zoopt export --evaluations` to `warm_start`"
    hint = " (the name seeds the random starts)" if NAME in reasons else ""
    return (
        f"{new.label}: from evaluation {evaluation:,} the method asks for other points than "
        f"before, as {cause}{hint}. New calls follow. The saved ones are kept and answer their "
        f"points{'' if '`warm_start`' in reasons else advice}."
    )


def _listed(names: list[str]) -> str:
    shown = names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
