"""Runs the fenced examples of a page of the manual, from top to bottom, in one folder.

- A `text` block is sample output. It is not run, and nor is one with `not-run` after its language.
- A block whose first line is a comment with a file's name, as `# study.yaml`, is saved under that
  name. If the name is in configs/, the block must instead be a part of that shipped file.
- Each line of an `sh` block is run, and must succeed and write what it names after `-o`.
- A `python` block without a name is run as a script.
- A `yaml` block is run as a config, unless a later command or block of the page names it.

A config is made small before it is run, unless it has published numbers to meet.
"""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from typing import NamedTuple

import yaml
from harness import ROOT, checked, program

from zoopt_cli.config.node import Node
from zoopt_cli.config.suites import read_suite

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"[#%] ([\w/-]+\.\w+)\n")
TOOLS = ("mkdir", "cp", "cc", "pdflatex")
SIMULATORS = ("ngspice", "ccx")
MOST_CALLS, MOST_STARTS, MOST_PROBLEMS, MOST_EXPERIMENTS = 20, 4, 2, 2


class Block(NamedTuple):
    language: str
    file: str | None
    text: str


def examples(page):
    blocks = []
    for label, text in FENCE.findall(page.read_text("utf-8")):
        language, _, mark = label.partition(" ")
        assert mark in ("", "not-run"), f"{page.name}: unknown mark in ```{label}"
        if language != "text" and not mark:
            named = FILE_NAME.match(text)
            blocks.append(Block(language, named[1] if named else None, text))
    return blocks


def run_page(project, page):
    """Returns all that the examples printed. `project.folder` follows their `cd`."""
    blocks, printed = examples(page), []
    for k, block in enumerate(blocks):
        if block.file and block.file.startswith("configs/"):
            shipped = (ROOT / block.file).read_text("utf-8")
            assert block.text.partition("\n")[2] in shipped, f"{block.file} is not as shown"
        elif block.language == "yaml":
            file = block.file or f"example{k}.yaml"
            project.write(file, block.text)
            if not any(file in later.text for later in blocks[k + 1 :]):
                command = "ask" if "external: true" in block.text else "run"
                printed.append(run_zoopt(project, [command, file]))
        elif block.file:
            project.write(block.file, block.text)
        elif block.language == "python":
            printed.append(run_program(project, [sys.executable, "-c", block.text]))
        else:
            assert block.language == "sh", f"name this block's file, or mark it not-run: {block}"
            printed += [run_command(project, words) for words in commands(block.text)]
    return "".join(printed)


def commands(script):
    lines = (shlex.split(line, comments=True) for line in re.split(r"\n|&&", script))
    return [words for words in lines if words]


def run_command(project, words):
    name, *arguments = words
    if name == "cd":
        project.folder /= arguments[0]
        return ""
    if name == "zoopt":
        return run_zoopt(project, arguments)
    assert name in TOOLS, f"the tests do not run `{name}`; mark its block not-run"
    return run_program(project, [program(name), *arguments])


def run_program(project, words):
    done = subprocess.run(
        words,
        cwd=project.folder,
        env=project.environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    return checked(done, 0).stdout


def run_zoopt(project, arguments):
    for config in (x for x in arguments if x.endswith(".yaml")):
        if config.startswith("configs/") and not (project.folder / "configs").exists():
            shutil.copytree(ROOT / "configs", project.folder / "configs")  # as in a clone
        if arguments[0] == "run":
            prepare(project.folder / config)
    printed = project.zoopt(*arguments).stdout
    for option, value in pairwise(arguments):
        if option in ("-o", "--output"):
            written = project.folder / value
            assert any(written.iterdir()) if written.is_dir() else written.stat().st_size
    return printed


def prepare(path):
    """Look for the config's simulator, and make the config small."""
    text = path.read_text("utf-8")
    for name in SIMULATORS:
        if f"command: [{name}," in text:
            program(name)
    config = yaml.safe_load(text)
    if "reference" in config or text.startswith("# Made small"):
        return
    config = smaller({"budget": MOST_CALLS, **config}, path.parent)
    if "experiments" in config:
        kept = config["experiments"][:MOST_EXPERIMENTS]
        config["experiments"] = [smaller(block, path.parent) for block in kept]
    path.write_text("# Made small\n" + yaml.safe_dump(config, sort_keys=False), "utf-8")


def smaller(block, folder):
    block = dict(block)
    if "budget" in block:
        block["budget"] = f"min({MOST_CALLS}, {block['budget']})"
    if "starts" in block:
        block["starts"] = min(MOST_STARTS, block["starts"])
    if "problem" in block:
        problems = block["problem"] if isinstance(block["problem"], list) else [block["problem"]]
        block["problem"] = [with_few_problems(x, folder) for x in problems[:MOST_PROBLEMS]]
    return block


def with_few_problems(problem, folder):
    """A published suite keeps the first problems that it picks."""
    if not isinstance(problem, dict) or ":" in problem.get("suite", ":"):
        return problem
    has_sizes = "dimension" in problem or "dimensions" in problem
    any_size = None if has_sizes else Node.of(10, "dimension")
    names = dict.fromkeys(x.name for x in read_suite(Node.of(problem, "problem"), any_size, folder))
    return {**problem, "only": list(names)[:MOST_PROBLEMS]}
