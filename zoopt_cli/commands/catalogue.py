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
from zoopt_cli.methods.hybrid import Hybrid
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.report.render.terminal import print_tables
from zoopt_cli.report.table import Table, TableEntry, number, words
from zoopt_cli.suites.bbob import BBOB
from zoopt_cli.suites.coco import BIOBJ, CONSTRAINED, MIXINT
from zoopt_cli.suites.more_wild import MORE_WILD
from zoopt_cli.suites.multivariate import MULTIVARIATE
from zoopt_cli.suites.univariate import UNIVARIATE

# Described without loading their libraries.
_SUITES = (
    (BBOB, "COCO's functions on [-5, 5], in 2 to 40 dimensions. Needs the bbob extra."),
    (MIXINT, "With 80% integers, in 5, 10, 20, 40, 80 or 160 dimensions. Needs the bbob extra."),
    (CONSTRAINED, "With constraints, in 2, 3, 5, 10, 20 or 40 dimensions. Needs the bbob extra."),
    (BIOBJ, "With two objectives, in 2, 3, 5, 10, 20 or 40 dimensions. Needs the bbob extra."),
    (MORE_WILD, "Moré and Wild's, of 2 to 12 variables each. Needs the more-wild extra."),
)


def catalogue() -> None:
    console = Console()
    _algorithms(console, "Methods", METHODS)
    _algorithms(console, "Line searches (each is also a method for one variable)", LINE_SEARCHES)
    console.print(Text("Suites of problems", "bold"))
    for suite, description in _SUITES:
        _entry(console, " ".join(family.name for family in suite), description)
    console.print()
    notes = ["Your own can be a formula, a Python function or a command; see `zoopt init`."]
    rows = [_problem_row(problem) for problem in (*UNIVARIATE, *MULTIVARIATE)]
    columns = ["Name", "Dimension", "Box", "f*"]
    print_tables(console, [Table("", "Problems", columns, rows, notes)])


def _entry(console: Console, name: str, description: str) -> None:
    console.print(Padding(Text(name, "cyan"), (0, 0, 0, 2), expand=False))
    console.print(Padding(Text(description), (0, 0, 0, 6), expand=False))


def _algorithms(console: Console, title: str, registry: Mapping[str, Any]) -> None:
    console.print(Text(title, "bold"))
    for name, kind in registry.items():
        lines = [(inspect.getdoc(kind) or "").partition("\n")[0]]
        if issubclass(kind, Hybrid):
            lines.append("Takes a line_search (default: atsa); `none` gives the textbook method.")
        elif getattr(kind, "uses_line_search", False):
            lines.append("Takes a line_search (default: atsa).")
        if getattr(kind, "takes_objectives", False):
            lines.append("Takes several `objectives`.")
        if issubclass(kind, Peer):
            lines.append(f"Needs the {kind.extra} extra. Options go to {kind.library}.")
        else:
            for option in fields(kind):
                default = "auto" if option.default is None else option.default
                meaning = f"{option.metadata['meaning']} ({allowed_values(option)})"
                lines.append(f"{option.name} = {default}: {meaning}")
        _entry(console, name, "\n".join(lines))
    console.print()


def _problem_row(entry: Problem | Family) -> list[TableEntry]:
    problem = entry.at(entry.smallest) if isinstance(entry, Family) else entry
    dimension = "any" if isinstance(entry, Family) else str(problem.dimension)
    pairs = dict.fromkeys(zip(problem.lower, problem.upper, strict=True))
    box = " × ".join(f"[{low:g}, {high:g}]" for low, high in pairs)
    return [words(entry.name), words(dimension), words(box), number(problem.optimum, ".10g")]
