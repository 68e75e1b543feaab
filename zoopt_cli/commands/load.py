"""The results that `report`, `plot` and `export` work on, finished or not."""

import os
from pathlib import Path

from zoopt_cli.commands.output import say
from zoopt_cli.config.load import TABLES
from zoopt_cli.errors import InputError
from zoopt_cli.results.live import live_result
from zoopt_cli.results.read import SavedResult, find_results, is_result_folder


def load_results(paths: list[Path], tables: tuple[str, ...] = ()) -> list[SavedResult]:
    """Each folder once, with the paper's tables first; or only those `tables`."""
    found = {path: find_results(path) for path in paths}
    results: list[SavedResult] = []
    for finished, unfinished in found.values():
        results += [live_result(result.folder, say) or result for result in finished]
        for folder in unfinished:
            if result := live_result(folder, say):
                results.append(result)
            else:
                say(f"{folder} is unfinished, with nothing to report: no call has ended yet.")
    for table in tables:
        if table not in map(table_of, results):
            parent = paths[0].parent if is_result_folder(paths[0]) else paths[0]
            raise InputError(missing_table(table, parent))
    for path, (finished, unfinished) in found.items():
        if not finished and not unfinished:
            raise InputError(
                f"{path} holds no results; make some with `zoopt run CONFIG --out {path}`"
            )
    if not results:
        raise InputError(f"{paths[0]} holds no results yet")
    results = [result for result in results if not tables or table_of(result) in tables]
    if len(paths) > 1:
        by_folder = {result.folder: result for result in results}
        results = [by_folder[folder] for folder in distinct(list(by_folder))]
    for result in results:
        if result.damage:
            raise InputError(result.damage[0])
        if result.is_unfinished:
            say(f"{result.folder} is unfinished; this is its work so far.")
        if result.staleness:
            say(result.staleness)
    places = {table: k for k, table in enumerate(TABLES)}
    return sorted(results, key=lambda result: places.get(table_of(result), len(TABLES)))


def load_histories(path: Path) -> list[SavedResult]:
    results = [result for result in load_results([path]) if result.trials]
    if not results:
        raise InputError(f"{path} has no history.csv; `zoopt run` writes it")
    return results


def distinct(paths: list[Path]) -> list[Path]:
    """The paths without repeats of one place, each as it was first spelled."""
    first: dict[str, Path] = {}
    for path in paths:
        first.setdefault(os.path.realpath(path), path)  # Path.resolve raises on a loop of links
    return list(first.values())


def table_of(result: SavedResult) -> str:
    return str(result.document["config"]["table"])


def missing_table(table: str, folder: Path) -> str:
    name, config = (
        ("Examples", table) if table == "examples" else (f"Table {table}", f"table{table}")
    )
    out = "" if folder == Path("results") else f" --out {folder}"
    return f"{name} is missing; make it with: zoopt run configs/{config}.yaml{out}"
