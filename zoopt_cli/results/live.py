"""The work so far of a run that is under way or was stopped, as an ordinary result."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.incumbent import incumbent_of
from zoopt_cli.engine.journal import Journal
from zoopt_cli.engine.record import Record
from zoopt_cli.ledger.cells import Row, planned
from zoopt_cli.ledger.journal import SavedEntries, begun_starts, entries_of
from zoopt_cli.ledger.reader import CallReader
from zoopt_cli.ledger.records import saved_records
from zoopt_cli.ledger.store import Store, copy_of
from zoopt_cli.ledger.versions import Versions
from zoopt_cli.results import formats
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
            plan = db.execute("SELECT description FROM plan").fetchone()
            saved, versions = planned(db), Versions(db)
        if not plan:
            return None
        document, history, front = json.loads(plan[0]), io.StringIO(), io.StringIO()
        labels = [described["cell"] for described in document["config"]["cells"]]
        cells = {x: cell for x in labels if x in saved and (cell := saved[x].cell)}
        readers = {x: CallReader(versions, saved[x].version, cells[x].problem) for x in cells}
        files = {formats.HISTORY: history, formats.FRONT: front}
        rows = Rows(cells, lambda x: _records(store, saved[x], cells[x], readers[x]), [], files)
        measured = [rows.add_cell(x, entries_of(store, saved[x], readers[x])) for x in cells]
    document |= {"unfinished": True, "timings": {}, "cells": list(filter(None, measured))}
    result = result_from(folder, document, history.getvalue())
    return replace(result, front_text=front.getvalue()) if result.cells else None


def _records(store: Store, row: Row, cell: Cell, reader: CallReader) -> Iterator[Record]:
    begun = set(begun_starts(store, row))
    for record in saved_records(store, row.key, row.starts):
        begun.discard(record.start)
        yield record
    for start in sorted(begun):
        journal = Journal(
            SavedEntries(store, reader, [row.id], start, row.id),
            earlier=SavedEntries(store, reader, row.earlier, start),
        )
        incumbent = incumbent_of(cell.problem, cell.success, journal, row.warm_start)
        yield incumbent.record(start, "unfinished").in_rounds(cell.parallel)
