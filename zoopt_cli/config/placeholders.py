"""A command's placeholders, checked against the variables and the derived values."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from zoopt_cli.config.node import Node, closest, unknown
from zoopt_cli.problems.formula import Expression, variables_named
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.placeholders import (
    EVERY_VARIABLE,
    FORMAT,
    FORMAT_HINT,
    formats_in,
    formats_in_arguments,
    is_plain_word,
    names_in,
    names_in_arguments,
    shell_script,
)
from zoopt_cli.programs.workdir import read_template

_NUMBERED = re.compile(r"x([0-9]{1,6})")


def with_derived(
    command: Command,
    fields: dict[str, Node],
    definitions: Mapping[str, str],
    formulas: Collection[str],
) -> Command:
    """The command with the definitions that its placeholders need.

    `formulas` are all the outputs that have one, also those that need a call.
    """
    if not formulas:
        return command
    templates = _template_text(command, fields)
    passed = {*names_in_arguments(command.arguments), *names_in(templates)}
    for name in sorted(passed.intersection(formulas) - definitions.keys()):
        fields["outputs"].note(f"{{{name}}} is left as it is, since its formula needs a call")
    needed = passed & definitions.keys()
    for name in list(needed):
        needed.update(dict(Expression(name).using(definitions).definitions))
    formats = {*formats_in(templates), *(x[1:] for x in formats_in_arguments(command.arguments))}
    return replace(
        command,
        derived=tuple(x for x in definitions.items() if x[0] in needed),
        derived_formats=tuple(sorted(x for x in formats if x[0] in needed)),
    )


def numbered_variables(command: Command, fields: dict[str, Node], formulas: dict[str, Node]) -> int:
    """How many of x1, x2, … the command takes."""
    node, line = fields["command"], " ".join(command.arguments)
    names = names_in_arguments(command.arguments)
    names += [name for name in names_in(_template_text(command, fields)) if name != EVERY_VARIABLE]
    numbers = {int(match[1]) for match in map(_NUMBERED.fullmatch, names) if match}
    if not formulas.keys().isdisjoint(names):
        numbers.update(variables_named(x.text()) for x in formulas.values())
    for k in map(int, re.findall(r"\$\{x([0-9]{1,6})\}", line)):
        if k not in numbers and EVERY_VARIABLE not in names:
            node.fail(f"${{x{k}}} is a variable of the shell; write {{x{k}}}, without the $")
    if 0 in numbers or not (numbers or EVERY_VARIABLE in names):
        node.fail('pass the point with "{x1}", "{x2}", … or, for all variables, "{x}"')
    for near in re.findall(r"(?<!\$)\{ *[xX]_?[0-9]* *(?::[^{}]*)?\}", line):
        if not re.fullmatch(rf"\{{x[0-9]{{0,6}}(:{FORMAT})?\}}", near):
            node.fail(f'{near} is not a placeholder; write "{{x1}}" or "{{x1:.6e}}": {FORMAT_HINT}')
    return max(numbers, default=1)


def check_placeholders(command: Command, fields: dict[str, Node], used: Collection[str]) -> None:
    """Check the placeholders against the variables, of which formulas have `used` some."""
    node, names = fields["command"], [variable.name for variable in command.space.variables]
    in_line, derived = names_in_arguments(command.arguments), dict(command.derived)
    for item in node.each():
        whole = re.fullmatch(rf"(?:[\w.-]+=)?\{{(\w+)(?::{FORMAT})?\}}", item.text())
        if whole and names_in(whole[0])[0] not in (
            *names,
            *derived,
            EVERY_VARIABLE,
            "print",
        ):  # as in awk
            item.fail(unknown("variable", whole[1], [*names, *derived]))
        for near in re.finditer(r"(?<!\$)\{ *(\w+) *(:[-+ <>^=#\d,_.]*[a-zA-Z%]?)?\}", item.text()):
            if near[1] in (*names, *derived) and not re.fullmatch(
                rf"\{{\w+(:{FORMAT})?\}}", near[0]
            ):
                hint = f", or give it a format: {FORMAT_HINT}" if near[2] else ""
                item.fail(f"{near[0]} is not a placeholder; write {{{near[1]}}}{hint}")
    script = shell_script(command.arguments)
    document = command.arguments[script].partition("<<")[2] if script else ""
    for v in command.space.variables:
        if v.name in names_in(document) and not all(is_plain_word(str(x)) for x in v.choices):
            node.fail(f"the choices of {v.name} cannot be quoted after <<; use `templates`")
    templates = _template_text(command, fields)
    passed = {*in_line, *names_in(templates)}
    for v in command.space.variables:
        if v.formerly in passed and v.formerly != EVERY_VARIABLE:
            fields["variables"].fail(
                f"the command or a template still has {{{v.formerly}}}; write {{{v.name}}} there"
            )
    passed.update(name for text in derived.values() for name in Expression(text).names)
    if EVERY_VARIABLE in in_line and EVERY_VARIABLE not in (*names, *derived):
        return
    text = " ".join([*command.arguments, templates])
    braced = {x[1]: x[0] for x in re.finditer(r"\$?\{ *(\w+)[^{}\n]{0,20}\}", text)}
    for name in (name for name in names if name not in passed):
        stray = closest(name, braced.keys() - passed.intersection(names))
        message = (
            f"nothing passes `{name}` to the program; to do so, write {{{name}}} in the command "
            "or in a file listed under `templates`"
        ) + (f"; {braced[stray]} is left as it is" if stray else "")
        # A formula may be a variable's only use, unless the program was plainly meant to get it.
        is_mistake = name not in used or (stray or "").lower() == name.lower()
        (fields["variables"].fail if is_mistake else fields["variables"].note)(message)
    if not passed.intersection(names):
        node.fail(f'the program gets no variable; pass one as in "{{{names[0]}}}"')


def _template_text(command: Command, fields: dict[str, Node]) -> str:
    with fields.get("templates", fields["command"]).blamed():
        return "\n".join(read_template(path)[0] for _, path in command.fresh.templates)
