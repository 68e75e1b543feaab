"""The `outputs` key of a command."""

import os
import re
import warnings
from pathlib import PurePath

from zoopt_cli.config.node import Node
from zoopt_cli.config.variables import named
from zoopt_cli.problems.outputs import STANDARD_ERROR, Output


def read_outputs(node: Node) -> list[Output]:
    if not node.is_mapping or not node.value:
        node.expected('names and where to find them, as in {cost: {after: "cost ="}}')
    outputs = [_output(name, item) for name, item in named(node).items()]
    places: dict[tuple[str | None, ...], str] = {}
    for x in outputs:
        if (first := places.setdefault((x.file, x.after, x.regex), x.name)) != x.name:
            node.fail(f"`{first}` and `{x.name}` would be the same number; give each its `after`")
    return outputs


def _output(name: str, node: Node) -> Output:
    if isinstance(node.value, str):
        node.fail(f'say where it is, as in {{after: "{node.value[:40]}"}} or {{file: out.txt}}')
    fields = node.fields(["after", "regex", "file"]) if node.value else {}
    if "after" in fields and "regex" in fields:
        node.fail("give `after` or `regex`, not both")
    for item in fields.values():
        if not item.text().strip() or "\0" in item.text():
            item.expected("some text")
    return Output(
        name,
        _file(fields["file"]) if "file" in fields else None,
        fields["after"].text() if "after" in fields else None,
        _regex(fields["regex"]) if "regex" in fields else None,
    )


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
