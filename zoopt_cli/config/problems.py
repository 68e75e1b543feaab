"""The `problem` key: built-in names and users' own formulas, functions and commands."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal

from zoopt_cli.config.limits import LARGEST_BOUND, LARGEST_DIMENSION, MOST_CELLS
from zoopt_cli.config.node import Node, spelled
from zoopt_cli.errors import InputError, require_extra
from zoopt_cli.problems import PROBLEMS
from zoopt_cli.problems.bbob import BBOB
from zoopt_cli.problems.command import PLACEHOLDER, Command, program_files
from zoopt_cli.problems.formula import Formula, variables_named
from zoopt_cli.problems.problem import Family, Objective, Problem
from zoopt_cli.problems.user_objective import PythonFunction
from zoopt_cli.user_code import find_source

Bounds = list[tuple[float, float]]

_COMMON_KEYS = ("name", "bounds", "dimension", "optimum")
_KEYS_OF_KIND = {
    "formula": (),
    "python": ("vectorized", "on_error", "files"),
    "command": ("timeout", "on_error", "files"),
}


def read_problems(node: Node, dimension: Node | None, folder: Path) -> list[Problem]:
    """Every problem in every dimension that applies to it."""
    problems: list[Problem] = []
    for item in node.each():
        entries = item.entries() if item.is_mapping else {}
        kinds = [kind for key in entries if (kind := spelled(key, _KEYS_OF_KIND))]
        if len(kinds) > 1:
            item.fail(f"give only one of {' and '.join(kinds)}")
        if kinds:
            problems += _own(item, kinds[0], dimension, folder)
        else:
            problems += _built_in(item, dimension)
        if len(problems) > MOST_CELLS:
            item.fail(f"the lists expand to more than the limit of {MOST_CELLS:,} cells")
    return problems


def read_dimensions(node: Node, low: int = 1, high: int | None = None) -> list[int]:
    return list(dict.fromkeys(item.whole(low, high or LARGEST_DIMENSION) for item in node.each()))


def read_bounds(node: Node) -> Bounds:
    """One pair, or a list of pairs."""
    items = node.each()
    if not any(item.is_list for item in items):
        return [_pair(node, "x (every variable)")]
    if len(items) > LARGEST_DIMENSION:
        node.fail(f"more than the limit of {LARGEST_DIMENSION:,} variables")
    return [_pair(item, f"x{i}") for i, item in enumerate(items, 1)]


def _pair(node: Node, variable: str) -> tuple[float, float]:
    if not node.is_list or len(node.each()) != 2:
        node.fail(f"{variable} needs a pair [low, high]; write decimals with a point, as in 0.5")
    low, high = (
        Node(end.value, end.place, f"{end.key} of {variable}").number(-LARGEST_BOUND, LARGEST_BOUND)
        for end in node.each()
    )
    if low > high:
        node.fail(f"the bounds of {variable} are reversed: {low:g} is above {high:g}")
    return low, high


def _built_in(item: Node, dimension: Node | None) -> list[Problem]:
    name = item
    if item.is_mapping:
        fields = item.fields([*_COMMON_KEYS, *_KEYS_OF_KIND], required=["name"])
        if fields.keys() - {"name", "dimension"}:
            item.fail("a problem of your own needs one of formula, python and command")
        name, dimension = fields["name"], fields.get("dimension", dimension)
    entry = PROBLEMS[name.choice(PROBLEMS, "problem")]
    if not isinstance(entry, Family):
        if item.is_mapping and "dimension" in fields:
            fields["dimension"].whole(entry.dimension, entry.dimension)
        return [entry]
    if dimension is None:
        name.fail(f"{entry.name} exists in many dimensions; add one, as in `dimension: 5`")
    dimensions = read_dimensions(dimension, entry.smallest, entry.largest)
    if entry in BBOB:
        with name.blamed():
            require_extra("bbob", "cocoex", entry.name)
    return [entry.at(n) for n in dimensions]


def _own(item: Node, kind: str, inherited: Node | None, folder: Path) -> list[Problem]:
    fields = item.fields([kind, *_COMMON_KEYS, *_KEYS_OF_KIND[kind]], required=["bounds"])
    name = fields["name"].name() if "name" in fields else kind
    optimum = None
    if "optimum" in fields and fields["optimum"].value is not None:
        optimum = fields["optimum"].number()
    read = {"formula": _formula, "python": _python, "command": _command}[kind]
    objective_in, named = read(fields, folder)
    if kind == "formula" and named == 1 and "x1" not in fields[kind].text():
        inherited = None  # a formula in x alone is univariate
    problems = []
    for box in _boxes(fields, inherited, named):
        lower, upper = zip(*box, strict=True)
        with fields[kind].blamed():
            problems.append(Problem(name, objective_in(len(box)), lower, upper, optimum))
    return problems


def _boxes(fields: dict[str, Node], inherited: Node | None, named: int) -> list[Bounds]:
    bounds = read_bounds(fields["bounds"])
    own = fields.get("dimension")
    if not fields["bounds"].each()[0].is_list:
        dimension = own or inherited or Node(str(named), fields["bounds"].place, "dimension")
        return [bounds * n for n in read_dimensions(dimension)]
    if own and len(bounds) == 1:
        return [bounds * n for n in read_dimensions(own)]
    if own and read_dimensions(own) != [len(bounds)]:
        own.fail(f"`bounds` has {len(bounds)} pairs, so the dimension must be {len(bounds)}")
    return [bounds]


# Each kind gives its objective for any dimension, and how many variables its text names.
_Reading = tuple[Callable[[int], Objective], int]


def _formula(fields: dict[str, Node], _folder: Path) -> _Reading:
    text = fields["formula"].text()
    return partial(Formula, text), variables_named(text)


def _python(fields: dict[str, Node], folder: Path) -> _Reading:
    vectorized = "vectorized" in fields and fields["vectorized"].flag()
    on_error = _on_error(fields)
    if vectorized and on_error == "infeasible":
        fields["on_error"].fail("a vectorised function should return NaN for an infeasible row")
    text, files = fields["python"].text(), _listed_files(fields, folder)
    with fields["python"].blamed():
        source = find_source(text, folder, files)
    return lambda _: PythonFunction(source, vectorized=vectorized, on_error=on_error), 1


def _command(fields: dict[str, Node], folder: Path) -> _Reading:
    node = fields["command"]
    if not node.is_list:
        node.expected('a list, as in [./simulate, "{x1}"], since no shell splits it')
    for item in node.each():
        if item.is_mapping:
            item.fail('put a placeholder in quotes, as in "{x1}"')
    arguments = [item.text() for item in node.each()]
    numbers = [int(k) if k else 1 for word in arguments for k in PLACEHOLDER.findall(word)]
    if not numbers or min(numbers) < 1:
        node.fail('pass the point with "{x1}", "{x2}", … or, for all variables, "{x}"')
    for near in re.findall(r"\{ *[xX]_?[0-9]* *(?::[^{}]*)?\}", " ".join(arguments)):
        if not PLACEHOLDER.fullmatch(near):
            node.fail(f'{near} is not a placeholder; write "{{x1}}", which has full precision')
    if any("\0" in word for word in arguments):
        node.fail("an argument cannot hold a NUL character")
    timeout = fields["timeout"].number(above=0, below=1e9) if "timeout" in fields else None
    listed, on_error = _listed_files(fields, folder), _on_error(fields)
    with node.blamed():
        files, digest = program_files(arguments, folder, listed)

    def command_in(n: int) -> Command:
        if max(numbers) > n:
            raise InputError(f"it uses {{x{max(numbers)}}}, but the problem has {n} variable(s)")
        return Command(tuple(arguments), folder, timeout, tuple(files), digest, on_error=on_error)

    return command_in, max(numbers)


def _on_error(fields: dict[str, Node]) -> Literal["fail", "infeasible"]:
    chosen = fields["on_error"].choice(["fail", "infeasible"]) if "on_error" in fields else "fail"
    return "fail" if chosen == "fail" else "infeasible"


def _listed_files(fields: dict[str, Node], folder: Path) -> list[Path]:
    files = []
    for item in fields["files"].each() if "files" in fields else ():
        text = item.text()
        with item.blamed():
            path = (folder / text).resolve()
            found = [path] if path.is_file() else list(_files_under(path))
        files += found or item.fail(f"there is no file {path}")
    return files


def _files_under(folder: Path) -> Iterator[Path]:
    """Without hidden files, caches and zoopt's own results, which change with every run."""
    for path in sorted(folder.glob("[!.]*")):
        if path.is_file():
            yield path
        elif path.name != "__pycache__" and not (path / ".zoopt").is_dir():
            yield from _files_under(path)
