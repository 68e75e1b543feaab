"""A config file to a plan: the top level, its `experiments` blocks, and what they inherit."""

import re
from pathlib import Path

from zoopt_cli.config.cells import BLOCK_KEYS, read_cells
from zoopt_cli.config.document import parse, read_text
from zoopt_cli.config.labels import label_cells
from zoopt_cli.config.limits import MOST_CELLS, MOST_RUNS
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Cell, Plan, Reference
from zoopt_cli.config.problems import read_dimensions
from zoopt_cli.problems import PROBLEMS

TABLES = (*"123456789", "examples")
_FILE_KEYS = ("name", "experiments", "reference", "table")


def load_config(path: Path) -> Plan:
    return plan_from(parse(read_text(path), str(path)), path)


def plan_from(root: Node, path: Path) -> Plan:
    top = root.fields([*_FILE_KEYS, *BLOCK_KEYS])
    folder = path.resolve().parent
    name = _folder_name(top.get("name") or Node(path.stem, root.place, "name"))
    cells: list[Cell] = []
    notes: list[str] = []
    for node in top["experiments"].each() if "experiments" in top else [root]:
        own = top if node is root else node.fields(BLOCK_KEYS)
        block = _inherit(top, own)
        for key in ("method", "problem"):
            if key not in block:
                node.fail(f"`{key}` is missing; `zoopt list` shows the choices")
        found = read_cells(block, folder)
        notes += _unused_keys(own, found)
        cells += found
        if len(cells) > MOST_CELLS:
            node.fail(f"the config expands to more than the limit of {MOST_CELLS:,} cells")
    with root.blamed():
        labelled = label_cells(cells)
    if (runs := sum(cell.starts for cell in labelled.values())) > MOST_RUNS:
        top.get("starts", root).fail(f"{runs:,} runs in all are over the limit of {MOST_RUNS:,}")
    table = top["table"].choice(TABLES, "table") if "table" in top else _table_named(name)
    reference = _reference(top["reference"], folder) if "reference" in top else None
    return Plan(name, path, labelled, table, reference, notes)


def _inherit(top: dict[str, Node], own: dict[str, Node]) -> dict[str, Node]:
    # `start` and `starts` answer the same question, so a block's answer replaces both.
    replaced = ("start", "starts") if own.keys() & {"start", "starts"} else ()
    return {key: node for key, node in top.items() if key not in replaced} | own


def _unused_keys(own: dict[str, Node], cells: list[Cell]) -> list[str]:
    """An inherited key may go unused. One written beside what it cannot apply to is a mistake."""
    if "dimension" in own and "problem" in own:
        unused = set(read_dimensions(own["dimension"])) - {c.problem.dimension for c in cells}
        if unused:
            problem = cells[0].problem
            own["dimension"].fail(
                f"{problem.name} has {problem.dimension} variable(s), not {min(unused)}"
            )
    notes = []
    if "line_search" in own and "method" in own and not any(cell.line_search for cell in cells):
        place, method = own["line_search"].place, cells[0].method.name
        notes.append(f"{place}: line_search is ignored, as {method} takes none")
    stop = own.get("stop_on_success")
    if stop and stop.flag() and not any(_has_optimum(cell) for cell in cells):
        notes.append(f"{stop.place}: stop_on_success is ignored, as no `optimum` is given")
    return notes


def _has_optimum(cell: Cell) -> bool:
    return cell.problem.optimum is not None or cell.problem.name in PROBLEMS


def _folder_name(node: Node) -> str:
    name = node.name()
    if name.startswith(".") or re.search(r"[/\\:]", name) or len(name.encode()) > 200:
        node.expected("a folder name: no / \\ or :, no leading dot, at most 200 bytes")
    return name


def _table_named(name: str) -> str | None:
    table = name.removeprefix("table")
    return table if table in TABLES and not name.isdigit() else None


def _reference(node: Node, folder: Path) -> Reference:
    text = node.text()
    with node.blamed():
        path = (folder / text).resolve()
        return Reference(path, read_text(path))
