"""The manual's links lead somewhere, and it names all that a user can write."""

import inspect
import re

import pytest
from manual import PAGES

import zoopt_cli
from zoopt_cli import cli
from zoopt_cli.config import cells, experiment, load, outputs, own_problem, suites, variables
from zoopt_cli.methods.plugins import TAKES

pytestmark = pytest.mark.slow


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}


def test_every_link_has_its_file_and_its_heading():
    links = [
        (page, page.parent / file if file else page, anchor)
        for page in PAGES
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    ]
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert links and not broken


def test_the_readme_links_every_page():
    assert [x.name for x in PAGES[1:] if f"(docs/{x.name})" not in prose(PAGES[0])] == []


def test_every_key_flag_and_public_name_is_in_the_manual():
    keys = {*load._FILE_KEYS, *cells.BLOCK_KEYS, *own_problem.PROBLEM_KEYS, *suites._SELECTION}
    keys |= {*variables._KEYS, *outputs._KEYS, *experiment.KEYS, *TAKES}
    options = [x for command in cli.main.commands.values() for x in command.params]
    flags = {flag for x in options for flag in x.opts if flag.startswith("--")} - {"--help"}
    names = set(zoopt_cli.__all__) - {"__version__"}
    names |= set(inspect.signature(zoopt_cli.minimize).parameters) - {"function"}
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    code = " ".join(re.findall(r"```.*?```|`.*?`", text, re.DOTALL))
    assert {*keys, *flags, *names} - set(re.findall(r"[\w-]+", code)) == set()
