"""`zoopt list`."""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from zoopt_cli.config.algorithms import allowed_values
from zoopt_cli.methods import LINE_SEARCHES, METHODS
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.problems import PROBLEMS
from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.report.render.terminal import print_tables
from zoopt_cli.report.table import Entry, Table, number, words


def catalogue() -> None:
    console = Console()
    _algorithms(console, "Methods", METHODS)
    _algorithms(console, "Line searches (each is also a method for one variable)", LINE_SEARCHES)
    notes = [
        "bbob1 to bbob24 need the bbob extra, and each start has its own instance and f*.",
        "Your own can be a formula, a Python function or a command; `zoopt init` has examples.",
    ]
    rows = [_problem_row(problem) for problem in PROBLEMS.values()]
    columns = ["Name", "Dimension", "Box", "f*"]
    print_tables(console, [Table("", "Problems", columns, rows, notes)])


def _algorithms(console: Console, title: str, registry: Mapping[str, Any]) -> None:
    console.print(Text(title, "bold"))
    for name, kind in registry.items():
        lines = [(inspect.getdoc(kind) or "").partition("\n")[0]]
        if getattr(kind, "uses_line_search", False):
            lines.append("Takes a line_search (default: atsa).")
        if issubclass(kind, Peer):
            lines.append(f"Needs the peers extra. Options go to {kind.library}.")
        else:
            for option in fields(kind):
                default = "auto" if option.default is None else option.default
                meaning = f"{option.metadata['meaning']} ({allowed_values(option)})"
                lines.append(f"{option.name} = {default}: {meaning}")
        console.print(Text(f"  {name}", "cyan"))
        console.print(Padding(Text("\n".join(lines)), (0, 0, 0, 6), expand=False))
    console.print()


def _problem_row(entry: Problem | Family) -> list[Entry]:
    problem = entry.at(entry.smallest) if isinstance(entry, Family) else entry
    dimension = str(problem.dimension)
    if isinstance(entry, Family):
        dimension = f"{entry.smallest} to {entry.largest}" if entry.largest else "any"
    pairs = dict.fromkeys(zip(problem.lower, problem.upper, strict=True))
    box = " × ".join(f"[{low:g}, {high:g}]" for low, high in pairs)
    return [words(entry.name), words(dimension), words(box), number(problem.optimum, ".10g")]
