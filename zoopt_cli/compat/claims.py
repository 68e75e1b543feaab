"""Lets a plan's cells recognise the work that earlier releases saved under other digests."""

import json
import sqlite3
from dataclasses import replace
from itertools import product

from zoopt_cli.compat.digests import old_digests, reordered_warm_start
from zoopt_cli.compat.format1 import claim_format1
from zoopt_cli.compat.format3 import MARK, UNCLAIMED
from zoopt_cli.config.plan import Plan
from zoopt_cli.ledger.cells import Row, rows_of, save_rows
from zoopt_cli.ledger.identity import Settings
from zoopt_cli.ledger.schema import update
from zoopt_cli.text import counted

# From a setting's key and its old digest to its digest of today, which is None if it is not set.
_Digests = dict[tuple[str, str], str | None]


def claim_old_work(
    db: sqlite3.Connection, plan: Plan, new: dict[str, Row], inputs: dict[str, dict[str, str]]
) -> list[str]:
    """Rewrite what the plan's cells recognise in today's terms. Return notes on the rest.

    `new` has each cell's row, and `inputs` the digests of the files that its command names.
    """
    rows = rows_of(db)
    if marked := [row for row in rows if any(map(is_old, row.settings.values()))]:
        _claim_settings(db, plan, new, marked)
    if not any(row.version == UNCLAIMED for row in rows):
        return []
    for label, cell in plan.cells.items():
        claim_format1(db, new[label], cell, inputs[label])
    (strays,) = db.execute("SELECT count(*) FROM calls WHERE version = ?", [UNCLAIMED]).fetchone()
    note = (
        f"{counted(strays, 'saved call')} from an earlier zoopt cannot be reused, as they were "
        "made with other code or settings. They are kept: run their config unchanged once, or pass "
        "`zoopt export --evaluations` to `warm_start`."
    )
    return [note] if strays else []


def is_old(digest: str) -> bool:
    """Whether a setting's digest is an earlier release's, and so equals none of today's."""
    return digest.startswith(MARK)


def _claim_settings(
    db: sqlite3.Connection, plan: Plan, new: dict[str, Row], marked: list[Row]
) -> None:
    digests: _Digests = {}
    described: dict[tuple[str, str | None, str | None], Row] = {}
    for label, cell in plan.cells.items():
        old = [(key, MARK + digest) for key, digest in old_digests(cell)]
        digests |= {
            pair: new[label].settings.get(pair[0])
            for pair in old
            if pair[0] not in ("bounds", "goal")
        }
        for key, bounds in old:
            if key == "bounds":
                described[new[label].version, bounds, dict(old)["goal"]] = new[label]
    with_warm_starts = [label for label, cell in plan.cells.items() if cell.warm_start]
    for row, label in product(marked, with_warm_starts):
        if row.cell and (old_digest := reordered_warm_start(plan.cells[label], row.cell)):
            digests["warm_start", MARK + old_digest] = new[label].settings["warm_start"]
    for row in marked:
        # Format 2 described only the cells of its last plan. For others, digests must tell.
        twin = described.get((row.version, row.settings.get("bounds"), row.settings.get("goal")))
        settings = _in_todays_terms(row.settings, digests)
        if twin:
            del settings["bounds"], settings["goal"]
        save_rows(
            db,
            [
                replace(
                    row,
                    settings=settings,
                    description=twin.description if twin else row.description,
                )
            ],
        )
    for rowid, text in db.execute("SELECT rowid, settings FROM finished").fetchall():
        if MARK in text:
            settings = _in_todays_terms(json.loads(text), digests)
            update(db, "finished", "settings = ?", "rowid = ?", json.dumps(settings), rowid)


def _in_todays_terms(settings: Settings, digests: _Digests) -> Settings:
    found = {key: digests.get((key, digest), digest) for key, digest in settings.items()}
    return {key: digest for key, digest in found.items() if digest is not None}
