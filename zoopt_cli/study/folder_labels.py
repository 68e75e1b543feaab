"""Names and labels a call's folder, and finds the call again after the study has been edited."""

from collections.abc import Collection

import numpy as np

from zoopt_cli.engine.observation import Observation, Sample, judge_each, named
from zoopt_cli.ledger.digests import digest
from zoopt_cli.ledger.ledger import Ledger, SavedCell
from zoopt_cli.ledger.schema import CALL_COLUMNS, StoredCall, loaded_outputs, point_values
from zoopt_cli.study.call_folders import CallFolders
from zoopt_cli.workers.artifacts import File


def folder_key(saved: SavedCell, sample: Sample) -> str:
    """A name for a call's files. Under noise, all the calls at one point share it."""
    problem = saved.cell.problem
    f = None if problem.goal.fit else problem.goal.sign * sample.seen + 0.0
    values = None if problem.noisy else sample.outputs or f
    point = problem.space.plain_values(np.frombuffer(sample.point))
    return digest([saved.row.version, point, values])[:16]


def folder_label(
    saved: SavedCell, start: int, number: int, sample: Sample, files: list[File]
) -> str:
    problem = saved.cell.problem
    values = problem.space.values(np.frombuffer(sample.point))
    outputs = sample.outputs or {"f": problem.goal.sign * sample.seen}
    lines = [
        f"cell: {saved.row.label}",
        f"start: {start}",
        f"evaluation: {number}",
        *(f"x.{name}: {value}" for name, value in values.items()),
        *(f"output.{name}: {value}" for name, value in outputs.items()),
        *(f"too large to keep: {file.name!r}" for file in files if file.content is None),
        f"version: {saved.row.version}",
    ]
    return "".join(f"{line}\n" for line in lines)


def earlier_folders(
    ledger: Ledger, folders: CallFolders, labels: Collection[str]
) -> tuple[dict[str, str], set[str]]:
    """What the folders that are held already are to the cells with these labels.

    Returns the key under which each is held, by the key that its call has today; and the keys of
    those whose calls are set aside, as the user may yet undo the edit or keep the calls.
    """
    held_as, set_aside = {}, set()
    for key, label in folders.labels().items():
        call = _call_labelled(ledger, label)
        if call is None:
            continue
        is_used = False
        for saved in (ledger.cells[x] for x in labels):
            observation = saved.reader.observation(call)
            if isinstance(observation, Observation):
                (sample,) = judge_each(saved.cell.problem, [observation])
                held_as[folder_key(saved, sample)] = key
                is_used |= call.cell in (saved.row.id, *saved.row.earlier)
        if not is_used:
            set_aside.add(key)
    return held_as, set_aside


def _call_labelled(ledger: Ledger, label: str) -> StoredCall | None:
    """The saved call that a folder's label describes, if there is one."""
    lines = dict(line.partition(": ")[::2] for line in label.splitlines())
    if not lines.get("start", "").isdecimal():
        return None
    query = (
        f"SELECT {CALL_COLUMNS} FROM calls WHERE start = ? AND kind = 'paid' ORDER BY rowid DESC"
    )
    with ledger.store.transaction() as db:
        calls = map(StoredCall._make, db.execute(query, [int(lines["start"])]))
        return next((call for call in calls if _is_described(call, lines)), None)


def _is_described(call: StoredCall, lines: dict[str, str]) -> bool:
    if call.error or lines.get("version", call.version) != call.version:
        return False
    if any(lines.get(f"x.{name}") != str(x) for name, x in point_values(call.point).items()):
        return False
    outputs = named(loaded_outputs(call.outputs))
    return all(lines.get(f"output.{name}") == str(value) for name, value in outputs.items())
