"""The `method` and `line_search` keys: names, options, and lists of either."""

import math
from collections.abc import Callable, Mapping
from dataclasses import Field, fields
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from zoopt_cli.config.limits import MOST_CELLS
from zoopt_cli.config.node import Node, number_range, spelled, whole_range
from zoopt_cli.config.plan import Choice
from zoopt_cli.errors import require_extra
from zoopt_cli.methods import LINE_SEARCH_CHOICES, LINE_SEARCHES, METHODS
from zoopt_cli.methods.peers import PEERS
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.methods.plugins import PluginLineSearch, PluginMethod, PluginSolver
from zoopt_cli.user_code import find_source

_Values = dict[str, list[Any]]  # for each option, the values to try


def read_methods(node: Node, folder: Path) -> list[Choice]:
    registry = METHODS | {name: kind for name, kind in LINE_SEARCHES.items() if name not in METHODS}
    return _read(node, folder, registry, "method")


def read_line_searches(node: Node, folder: Path) -> list[Choice]:
    return _read(node, folder, LINE_SEARCH_CHOICES, "line search")


def option_notes(node: Node) -> list[str]:
    """Notes on each list under `method` that made several cells, but may be one value."""
    notes = []
    for item in node.each():
        entries = dict(item.entries()) if item.is_mapping else {}
        name = _take(entries, "name")
        peer = PEERS.get(spelled(name.text(), PEERS) or "") if name else None
        for key, given in entries.items():
            texts = [x.value for x in given.each() if isinstance(x.value, str)]
            if peer and spelled(key, peer.list_options) and len(texts) > 1:
                notes.append(
                    f"{given.place}: {key} lists {len(texts)} values, so each is tried in turn; "
                    f"to pass them as one, write {key}: [[{', '.join(texts)}]]"
                )
    return notes


def allowed_values(option: Field[Any]) -> str:
    low, high = option.metadata["low"], option.metadata["high"]
    if get_origin(option.type) is Literal:
        return " or ".join(get_args(option.type))
    return whole_range(low, high) if option.type is int else number_range(low, high)


def _read(node: Node, folder: Path, registry: Mapping[str, type], noun: str) -> list[Choice]:
    choices: list[Choice] = []
    for item in node.each():
        entries = dict(item.entries()) if item.is_mapping else {"name": item}
        name = _take(entries, "name")
        if own := _own_kind(entries, noun):
            label, build, values = _plugin(name, *own, entries, folder, registry, noun)
        else:
            label = (name or item.fail("`name` is missing")).choice(registry, noun)
            build, values = _registered(label, registry[label], Node(entries, item.place, item.key))
        if len(choices) + math.prod(map(len, values.values())) > MOST_CELLS:
            item.fail(f"the lists expand to more than the limit of {MOST_CELLS:,} cells")
        for chosen in product(*values.values()):
            choices.append(Choice(label, build(dict(zip(values, chosen, strict=True)))))
    return choices


def _take(entries: dict[str, Node], key: str) -> Node | None:
    return next((entries.pop(given) for given in entries if spelled(given, [key])), None)


def _own_kind(entries: dict[str, Node], noun: str) -> tuple[Callable[..., object], Node] | None:
    """A plug-in's class, and what names its function. Beside `python`, `solver` is an option."""
    if noun != "method":
        python = _take(entries, "python")
        return (PluginLineSearch, python) if python else None
    for kind in (PluginMethod, PluginSolver):
        if function := _take(entries, kind.key):
            flags = [_take(entries, key) for key in ("takes_constraints", "takes_residuals")]
            rows, vectors = (bool(flag and flag.flag()) for flag in flags)
            if rows and vectors:
                function.fail("give `takes_constraints` or `takes_residuals`, not both")
            return partial(kind, takes_constraints=rows, takes_residuals=vectors), function
    return None


def _plugin(
    name: Node | None,
    kind: Callable[..., object],
    function: Node,
    entries: dict[str, Node],
    folder: Path,
    registry: Mapping[str, type],
    noun: str,
) -> tuple[str, Callable[[dict[str, Any]], object], _Values]:
    text = function.text()
    with function.blamed():
        source = find_source(text, folder)
    label = name.name() if name else text.rpartition(":")[2]
    if label in registry:
        (name or function).fail(f"{label!r} is a built-in {noun}; give yours another `name`")
    return label, partial(kind, source), _untyped(entries)


def _registered(
    label: str, kind: Any, given: Node
) -> tuple[Callable[[dict[str, Any]], object], _Values]:
    if issubclass(kind, Peer):
        with given.blamed():
            require_extra(kind.extra, kind.library, label)
        values = _untyped(given.fields(["name", *kind.option_names()]) if given.value else {})
        return lambda chosen: kind(_with_counts(chosen)), values
    options = {option.name: option for option in fields(kind)}
    values = {
        key: [_typed(item, options[key]) for item in node.each()]
        for key, node in given.fields(["name", *options]).items()
        if key in options
    }
    return lambda chosen: kind(**chosen), values


def _untyped(entries: dict[str, Node]) -> _Values:
    return {key: [item.plain() for item in entries[key].each()] for key in sorted(entries)}


def _with_counts(value: Any) -> Any:
    """The options with whole floats as ints: a library refuses 1000.0 for a count."""
    if isinstance(value, dict):
        return {key: _with_counts(item) for key, item in value.items()}
    return (
        int(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e16
        else value
    )


def _typed(node: Node, option: Field[Any]) -> object:
    low, high = option.metadata["low"], option.metadata["high"]
    if get_origin(option.type) is Literal:
        return node.choice(get_args(option.type))
    if option.type is int:
        return node.whole(low, high)
    if option.default is None and node.value == "auto":
        return None
    return node.number(low, high)
