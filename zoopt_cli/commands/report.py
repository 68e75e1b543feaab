"""`zoopt report`, `zoopt plot` and `zoopt export`."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from rich.console import Console
from rich.text import Text

from zoopt_cli.commands.load import distinct, load_histories, load_results, missing_table, table_of
from zoopt_cli.commands.output import deliver, say
from zoopt_cli.config.load import TABLES
from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.report.build import Report, build_report
from zoopt_cli.report.export import data_sets, long_csv, profiler_zip
from zoopt_cli.report.render.data import as_csv, as_json
from zoopt_cli.report.render.latex import fragment, latex
from zoopt_cli.report.render.markdown import markdown
from zoopt_cli.report.render.page import page
from zoopt_cli.report.render.terminal import print_tables
from zoopt_cli.report.request import Request
from zoopt_cli.results.merge import Merged, merge
from zoopt_cli.results.read import SavedResult, is_result_folder
from zoopt_cli.text import counted, joined, printable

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
    paths: list[Path],
    tables: tuple[str, ...],
    form: str | None,
    output: Path | None,
    published: bool,
    problems: str | None,
    baseline: str | None = None,
    at: str | None = None,
    only: str | None = None,
    is_fragment: bool = False,
) -> None:
    if form is None:
        suffix = output.suffix.lower() if output else ""
        form = "latex" if is_fragment and not suffix else _SUFFIXES.get(suffix)
    if form is None:
        raise InputError(f"cannot tell the format of {output} from its suffix; give --format")
    if is_fragment and form != "latex":
        raise InputError(f"--fragment is for --format latex, and not for {form}")
    paths = distinct(paths)
    results = _only_problems(load_results(paths, tables), problems)
    shown, notes = merge(results) if len(paths) > 1 else (results, [])
    request = Request.read(shown, baseline, at, only)
    built = build_report(shown, published, request)
    built.conclusions += notes
    has_tables_only = (
        form == "csv" or is_fragment or (request.only and form not in ("json", "html"))
    )
    if has_tables_only:
        built.conclusions = []
    if form == "terminal" and output is None:
        _print(built, Console())
    else:
        renderers: dict[str, Callable[[Report], str]] = {
            "terminal": _plain,
            "markdown": markdown,
            "latex": fragment if is_fragment else latex,
            "csv": as_csv,
            "json": as_json,
            "html": partial(_html, request),
        }
        deliver(renderers[form](built), output)
    unprinted = [text for table in built.tables for text in table.warnings] if is_fragment else []
    for note in [*notes, *unprinted] if has_tables_only else ():
        say(note)
    present = set(map(table_of, results))
    if not tables and len(paths) == 1 and not is_result_folder(paths[0]) and present & set(TABLES):
        for table in TABLES[:9]:
            if table not in present:
                say(missing_table(table, paths[0]))


def plot(
    paths: list[Path],
    form: str,
    output: Path | None,
    problems: str | None = None,
    at: str | None = None,
    only: str | None = None,
    width: float | None = None,
) -> None:
    require_extra("plot", "matplotlib", "zoopt plot")
    from zoopt_cli.report.figures import FIGURES, images

    paths = distinct(paths)
    results = _only_problems(load_results(paths), problems)
    results, notes = merge(results) if len(paths) > 1 else (results, [])
    request, drawn = Request.read(results, None, at, only), list[str]()
    if unknown := [name for name in request.only if name not in FIGURES]:
        raise InputError(
            f"--only: there is no figure {unknown[0]!r}, but {joined(list(FIGURES), 30)}"
        )
    if len(paths) > 1 and output is None:
        raise InputError("figures of several paths belong to none of them; give --output DIR")
    for result in results:
        names = []
        for name, caption, image in images(result, form, request, width):
            prefix = f"{_file_stem(result)}-" if output and len(results) > 1 else ""
            deliver(image, (output or result.folder / "figures") / f"{prefix}{name}.{form}")
            names.append(name)
            if request.only:  # for the paper that it goes into
                say(caption)
        drawn += names
        notes.append("" if request.only else _unsaved_note(result, names))
    for note in filter(None, notes):
        say(note)
    if absent := [x for x in request.only if not any(name.startswith(x) for name in drawn)]:
        raise InputError(
            f"--only: {absent[0]} needs {FIGURES[absent[0]]}, which these results lack"
        )
    if not drawn:
        raise InputError(
            f"{paths[0]} has nothing to draw; `zoopt run` writes the history.csv it takes"
        )


def _file_stem(result: SavedResult) -> str:
    return re.sub(r"[^\w+-]", "", result.name) if isinstance(result, Merged) else result.folder.name


def export(path: Path, output: Path | None) -> None:
    results = _of_one_objective(load_histories(path))
    if any(not cell.has_optimum for result in results for cell in result.cells):
        say("Where no optimum is known, `error` is measured from the best value of any method.")
    sets = list(data_sets(results))
    if output and output.suffix.lower() == ".zip":
        deliver(profiler_zip(sets), output)
        return
    if (rows := sum(len(data.counts) * len(data.runs) for data in sets)) > _MANY_ROWS:
        say(f"This CSV has {rows:,} rows. With --output NAME.zip, the export is far smaller.")
    deliver(long_csv(sets), output)


def _of_one_objective(results: list[SavedResult]) -> list[SavedResult]:
    """The results without their cells of several objectives, which have no history."""
    kept = [replace(x, cells=[y for y in x.cells if not y.measure("front")]) for x in results]
    advice = "see front.csv, or list the calls with `zoopt export --evaluations`"
    if not any(result.cells for result in kept):
        raise InputError(f"this export cannot hold several objectives; {advice}")
    if left_out := sum(len(x.cells) - len(y.cells) for x, y in zip(results, kept, strict=True)):
        say(f"Left out {counted(left_out, 'cell')} with several objectives; {advice}.")
    return [result for result in kept if result.cells]


def _only_problems(results: list[SavedResult], problems: str | None) -> list[SavedResult]:
    if not problems:
        return results
    wanted = {name.strip() for name in problems.split(",")}
    if absent := wanted - {cell["problem"] for result in results for cell in result.cells}:
        raise InputError(f"--problems: the results have no problem {min(absent)!r}")
    kept = [replace(x, cells=[c for c in x.cells if c["problem"] in wanted]) for x in results]
    return [result for result in kept if result.cells]


def _print(built: Report, console: Console) -> None:
    for text in built.conclusions:
        console.print(Text(printable(text) + "\n"))
    print_tables(console, built.printed)


def _plain(built: Report) -> str:
    text = io.StringIO()
    _print(built, Console(file=text, width=80, color_system=None))
    return text.getvalue()


def _html(request: Request, built: Report) -> str:
    by_folder = replace(built, results=_by_folder(built.results))  # for the provenance
    if request.only:
        return page(by_folder, [])
    try:
        require_extra("plot", "matplotlib", "Drawing the figures")
    except InputError as error:
        say(str(error))
        return page(by_folder, [], str(error))
    from zoopt_cli.report.figures import images

    figures, notes = [], []
    for result in built.results:
        for part in _parts(result):
            drawings = images(part, "svg", request)
            # Saved calls are in each folder's own store. All else is drawn from the merged runs.
            drawn = list(drawings if part is result else takewhile(_is_of_calls, drawings))
            figures += [(f"{part.name}: {caption}", image) for _, caption, image in drawn]
            notes.append(_unsaved_note(part, [name for name, _, _ in drawn]))
        if isinstance(result, Merged):
            figures += [
                (f"{result.name}: {text}", x) for _, text, x in images(result, "svg", request)
            ]
    return page(by_folder, figures, " ".join(filter(None, dict.fromkeys(notes))))


def _parts(result: SavedResult) -> tuple[SavedResult, ...]:
    return result.parts if isinstance(result, Merged) else (result,)


def _by_folder(results: list[SavedResult]) -> list[SavedResult]:
    """One result for each folder, with all its cells that are shown."""
    whole: dict[Path, SavedResult] = {}
    for part in (part for result in results for part in _parts(result)):
        before = whole[part.folder].cells if part.folder in whole else []
        whole[part.folder] = replace(part, cells=list(dict.fromkeys(before + part.cells)))
    return list(whole.values())


def _is_of_calls(drawing: tuple[str, str, bytes]) -> bool:
    return drawing[0].startswith(("fit", "evaluations", "variables"))


def _unsaved_note(result: SavedResult, figures: list[str]) -> str:
    if result.is_benchmark:
        return ""
    is_fit = any(x.is_own and x["best_x"] and x.problem.goal.fit for x in result.cells)
    if is_fit and "evaluations" in figures and "fit" not in figures:
        return (
            f"{result.name} has no picture of the fit, as the answer's call is not saved: it is a "
            "row of the warm start, or the model is so quick that it needs `save_calls: true`."
        )
    if "evaluations" in figures or not any(
        cell.is_own and not cell.measure("front") for cell in result.cells
    ):
        return ""
    return (
        f"{result.name} has no saved calls, so there is no picture of each evaluation. "
        "For a quick objective, add `save_calls: true` to the config and run it again."
    )
