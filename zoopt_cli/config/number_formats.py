"""The formats in a command's placeholders, checked against their variables and given to them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zoopt_cli.config.node import Node, digits
from zoopt_cli.config.variables import Bounds
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.placeholders import (
    FORMAT,
    FORMAT_HINT,
    formats_in,
    formats_in_arguments,
    formatted,
    names_for,
    width_of,
)
from zoopt_cli.programs.workdir import read_template
from zoopt_cli.space import Space, Variable

_MOST_LOST = 0.05  # of a variable's range, at an end that its format cannot write, without a note
_LARGEST = 9e99  # with two digits in its exponent
_MANY_DIGITS = 1.2345678912345678


def with_formats(command: Command, fields: dict[str, Node], box: Bounds) -> Command:
    """The problem with its variables rounded to their placeholders' formats.

    If there is a format, plain bounds become the variables x1 … xn, which can hold one.
    """
    numbered = (Variable(f"x{k}", *side) for k, side in enumerate(box, 1))
    variables = {v.name: v for v in command.space.variables or numbered}
    uses = list(_uses(command, fields, list(variables)))
    if not uses:
        return command
    for _, name, spec in uses:
        if not ((v := variables[name]).choices or v.step):  # those must be written as they are
            variables[name] = replace(v, formats=tuple(sorted({*v.formats, spec})))
    for node, name, spec in uses:
        _check(node, variables[name], spec)
    return replace(command, space=Space(tuple(variables.values())), has_formats=True)


def _uses(
    command: Command, fields: dict[str, Node], names: list[str]
) -> Iterator[tuple[Node, str, str]]:
    """Each format, with its place and its variable."""
    for k, name, spec in formats_in_arguments(command.arguments):
        yield from ((fields["command"].each()[k], x, spec) for x in names_for(name, names))
    known, seen = set(names), set()
    for file, path in command.fresh.templates:
        with fields["templates"].blamed():
            lines = read_template(path)[0].split("\n")
        for number, line in ((k, x) for k, x in enumerate(lines, 1) if "{" in x):
            node = replace(fields["templates"], key=f"{fields['templates'].key}: {file}:{number}")
            for use in formats_in(line):
                if use[0] in known and use not in seen:
                    seen.add(use)
                    yield node, *use
            for near in re.finditer(r"(?<!\$)\{(\w+):( ?[^\s{}]*\d[^\s{}]*)\}", line):
                if near[1] in known and not re.fullmatch(FORMAT, near[2]):
                    node.note(f"{near[0]} is left as it is; {FORMAT_HINT}")


def _check(node: Node, variable: Variable, spec: str) -> None:
    mark = f"{{{variable.name}:{spec}}}"
    numbers = _choices(node, variable, mark) if variable.choices else _range(node, variable, mark)
    if spec.endswith("d") and not (variable.is_discrete or variable.choices):
        node.fail(
            f"{mark} is for whole numbers; give {variable.name} `type: integer`, "
            f"or write {{{variable.name}:{spec[:-1]}.0f}}"
        )
    texts = {number: formatted(repr(number), spec) for number in numbers}
    for number, text in texts.items():
        if float(text.replace(" ", "")) != number:
            node.fail(f"{mark} would write {digits(number)} as {text.strip()}; give it more digits")
    width, longest = width_of(spec), max(texts.values(), key=len)
    if len(longest) > width:
        node.fail(
            f"{mark} has room for {width} characters, but {variable.name} can be {longest}, "
            f"which takes {len(longest)}; widen the field, drop digits or narrow the bounds"
        )


def _choices(node: Node, variable: Variable, mark: str) -> list[float]:
    numbers = variable.column(np.arange(len(variable.choices), dtype=float))
    if not np.isfinite(numbers).all():
        node.fail(f"{mark} needs choices that are all numbers; write {{{variable.name}}}")
    return list(numbers.tolist())


def _range(node: Node, variable: Variable, mark: str) -> list[float]:
    """The numbers that take the most room: the ends, and one with many digits in each decade."""
    side = variable.encode(np.array([variable.low, variable.high]).clip(-_LARGEST, _LARGEST))
    low, high = ends = variable.decode(side).tolist()
    bounds = f"[{digits(variable.low)}, {digits(variable.high)}]"
    if not variable.low <= low <= high <= variable.high:
        node.fail(f"{mark} can write no number in {bounds}; give it more digits")
    if low == high and variable.low < variable.high:
        node.fail(f"{mark} can write only {digits(low)} in {bounds}; give it more digits")
    lost = variable.encode(np.array(ends)) - side
    if not variable.is_open and abs(lost).max() > _MOST_LOST * np.ptp(side):
        node.note(f"{mark} reaches only [{digits(low)}, {digits(high)}] of the bounds {bounds}")
    if variable.step:
        counts = np.linspace(side[0], side[1], 1001)
        return list(variable.decode(np.concatenate([counts, counts[:-2] + 1]).clip(*side)).tolist())
    sizes = _MANY_DIGITS * 10.0 ** np.arange(-99, 100)
    shares = np.array([0.001, 0.4, 0.8]) * _MANY_DIGITS
    inside = np.concatenate([sizes, -sizes, low + shares * (high - low)]).clip(low, high)
    return [*ends, *variable.decode(variable.encode(inside)).tolist()]
