"""A problem that is an external program: its line, templates, folder and exit codes."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Literal

from zoopt_cli.config.files import listed_files
from zoopt_cli.config.node import Node
from zoopt_cli.config.outputs import read_outputs
from zoopt_cli.problems.user_objective import named_digests
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.files import code_files, find_program, inner_programs
from zoopt_cli.programs.outputs import Output
from zoopt_cli.programs.workdir import FreshFolder
from zoopt_cli.space import Space
from zoopt_cli.text import DASHES
from zoopt_cli.user_code import digest_of, with_imports


def read_command(fields: dict[str, Node], folder: Path, space: Space) -> Command:
    node = fields["command"]
    arguments = read_arguments(node)
    timeout = fields["timeout"].number(above=0, below=1e9) if "timeout" in fields else None
    outputs = read_outputs(fields["outputs"]) if "outputs" in fields else [Output()]
    codes = (
        [x.whole(0, 255) for x in fields["exit_codes"].each()] if "exit_codes" in fields else [0]
    )
    workdir = _workdir(fields, outputs)
    templates = dict(listed_files(fields.get("templates"), folder))
    written = {output.file for output in outputs}  # what an earlier call left is no input
    listed = [
        (x, path) for x, path in listed_files(fields.get("files"), folder) if x not in written
    ]
    with node.blamed():
        program = find_program(arguments[0], folder)
        code = code_files(arguments, folder)
        if workdir == "fresh":
            code += with_imports([*inner_programs(arguments, folder), *templates.values()], folder)
        files = list(dict.fromkeys([*code, *(path for _, path in listed), *templates.values()]))
        digest = digest_of([program, *files])
        digests = named_digests(((file, digest_of([file])) for file in files), folder)
        is_among_files = Path(os.path.normpath(program)) in files
        executable = None if is_among_files else digest_of([program])
    for name in written & {*templates, *(os.path.relpath(path, folder) for path in code)}:
        fields["outputs"].fail(f"{name} is an input of the command, so it cannot be an output")
    copies = {name: path for name, path in listed if name not in templates}
    inside = {os.path.relpath(x, folder): x for x in code if x.is_relative_to(folder)}
    links = {name: x for name, x in inside.items() if name not in copies | templates}
    fresh = FreshFolder(tuple(templates.items()), tuple(copies.items()), tuple(links.items()))
    command = Command(
        tuple(arguments), folder, timeout, tuple(files), digest, tuple(digests.items())
    )
    return replace(
        command,
        executable=executable,
        outputs=tuple(outputs),
        exit_codes=tuple(sorted(set(codes))),
        fail_if=_failure_texts(fields.get("fail_if")),
        workdir=workdir,
        fresh=fresh,
        space=space,
    )


def read_arguments(node: Node) -> list[str]:
    if not node.is_list:
        node.expected('a list, as in [./simulate, "{x1}"], since no shell splits it')
    for item in node.each():
        if item.is_mapping:
            item.fail('put a placeholder in quotes, as in "{x1}"')
        if "\0" in item.text():
            node.fail("an argument cannot hold a NUL character")
        if item.text().startswith(tuple(DASHES)):
            item.note(f"{item.text()[:40]} begins with a typeset dash; an option needs hyphens")
        if item.text() in ("<", ">", "|", "&&", "2>&1"):
            item.note(f"no shell reads {item.text()}; for one, write [sh, -c, 'the whole line']")
    return [item.text() for item in node.each()]


def _failure_texts(node: Node | None) -> tuple[str, ...]:
    items = node.each() if node and node.value != [] else []
    for item in items:
        if item.is_mapping:
            item.fail("put a text that holds a colon in quotes")
        if not item.text().strip():
            item.expected("some text")
    return tuple(sorted({" ".join(item.text().split()) for item in items}))


def _workdir(fields: dict[str, Node], outputs: list[Output]) -> Literal["fresh", "shared"] | None:
    node = fields.get("workdir")
    if node is None:
        return "fresh" if "templates" in fields else None
    if node.choice(["fresh", "shared"]) == "fresh":
        return "fresh"
    if "templates" in fields:
        node.fail("`templates` are filled in a new folder for each call, so it must be `fresh`")
    if files := [output.file for output in outputs if output.is_in_a_file]:
        node.note(
            f"calls go one at a time, since each writes {files[0]}; "
            "`workdir: fresh` runs them side by side"
        )
        return None
    return "shared"
