"""One block of a config, expanded to the product of its lists."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from zoopt_cli.config.algorithms import option_notes, read_line_searches, read_methods
from zoopt_cli.config.feasibility import check_feasibility
from zoopt_cli.config.labels import choice_label
from zoopt_cli.config.limits import (
    LARGEST_BUDGET,
    LARGEST_GRID_IN_NUMBERS,
    MOST_CELLS,
    MOST_PARALLEL,
    MOST_RUNS,
    whole_budget,
)
from zoopt_cli.config.node import Node, digits, spelled
from zoopt_cli.config.plan import Cell, Choice
from zoopt_cli.config.variables import read_start, refuse_open_sides
from zoopt_cli.config.warm_start import read_warm_start
from zoopt_cli.methods import METHODS
from zoopt_cli.methods.hybrid import Hybrid
from zoopt_cli.methods.line.atsa import Atsa
from zoopt_cli.methods.line.none import NoLineSearch
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.methods.plugins import PluginMethod
from zoopt_cli.problems.formula import Formula, Formulas, formula_in_n
from zoopt_cli.problems.noise import KINDS, Noise
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.transforms import TRANSFORMS, refusal
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.suites.coco import BIOBJ_INSTANCES

BLOCK_KEYS = (
    *("method", "line_search", "problem", "dimension", "starts", "start", "seed", "budget"),
    *("success", "stop_on_success", "restart", "transform"),
    *("parallel", "noise", "warm_start", "save_calls", "patience", "asynchronous"),
)


class Block:
    """A block's methods and settings, read first so that too many cells are refused unbuilt."""

    def __init__(self, keys: dict[str, Node], folder: Path) -> None:
        self._keys, self._folder = keys, folder
        methods = read_methods(keys["method"], folder)
        for note in option_notes(keys["method"]):
            replace(keys["method"], place="", key="").note(note)
        searches = read_line_searches(keys["line_search"], folder) if "line_search" in keys else []
        self._searches = [(method, _line_searches_for(method, searches)) for method in methods]
        self._noises = _noises(keys["noise"]) if "noise" in keys else [None]
        self.cells_a_problem = sum(len(x) for _, x in self._searches) * len(self._noises)
        self.starts = keys["starts"].whole(1, MOST_RUNS) if "starts" in keys else 1
        if self.cells_a_problem > MOST_CELLS:
            keys["method"].fail(f"the lists expand to more than the limit of {MOST_CELLS:,} cells")

    def cells_on(self, problems: list[Problem]) -> list[Cell]:
        settings = list(map(self._settings, problems))
        cells = [
            _with_its_box(Cell(_named(method, search, searches), search, noise=noise, **chosen))
            for method, searches in self._searches
            for search, chosen, noise in product(searches, settings, self._noises)
        ]
        for cell in cells:
            _check_fit(cell, self._keys)
        return cells

    def _settings(self, problem: Problem) -> dict[str, Any]:
        """The fields of a cell that depend on its problem, which is one of them."""
        keys = self._keys
        readers: dict[str, Callable[[Node], object]] = {
            "starts": lambda _: self.starts,
            "start": lambda node: read_start(node, problem),
            "seed": lambda node: node.whole(0, 2**64 - 1),
            "budget": lambda node: _budget(node, problem.dimension),
            "success": Node.non_negative,
            "stop_on_success": Node.flag,
            "restart": Node.flag,
            "transform": lambda node: _transform(node, problem),
            "parallel": lambda node: node.whole(1, MOST_PARALLEL),
            "save_calls": Node.flag,
            "patience": lambda node: node.whole(1, LARGEST_BUDGET),
            "asynchronous": Node.flag,
            "warm_start": lambda node: (
                read_warm_start(node, problem, self._folder) if node.value is not None else ()
            ),
        }
        chosen: dict[str, Any] = {k: read(keys[k]) for k, read in readers.items() if k in keys}
        start = chosen.get("start") or problem.start
        if problem.is_open and not start:
            refuse_open_sides(keys.get("problem", Node(None, key="bounds")), problem)
        problem = problem.around(start) if start else problem
        if chosen.get("warm_start") and chosen.get("transform"):
            keys["warm_start"].fail("earlier values do not hold under a `transform`")
        if any(self._noises) and isinstance(problem.objective, UserObjective):
            keys["noise"].fail(
                "it blurs built-in problems and formulas only; "
                "if your own values vary from call to call, give the problem `noisy: true`"
            )
        if any(self._noises) and problem.noise:
            keys["noise"].fail(f"{problem.name} has a noise of its own")
        if any(self._noises) and problem.goal.objectives:
            keys["noise"].fail(f"it blurs one objective only, and {problem.name} has several")
        if problem.instance and problem.goal.objectives and self.starts > BIOBJ_INSTANCES:
            keys["starts"].fail(f"{problem.name} has {BIOBJ_INSTANCES} instances, one for a start")
        if isinstance(problem.objective, UserObjective | Formula | Formulas):
            place = keys.get("problem", Node(None, key="constraints"))
            check_feasibility(place, problem, start, chosen.get("warm_start", ()))
        return chosen | {"problem": problem}


def cells_on(problems: list[Problem], block: dict[str, Node], folder: Path) -> list[Cell]:
    return Block(block, folder).cells_on(problems)


def _with_its_box(cell: Cell) -> Cell:
    """A line search needs both ends of its line."""
    method, search = cell.algorithms()
    searches_lines = method.uses_line_search and not isinstance(search, NoLineSearch)
    needs_a_box = searches_lines or not method.takes_unbounded
    return replace(cell, is_boxed=True) if needs_a_box and cell.problem.stand_in_bounds else cell


def _named(method: Choice, search: Choice | None, searches: list[Choice | None]) -> Choice:
    """A label stands for the line search too, unless there are several."""
    if method.label and search and len(searches) > 1:
        return replace(method, label=f"{method.label}+{choice_label(search)}")
    return method


def _line_searches_for(method: Choice, given: list[Choice]) -> list[Choice | None]:
    if getattr(method.algorithm, "uses_line_search", False):
        return [*given] or [Choice("atsa", Atsa())]
    if isinstance(method.algorithm, PluginMethod) and given:
        return [*given]
    return [None]


def _noises(node: Node) -> list[Noise | None]:
    noises: list[Noise | None] = []
    for item in node.each():
        if item.value is None or (isinstance(item.value, str) and spelled(item.value, ["none"])):
            noises.append(None)
            continue
        fields = item.fields(KINDS) if item.is_mapping else {}
        if len(fields) != 1:
            item.fail("expected {digits: 6}, {relative: 1e-3}, {absolute: 0.1}, none, or a list")
        ((kind, sizes),) = fields.items()
        for size in sizes.each():
            noises.append(Noise(kind, size.whole(1, 17) if kind == "digits" else size.number(0)))
    return list(dict.fromkeys(noises))


def _budget(node: Node, n: int) -> int:
    is_formula = isinstance(node.value, str) and not re.fullmatch(r"[\d.,]+", node.value)
    if not is_formula or node.as_number() is not None:
        return node.whole(1, LARGEST_BUDGET)
    with node.blamed():
        budget = formula_in_n(node.text(), n)
    if not 1 <= budget <= LARGEST_BUDGET:
        found = f"{digits(budget)} at n = {n}"
        node.fail(f"must come to between 1 and {LARGEST_BUDGET:,}, but is {found}")
    return whole_budget(budget)


def _transform(node: Node, problem: Problem) -> tuple[str, ...]:
    items = node.each() if node.value else []
    names = {item.choice([*TRANSFORMS, "none"], "transform") for item in items}
    chosen = tuple(name for name in TRANSFORMS if name in names)
    for name in chosen:
        if problem.space.variables or problem.goal.constraints or problem.goal.objective:
            node.fail(f"cannot {name} {problem.name}, whose variables each have their own meaning")
        if problem.is_open:
            node.fail(f"cannot {name} {problem.name}, which has a variable without bounds")
        if reason := refusal(problem, name):
            node.fail(f"cannot {name} {problem.name} and keep its optimum: {reason}")
    return chosen


def _check_fit(cell: Cell, block: dict[str, Node]) -> None:
    n = cell.problem.dimension
    method, search = cell.algorithms()
    if cell.problem.goal.objectives and not method.takes_objectives:
        able = ", ".join(name for name, kind in METHODS.items() if kind.takes_objectives)
        block["method"].fail(
            f"{cell.method.name} takes one objective, but {cell.problem.name} has "
            f"{len(cell.problem.goal.objectives)}; these take several: {able}, "
            "and a solver of your own that says `takes_objectives: true`"
        )
    if isinstance(search, NoLineSearch) and not isinstance(method, Hybrid | PluginMethod):
        block.get("line_search", block["method"]).fail(
            f"{cell.method.name} needs a line search; `none` is for "
            "simplex, genetic, swarm, cuckoo and yuki, so give those an experiment of their own"
        )
    if cell.asynchronous and not method.can_be_asynchronous:
        block["asynchronous"].note(
            f"{cell.method.name} needs each round's values before it goes on, so it keeps its "
            "rounds; adaptive and random do not wait"
        )
    elif cell.asynchronous and cell.parallel == 1 and not cell.problem.is_external:
        block["asynchronous"].note("one call runs at a time; say how many may, as in `parallel: 8`")
    if cell.problem.is_external and (cell.starts > 1 or cell.transform):
        key = "transform" if cell.transform else "starts"
        block[key].fail("an external problem has one run, on the variables as they are")
    if method.takes_residuals and not cell.problem.goal.fit:
        block["method"].fail(
            f"{cell.method.name} needs residuals, but {cell.problem.name} gives one number; "
            "give the problem `fit` or `residuals: true`"
        )
    largest = method.largest_dimension
    if largest and n > largest:
        hint = "; use it as the `line_search` of coordinate-descent" if largest == 1 else ""
        block["method"].fail(
            f"{cell.method.name} takes at most {largest:,} variable(s), "
            f"but {cell.problem.name} has {n:,}{'' if ':' in cell.method.name else hint}"
        )
    if isinstance(method, Peer) and (reason := method.refusal(n, cell.budget)):
        block["method"].fail(f"{cell.method.name} {reason}")
    for choice in cell.choices:
        grid = max(getattr(choice.algorithm, key, 0) for key in ("grid", "max_grid"))
        if grid * n > LARGEST_GRID_IN_NUMBERS:
            block.get("line_search", block["method"]).fail(
                f"grid × dimension is {grid * n:,}, over the limit of {LARGEST_GRID_IN_NUMBERS:,}"
            )
