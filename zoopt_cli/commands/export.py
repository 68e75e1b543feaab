"""`zoopt export --evaluations`."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path

from zoopt_cli.commands.output import deliver, say
from zoopt_cli.errors import InputError
from zoopt_cli.ledger.store import copy_of
from zoopt_cli.results import formats
from zoopt_cli.results.evaluations import SUPERSEDED, Calls
from zoopt_cli.results.read import is_result_folder
from zoopt_cli.text import counted, printable

_ROWS_AT_ONCE = 10_000
_HOW_TO_SAVE = "To save them all, add `save_calls: true` to the config and run it again."


def export_evaluations(path: Path, output: Path | None) -> None:
    folders = [path] if is_result_folder(path) or not path.is_dir() else sorted(path.iterdir())
    folders = [folder for folder in folders if (folder / formats.STORE).exists()]
    if not folders:
        raise InputError(f"{path} has no saved calls; `zoopt run` keeps them in <name>/.zoopt/")
    with ExitStack() as stack:
        stores = {}
        for folder in folders:
            store = stack.enter_context(copy_of(folder / formats.STORE))
            stores[folder] = calls = Calls(stack.enter_context(store.transaction()), folder)
            for note in (*store.notes, *_notes(folder, calls, is_whole=not store.notes)):
                say(note)
        if not any(calls.labels for calls in stores.values()):
            raise InputError(
                f"{path} has no saved calls: none has ended, or they are quick ones, which are "
                "saved only with `save_calls: true`"
            )
        rows = _rows(stores)
        deliver(iter(lambda: formats.csv_text(islice(rows, _ROWS_AT_ONCE)), ""), output)


def _notes(folder: Path, calls: Calls, is_whole: bool) -> Iterator[str]:
    if (folder / formats.UNFINISHED).exists():
        yield f"{folder} is unfinished; these are its calls so far."
    if is_whole and (unsaved := calls.unsaved()):
        yield (
            f"{folder}: {counted(unsaved, 'evaluation')} of a quick objective were not saved. "
            f"{_HOW_TO_SAVE}"
        )
    if any(label.endswith(SUPERSEDED) for label in calls.labels):
        yield f"{folder}: cells marked{SUPERSEDED} were run before their objective was edited."


def _rows(stores: dict[Path, Calls]) -> Iterator[list[object]]:
    variables = list(dict.fromkeys(chain(*(calls.variables for calls in stores.values()))))
    outputs = list(dict.fromkeys(chain(*(calls.outputs for calls in stores.values()))))
    constrained = any(calls.has_constraints for calls in stores.values())
    yield [
        *("cell", "start", "evaluation", *(f"x.{name}" for name in variables), "f"),
        *(*(f"output.{name}" for name in outputs), *["feasible"] * constrained, "error", "seconds"),
    ]
    for folder, calls in stores.items():
        prefix = f"{folder.name}/" if len(stores) > 1 else ""
        for call in calls:
            values = {name: x for name, x in call.values.items() if name not in call.off}
            yield [
                *(prefix + call.cell, call.start, call.number),
                *[formats.csv_value(values[name]) if name in values else "" for name in variables],
                call.f,
                *map(call.outputs.get, outputs),
                *[None if call.feasible is None else formats.csv_value(call.feasible)]
                * constrained,
                call.error and printable(" ".join(call.error.split())),
                call.seconds and float(f"{call.seconds:.6g}"),
            ]
