"""A config file to a plan: the top level, its `experiments` blocks, and what they inherit."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from zoopt_cli.config.cells import BLOCK_KEYS, Block
from zoopt_cli.config.document import parse
from zoopt_cli.config.labels import label_cells
from zoopt_cli.config.limits import MOST_CELLS, MOST_RUNS
from zoopt_cli.config.node import Node, spelled
from zoopt_cli.config.own_problem import PROBLEM_KEYS
from zoopt_cli.config.plan import Cell, Plan, Reference
from zoopt_cli.config.problems import read_problems
from zoopt_cli.config.recipe import Recipe, read_dimensions
from zoopt_cli.errors import LoadError
from zoopt_cli.problems.problem import Problem
from zoopt_cli.suites import PROBLEMS
from zoopt_cli.text import is_a_folder_name
from zoopt_cli.text_files import read_text

TABLES = (*"123456789", "examples")
_FILE_KEYS = ("name", "experiments", "reference", "table")
_SLOW_TO_BUILD = 100_000  # variables, in all problems together


def load_config(path: Path) -> Plan:
    return plan_from(parse(read_text(path), str(path)), path)


def plan_from(root: Node, path: Path) -> Plan:
    top = _fields(root, [*_FILE_KEYS, *BLOCK_KEYS])
    folder = path.resolve().parent
    name = _folder_name(top.get("name") or Node(path.stem, root.place, "name"))
    table = top["table"].choice(TABLES, "table") if "table" in top else _table_named(name)
    reference = _reference(top["reference"], folder) if "reference" in top else None
    cells: list[Cell] = []
    left_out: dict[str, str] = {}
    for own, block, recipes in _experiments(root, top, folder):
        found = block.cells_on(_built(recipes, left_out))
        if found:
            _note_unused_keys(own, found)
        if any((cell.noise or cell.problem.noise) and cell.stop_on_success for cell in found):
            stop = (top | own)["stop_on_success"]
            _ignored(
                stop, "stop_on_success", "under `noise` a run cannot tell when it has succeeded"
            )
        cells += found
    for problem, reason in left_out.items():
        (root.note if cells else root.fail)(f"{problem} cannot be loaded: {reason}")
    with root.blamed():
        labelled = label_cells(cells)
    _check_runs(sum(cell.starts for cell in labelled.values()), top.get("starts", root))
    notes = list(dict.fromkeys(root.notes or ()))
    return Plan(name, path, labelled, table, reference, notes, left_out)


def selection(root: Node, folder: Path) -> list[Recipe]:
    """The problems that a config names, without loading them."""
    top = _fields(root, [*_FILE_KEYS, *BLOCK_KEYS])
    return [
        recipe
        for _, _, keys in _blocks(root, top, ["problem"])
        for recipe in read_problems(keys, folder)
    ]


def _built(recipes: Iterable[Recipe], left_out: dict[str, str]) -> list[Problem]:
    """The problems that can be loaded. The others go into `left_out`, with the reason."""
    problems = []
    for recipe in recipes:
        try:
            problems.append(recipe.build())
        except LoadError as error:
            left_out[recipe.name] = str(error)
    return problems


def _blocks(
    root: Node, top: dict[str, Node], required: Sequence[str]
) -> Iterator[tuple[Node, dict[str, Node], dict[str, Node]]]:
    """Each experiment, with its own keys, and with those that it inherits too."""
    for node in top["experiments"].each() if "experiments" in top else [root]:
        own = top if node is root else _fields(node, BLOCK_KEYS)
        keys = _inherit(top, own)
        for key in required:
            if key not in keys:
                node.fail(f"`{key}` is missing; `zoopt list` shows the choices")
        yield node, own, keys


class _Experiment(NamedTuple):
    own: dict[str, Node]  # the keys that it does not inherit
    block: Block
    recipes: list[Recipe]


def _experiments(root: Node, top: dict[str, Node], folder: Path) -> list[_Experiment]:
    """Whatever can be refused without building every problem is refused here."""
    experiments, count, size, runs = [], 0, 0, 0
    for node, own, keys in _blocks(root, top, ["method", "problem"]):
        if "dimension" in keys:
            read_dimensions(keys["dimension"])  # a bad value is refused even where it is unused
        recipes = read_problems(keys, folder)
        block = Block(keys, folder)
        count += block.cells_a_problem * len(recipes)
        if count > MOST_CELLS:
            (keys["method"] if node is root else node).fail(
                f"the lists expand to more than the limit of {MOST_CELLS:,} cells"
            )
        size += sum(recipe.dimension for recipe in recipes)
        runs += block.cells_a_problem * len(recipes) * block.starts
        experiments.append(_Experiment(own, block, recipes))
    if size > _SLOW_TO_BUILD:
        _check_runs(runs, top.get("starts", root))
        for _, block, recipes in experiments:
            ends = (end(recipes, key=lambda recipe: recipe.dimension) for end in (min, max))
            block.cells_on(_built(ends, {}))
    return experiments


def _fields(node: Node, allowed: Sequence[str]) -> dict[str, Node]:
    for key, item in node.entries().items():
        if spelled(key, PROBLEM_KEYS) and not spelled(key, allowed) and key != "name":
            item.fail("this key belongs to a problem; indent it under `problem`")
    problem = next((x for key, x in node.entries().items() if spelled(key, ["problem"])), None)
    for given in problem.each() if problem else ():
        for key, item in given.entries().items() if given.is_mapping else ():
            if spelled(key, BLOCK_KEYS) and not spelled(key, PROBLEM_KEYS):
                item.fail("this key belongs beside `problem`, not under it")
    return node.fields(allowed)


def _check_runs(runs: int, node: Node) -> None:
    if runs > MOST_RUNS:
        node.fail(f"{runs:,} runs in all are over the limit of {MOST_RUNS:,}")


def _inherit(top: dict[str, Node], own: dict[str, Node]) -> dict[str, Node]:
    # Alone, `start` and `starts` each say where the runs begin, so a block's replaces the other.
    both = {"start", "starts"}
    replaced = both if own.keys() & both and not top.keys() >= both else set()
    return {key: node for key, node in top.items() if key not in replaced} | own


def _note_unused_keys(own: dict[str, Node], cells: list[Cell]) -> None:
    """Note a key that is written beside what it cannot apply to. An inherited one is fine."""
    if "dimension" in own and "problem" in own:
        unused = set(read_dimensions(own["dimension"])) - {c.problem.dimension for c in cells}
        if unused:
            problem = cells[0].problem
            own["dimension"].fail(
                f"{problem.name} has {problem.dimension} variable(s), not {min(unused)}"
            )
    if "line_search" in own and "method" in own and not any(cell.line_search for cell in cells):
        _ignored(own["line_search"], "line_search", f"{cells[0].method.name} takes none")
    stop = own.get("stop_on_success")
    if stop and stop.flag() and not any(_has_optimum(cell) for cell in cells):
        _ignored(stop, "stop_on_success", "no `optimum` is given")


def _ignored(node: Node, key: str, reason: str) -> None:
    replace(node, key="").note(f"{key} is ignored, as {reason}")


def _has_optimum(cell: Cell) -> bool:
    problem = cell.problem
    return problem.optimum is not None or (problem.name in PROBLEMS and not problem.goal.objectives)


def _folder_name(node: Node) -> str:
    name = node.name()
    if name.startswith(".") or re.search(r"[/\\:]", name) or len(name.encode()) > 200:
        node.expected("a folder name: no / \\ or :, no leading dot, at most 200 bytes")
    if not is_a_folder_name(name):
        node.fail(f"Windows allows no folder to be called {name!r}; give the config another `name`")
    return name


def _table_named(name: str) -> str | None:
    table = name.removeprefix("table")
    return table if table in TABLES and not name.isdigit() else None


def _reference(node: Node, folder: Path) -> Reference:
    text = node.text()
    with node.blamed():
        path = (folder / text).resolve()
        return Reference(path, read_text(path))
