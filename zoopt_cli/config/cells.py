"""One block of a config, expanded to the product of its lists."""

import math
import re
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

from zoopt_cli.config.algorithms import read_line_searches, read_methods
from zoopt_cli.config.limits import LARGEST_BUDGET, LARGEST_GRID_IN_NUMBERS, MOST_CELLS, MOST_RUNS
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Cell, Choice
from zoopt_cli.config.problems import read_dimensions, read_problems
from zoopt_cli.methods.line.atsa import Atsa
from zoopt_cli.methods.plugins import PluginMethod
from zoopt_cli.problems.formula import formula_in_n
from zoopt_cli.problems.problem import Point, Problem
from zoopt_cli.problems.transforms import TRANSFORMS, refusal

BLOCK_KEYS = (
    *("method", "line_search", "problem", "dimension", "starts", "start", "seed", "budget"),
    *("success", "stop_on_success", "restart", "transform"),
)


def read_cells(block: dict[str, Node], folder: Path) -> list[Cell]:
    if "dimension" in block:
        read_dimensions(block["dimension"])  # a bad value is refused even where it is unused
    return cells_on(read_problems(block["problem"], block.get("dimension"), folder), block, folder)


def cells_on(problems: list[Problem], block: dict[str, Node], folder: Path) -> list[Cell]:
    methods = read_methods(block["method"], folder)
    searches = read_line_searches(block["line_search"], folder) if "line_search" in block else []
    options = [_line_searches_for(method, searches) for method in methods]
    if sum(map(len, options)) * len(problems) > MOST_CELLS:
        block["method"].fail(f"the lists expand to more than the limit of {MOST_CELLS:,} cells")
    pairs = [(m, search) for m, fitting in zip(methods, options, strict=True) for search in fitting]
    settings = [(problem, _settings(block, problem)) for problem in problems]
    cells = [
        Cell(method, search, problem, **chosen)
        for (method, search), (problem, chosen) in product(pairs, settings)
    ]
    for cell in cells:
        _check_fit(cell, block)
    return cells


def _line_searches_for(method: Choice, given: list[Choice]) -> list[Choice | None]:
    if getattr(method.algorithm, "uses_line_search", False):
        return [*given] or [Choice("atsa", Atsa())]
    if isinstance(method.algorithm, PluginMethod) and given:
        return [*given]
    return [None]


def _settings(block: dict[str, Node], problem: Problem) -> dict[str, Any]:
    readers: dict[str, Callable[[Node], object]] = {
        "starts": lambda node: node.whole(1, MOST_RUNS),
        "start": lambda node: _start(node, problem),
        "seed": lambda node: node.whole(0, 2**64 - 1),
        "budget": lambda node: _budget(node, problem.dimension),
        "success": _success,
        "stop_on_success": Node.flag,
        "restart": Node.flag,
        "transform": lambda node: _transform(node, problem),
    }
    settings: dict[str, Any] = {k: read(block[k]) for k, read in readers.items() if k in block}
    if "start" in settings and settings.get("starts", 1) > 1:
        block["start"].fail("give one point with `start` or a number with `starts`, not both")
    return settings


def _start(node: Node, problem: Problem) -> Point:
    point = tuple(item.number() for item in node.each())
    if len(point) != problem.dimension:
        node.fail(f"{problem.name} needs {problem.dimension} number(s), got {len(point)}")
    for i, (x, low, high) in enumerate(zip(point, problem.lower, problem.upper, strict=True), 1):
        if not low <= x <= high:
            node.fail(f"x{i} = {x:g} is outside the bounds [{low:g}, {high:g}] of {problem.name}")
    return point


def _budget(node: Node, n: int) -> int:
    is_formula = isinstance(node.value, str) and not re.fullmatch(r"[\d.,]+", node.value)
    if not is_formula or node.as_number() is not None:
        return node.whole(1, LARGEST_BUDGET)
    with node.blamed():
        budget = formula_in_n(node.text(), n)
    if not 1 <= budget <= LARGEST_BUDGET:
        node.fail(f"must come to between 1 and {LARGEST_BUDGET:,}, but is {budget:g} at n = {n}")
    return math.floor(budget + 1e-9)  # 0.29*100 is a shade under 29


def _success(node: Node) -> float:
    threshold = node.as_number()
    return node.expected("a number from 0 up") if threshold is None or threshold < 0 else threshold


def _transform(node: Node, problem: Problem) -> tuple[str, ...]:
    items = node.each() if node.value else []
    names = {item.choice([*TRANSFORMS, "none"], "transform") for item in items}
    chosen = tuple(name for name in TRANSFORMS if name in names)
    for name in chosen:
        if reason := refusal(problem, name):
            node.fail(f"cannot {name} {problem.name} and keep its optimum: {reason}")
    return chosen


def _check_fit(cell: Cell, block: dict[str, Node]) -> None:
    n = cell.problem.dimension
    largest = cell.algorithms()[0].largest_dimension
    if largest and n > largest:
        hint = "; use it as the `line_search` of coordinate-descent" if largest == 1 else ""
        block["method"].fail(
            f"{cell.method.name} takes at most {largest:,} variable(s), "
            f"but {cell.problem.name} has {n:,}{'' if ':' in cell.method.name else hint}"
        )
    for choice in cell.choices:
        grid = max(getattr(choice.algorithm, key, 0) for key in ("grid", "max_grid"))
        if grid * n > LARGEST_GRID_IN_NUMBERS:
            block.get("line_search", block["method"]).fail(
                f"grid × dimension is {grid * n:,}, over the limit of {LARGEST_GRID_IN_NUMBERS:,}"
            )
