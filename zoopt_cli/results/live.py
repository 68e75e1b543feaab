"""The work so far of a run that is under way or was stopped, as an ordinary result."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoopt_cli.config.plan import Earlier
from zoopt_cli.engine.incumbent import incumbent_of
from zoopt_cli.engine.journal import Journal
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.cells import Row, planned
from zoopt_cli.ledger.journal import SavedEntries, entries_of, starts_of
from zoopt_cli.ledger.records import saved_records
from zoopt_cli.ledger.store import Store, copy_of
from zoopt_cli.results import formats
from zoopt_cli.results.describe import problem_from
from zoopt_cli.results.read import SavedResult, result_from
from zoopt_cli.results.rows import Rows


def live_result(folder: Path, say: Callable[[str], None]) -> SavedResult | None:
    """The unfinished run as a result; None if it is finished, or has saved nothing yet."""
    if not ((folder / formats.UNFINISHED).exists() and (folder / formats.STORE).exists()):
        return None
    with copy_of(folder / formats.STORE) as store:
        for note in store.notes:
            say(note)
        with store.transaction() as db:
            plan, cells = db.execute("SELECT description FROM plan").fetchone(), planned(db)
        if not plan:
            return None
        document, history, front = json.loads(plan[0]), io.StringIO(), io.StringIO()
        setups = [setup for setup in document["config"]["cells"] if setup["cell"] in cells]
        files = {formats.HISTORY: history, formats.FRONT: front}
        rows = Rows(setups, lambda x: _records(store, cells[x["cell"]], x), [], files)
        measured = [rows.add_cell(x, entries_of(store, cells[x["cell"]])) for x in setups]
    document |= {"unfinished": True, "timings": {}, "cells": list(filter(None, measured))}
    result = result_from(folder, document, history.getvalue())
    return replace(result, front_text=front.getvalue()) if result.cells else None


def _records(store: Store, row: Row, setup: dict[str, Any]) -> Iterator[Record]:
    own, earlier = [row.id], row.setup.get("earlier", ())
    begun = {k for cell in (*own, *earlier) for k in starts_of(store, cell) if k < row.starts}
    for record in saved_records(store, row.key, row.starts):
        begun.discard(record.start)
        yield record
    for start in sorted(begun):
        problem = problem_from(setup["problem"])
        journal = Journal(
            SavedEntries(store, problem, own, start),
            earlier=SavedEntries(store, problem, earlier, start),
        )
        warm_start = [Earlier(*x) for x in row.setup.get("warm", ())]
        incumbent = incumbent_of(problem, setup["success"], journal, warm_start)
        yield incumbent.record(start, "unfinished").in_rounds(setup.get("parallel", 1))
