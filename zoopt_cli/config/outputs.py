"""The `outputs` key of a command or a function."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import PurePath

from zoopt_cli.config.node import Node
from zoopt_cli.config.variables import former_names, named
from zoopt_cli.programs.outputs import STANDARD_ERROR, Output

_KEYS = ("after", "number", "column", "regex", "file", "formula", "formerly")
_MOST_COUNTED = 1_000_000


def read_outputs(node: Node) -> list[Output]:
    """The outputs that are read from a command, without those that formulas derive."""
    if not node.is_mapping or not node.value:
        node.expected('names and where to find them, as in {cost: {after: "cost ="}}')
    derived = formula_nodes(node)
    outputs = [_output(name, item) for name, item in named(node).items() if name not in derived]
    places: dict[tuple[object, ...], str] = {}
    for x in outputs:
        if (first := places.setdefault(x.place, x.name)) != x.name:
            node.fail(
                f"`{first}` and `{x.name}` would be the same number; "
                "give each its `after`, `number` or `column`"
            )
    return outputs or [Output()]


def returned_outputs(node: Node) -> tuple[str, ...]:
    """The outputs that a function returns, or that a laboratory measures."""
    if not node.is_mapping:
        return tuple(named(replace(node, value={x.text(): x for x in node.each()})))
    derived = formula_nodes(node)
    returned = {name: item for name, item in named(node).items() if name not in derived}
    given = [item for item in returned.values() if item.value]
    if not (returned or derived) or any(
        not x.is_mapping or x.fields(_KEYS).keys() != {"formerly"} for x in given
    ):
        node.expected(
            "the names of what a call gives, as in [cost, mass] "
            "or {cost: {}, mass: {}, ratio: {formula: cost / mass}}"
        )
    return tuple(returned)


def former_outputs(node: Node | None) -> tuple[tuple[str, str], ...]:
    """Each output that has `formerly`, with that name."""
    items = named(node) if node and node.is_mapping else {}
    fields = {name: item.fields(_KEYS) for name, item in items.items() if item.is_mapping}
    return tuple(former_names(fields, items).items())


def formula_nodes(node: Node | None) -> dict[str, Node]:
    """The formula of each output that has one."""
    if not (node and node.is_mapping):
        return {}
    formulas = {}
    for name, item in named(node).items():
        fields = item.fields(_KEYS) if item.is_mapping else {}
        if "formula" in fields:
            if others := [key for key in fields if key != "formula"]:
                fields[others[0]].fail(f"an output with `formula` takes no `{others[0]}`")
            formulas[name] = fields["formula"]
    return formulas


def _output(name: str, node: Node) -> Output:
    if isinstance(node.value, str):
        node.fail(
            f'say where it is, as in {{after: "{node.value[:40]}"}} or {{file: out.txt}}, '
            "or give its {formula: …}"
        )
    fields = node.fields(_KEYS) if node.value else {}
    if "after" in fields and "regex" in fields:
        node.fail("give `after` or `regex`, not both")
    if "number" in fields and "regex" in fields:
        fields["number"].fail("`number` counts from `after` or the top, so it takes no `regex`")
    for key in ("number", "regex") if "column" in fields else ():
        if key in fields:
            fields[key].fail(f"`column` reads a whole column of a table, so it takes no `{key}`")
    number = fields.pop("number").whole(1, _MOST_COUNTED) if "number" in fields else None
    for item in fields.values():
        if not item.text().strip() or "\0" in item.text():
            item.expected("some text")
    return Output(
        name,
        _file(fields["file"]) if "file" in fields else None,
        fields["after"].text() if "after" in fields else None,
        _regex(fields["regex"]) if "regex" in fields else None,
        number,
        _column(fields["column"]) if "column" in fields else None,
    )


def _column(node: Node) -> str | int:
    return node.text().strip() if node.as_number() is None else node.whole(1, _MOST_COUNTED)


def _file(node: Node) -> str:
    path = PurePath(os.path.normpath(node.text()))
    if node.text() != STANDARD_ERROR and (path.is_absolute() or path.parts[:1] in ((), ("..",))):
        node.expected(f"a file inside the folder that the command runs in, or {STANDARD_ERROR}")
    return str(path)


def _regex(node: Node) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            groups = re.compile(node.text()).groups
    except (re.error, OverflowError, RecursionError) as error:
        node.fail(f"not a regular expression: {error}")
    if groups > 1:
        node.fail("put only the number in brackets, and write other groups as (?:…)")
    return node.text()
