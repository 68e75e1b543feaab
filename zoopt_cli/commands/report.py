"""`zoopt report`, `zoopt plot` and `zoopt export`."""

import io
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.text import Text

from zoopt_cli.commands.output import deliver, say
from zoopt_cli.config.load import TABLES
from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.report.build import Report, build_report
from zoopt_cli.report.export import data_sets, long_csv, profiler_zip
from zoopt_cli.report.render.data import as_csv, as_json
from zoopt_cli.report.render.latex import latex
from zoopt_cli.report.render.markdown import markdown
from zoopt_cli.report.render.page import page
from zoopt_cli.report.render.terminal import print_tables
from zoopt_cli.results.live import live_result
from zoopt_cli.results.read import Result, find_results, is_result_folder
from zoopt_cli.text import printable

_MANY_ROWS = 10**6
_SUFFIXES = {
    "": "terminal",
    ".txt": "terminal",
    ".md": "markdown",
    ".tex": "latex",
    ".csv": "csv",
    ".json": "json",
    ".html": "html",
}


def report(
    path: Path,
    tables: tuple[str, ...],
    form: str | None,
    output: Path | None,
    published: bool,
    problems: str | None,
) -> None:
    results = _only_problems(_results(path, tables), problems)
    built = build_report(results, published)
    form = form or _SUFFIXES.get(output.suffix.lower() if output else "")
    if form is None:
        raise InputError(f"cannot tell the format of {output} from its suffix; give --format")
    if form == "terminal" and output is None:
        _print(built, Console())
    else:
        renderers = {"markdown": markdown, "latex": latex, "csv": as_csv, "json": as_json}
        deliver((renderers | {"html": _html, "terminal": _plain})[form](built), output)
    present = set(map(_table_of, results))
    if not tables and not is_result_folder(path) and present & set(TABLES):
        for table in TABLES[:9]:
            if table not in present:
                say(_missing(table, path))


def plot(path: Path, form: str, output: Path | None) -> None:
    require_extra("plot", "matplotlib", "zoopt plot")
    from zoopt_cli.report.figures import images

    results, drawn = _results(path), 0
    for result in results:
        names = []
        for name, _, image in images(result, form):
            prefix = f"{result.folder.name}-" if output and len(results) > 1 else ""
            deliver(image, (output or result.folder / "figures") / f"{prefix}{name}.{form}")
            names.append(name)
        drawn += len(names)
        if note := _unsaved_note(result, names):
            say(note)
    if not drawn:
        raise InputError(f"{path} has nothing to draw; `zoopt run` writes the history.csv it takes")


def export(path: Path, output: Path | None) -> None:
    results = [result for result in _results(path) if result.trials]
    if not results:
        raise InputError(f"{path} has no history.csv; `zoopt run` writes it")
    if any(not cell.has_optimum for result in results for cell in result.cells):
        say("Where no optimum is known, `error` is measured from the best value of any method.")
    sets = list(data_sets(results))
    if output and output.suffix.lower() == ".zip":
        deliver(profiler_zip(sets), output)
        return
    if (rows := sum(len(data.counts) * len(data.runs) for data in sets)) > _MANY_ROWS:
        say(f"This CSV has {rows:,} rows. With --output NAME.zip, the export is far smaller.")
    deliver(long_csv(sets), output)


def _results(path: Path, tables: tuple[str, ...] = ()) -> list[Result]:
    finished, unfinished = find_results(path)
    results = [live_result(result.folder, say) or result for result in finished]
    for folder in unfinished:
        if result := live_result(folder, say):
            results.append(result)
        else:
            say(f"{folder} is unfinished, with nothing to report: no call has ended yet.")
    for table in tables:
        if table not in map(_table_of, results):
            raise InputError(_missing(table, path.parent if is_result_folder(path) else path))
    results = [result for result in results if not tables or _table_of(result) in tables]
    if unfinished and not results:
        raise InputError(f"{path} holds no results yet")
    if not results:
        raise InputError(f"{path} holds no results; make some with `zoopt run CONFIG --out {path}`")
    for result in results:
        if result.damage:
            raise InputError(result.damage[0])
        if result.is_unfinished:
            say(f"{result.folder} is unfinished; this is its work so far.")
        if result.staleness:
            say(result.staleness)
    places = {table: k for k, table in enumerate(TABLES)}
    return sorted(results, key=lambda result: places.get(_table_of(result), len(TABLES)))


def _only_problems(results: list[Result], problems: str | None) -> list[Result]:
    if not problems:
        return results
    wanted = {name.strip() for name in problems.split(",")}
    if absent := wanted - {cell["problem"] for result in results for cell in result.cells}:
        raise InputError(f"--problems: the results have no problem {min(absent)!r}")
    kept = [replace(x, cells=[c for c in x.cells if c["problem"] in wanted]) for x in results]
    return [result for result in kept if result.cells]


def _table_of(result: Result) -> str:
    return str(result.document["config"]["table"])


def _missing(table: str, folder: Path) -> str:
    name, config = (
        ("Examples", table) if table == "examples" else (f"Table {table}", f"table{table}")
    )
    out = "" if folder == Path("results") else f" --out {folder}"
    return f"{name} is missing; make it with: zoopt run configs/{config}.yaml{out}"


def _print(built: Report, console: Console) -> None:
    for text in built.conclusions:
        console.print(Text(printable(text) + "\n"))
    print_tables(console, built.tables)


def _plain(built: Report) -> str:
    text = io.StringIO()
    _print(built, Console(file=text, width=80, color_system=None))
    return text.getvalue()


def _html(built: Report) -> str:
    try:
        require_extra("plot", "matplotlib", "Drawing the figures")
    except InputError as error:
        say(str(error))
        return page(built, [], str(error))
    from zoopt_cli.report.figures import images

    figures, notes = [], []
    for result in built.results:
        drawn = list(images(result, "svg"))
        figures += [(f"{result.name}: {caption}", image) for _, caption, image in drawn]
        notes.append(_unsaved_note(result, [name for name, _, _ in drawn]))
    return page(built, figures, " ".join(filter(None, notes)))


def _unsaved_note(result: Result, figures: list[str]) -> str:
    is_fit = any(x.is_own and x["best_x"] and "fit" in x.setup["problem"] for x in result.cells)
    if is_fit and "evaluations" in figures and "fit" not in figures:
        return (
            f"{result.name} has no picture of the fit, as the answer's call is not saved: it is a "
            "row of the warm start, or the model is so quick that it needs `save_calls: true`."
        )
    if "evaluations" in figures or not any(cell.is_own for cell in result.cells):
        return ""
    return (
        f"{result.name} has no saved calls, so there is no picture of each evaluation. "
        "For a quick objective, add `save_calls: true` to the config and run it again."
    )
