"""The `suite` key: a published suite or the user's own, and which of its problems are picked."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, get_args

from zoopt_cli.config.built_in import BUILT_IN_KEYS, dimensions_of, fixed_dimension, recipes_of
from zoopt_cli.config.files import listed_files
from zoopt_cli.config.limits import LARGEST_DIMENSION
from zoopt_cli.config.node import Node, spelled
from zoopt_cli.config.own_recipes import own_recipes
from zoopt_cli.config.recipe import Recipe
from zoopt_cli.config.variables import node_of_variables, read_start, refuse_open_sides
from zoopt_cli.errors import InputError, LoadError
from zoopt_cli.problems.problem import Family, Kind, Problem
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.suites import SUITES
from zoopt_cli.user_code import Member, Source, find_source, members_of

_SELECTION = ("suite", "only", "except", "kind", "dimensions")


def read_suite(item: Node, inherited: Node | None, folder: Path) -> list[Recipe]:
    name = item.fields([*_SELECTION, *BUILT_IN_KEYS, "files"])["suite"]
    is_own = ":" in name.text()
    fields = item.fields([*_SELECTION, *(["files"] if is_own else BUILT_IN_KEYS)])
    sizes = _range(fields.get("dimensions"))
    if is_own:
        recipes = list(_own_suite(fields, inherited, folder))
    else:
        recipes = list(_published_suite(fields, inherited, sizes))
    kinds = get_args(Kind)
    if "kind" in fields:
        kinds = tuple(node.choice(kinds, "kind") for node in fields["kind"].each())
    # One that cannot be loaded has no kind, and stays so that it is named.
    picked = [x for x in recipes if not x.kind or (x.kind in kinds and x.dimension in sizes)]
    return picked or item.fail(f"no problem of {name.text()} is of this kind and size")


def _range(node: Node | None) -> range:
    if node is None:
        return range(1, LARGEST_DIMENSION + 1)
    ends = [item.whole(1, 10**9) for item in node.each()]
    if len(ends) > 2 or ends[0] > ends[-1]:
        node.fail("expected the least and the most, as in [2, 10]; `dimension` takes a list")
    return range(ends[0], ends[-1] + 1)


def _published_suite(
    fields: dict[str, Node], inherited: Node | None, sizes: range
) -> Iterator[Recipe]:
    name = fields["suite"]
    suite = SUITES[name.choice(SUITES, "suite")]
    with name.blamed():
        members = {x.name.removeprefix(suite.name).lstrip(":"): x for x in suite.members()}
    usual = [key for key, member in members.items() if member.name not in suite.withdrawn]
    keys = _picked(fields, list(members), [x.name for x in members.values()], usual)
    given = fields.get("dimension") or inherited
    for member in map(members.__getitem__, keys):
        if isinstance(member, Family) and member.sizes and "dimensions" in fields and not given:
            dimensions = [n for n in member.sizes if n in sizes]
        else:
            dimensions = dimensions_of(member, name, given)
        if "dimension" in fields and fixed_dimension(member):
            fields["dimension"].fail(
                f"each problem of {suite.name} has its own; pick some with `dimensions: [2, 10]`"
            )
        yield from recipes_of(member, name, fields, dimensions)


def _picked(
    fields: dict[str, Node], keys: Sequence[str], names: Sequence[str], usual: Sequence[str]
) -> list[str]:
    """The keys of the members under `only`, or else the usual ones, less those under `except`."""
    wanted = _listed(fields["only"], keys, names) if "only" in fields else usual
    unwanted = _listed(fields["except"], keys, names) if "except" in fields else []
    picked = [key for key in wanted if key not in unwanted]
    return picked or fields["except"].fail("this leaves no problem to run")


def _listed(node: Node, keys: Sequence[str], names: Sequence[str]) -> list[str]:
    """The keys of the members that are listed, by their keys or by their names."""
    picked = []
    for item in node.each():
        if name := spelled(item.text(), names):
            picked += [key for key, x in zip(keys, names, strict=True) if x == name]
        else:
            picked.append(item.choice(keys, "problem"))
    return list(dict.fromkeys(picked))


def _own_suite(fields: dict[str, Node], inherited: Node | None, folder: Path) -> Iterator[Recipe]:
    """This runs the user's function, as nothing else can tell what the suite holds."""
    node, files = fields["suite"], listed_files(fields.get("files"), folder)
    with node.blamed(), redirect_stdout(sys.stderr):
        suite = find_source(node.text(), folder, [path for _, path in files])
        members = members_of(suite)
    if not members or not all(isinstance(member, Mapping) for member in members):
        node.fail(f"{suite.text} must return a list of mappings, each with a problem's keys")
    function = suite.text.rpartition(":")[2]
    names = [str(x.get("name", f"{function}{k}")) for k, x in enumerate(members, 1)]
    keys = [str(k) for k in range(1, len(members) + 1)]
    for key in _picked(fields, keys, names, keys):
        member = Member(int(key) - 1, names[int(key) - 1])
        try:
            problems = _own_member(
                members[member.place], replace(suite, member=member), node, inherited
            )
        except InputError as error:
            yield Recipe(member.name, 0, partial(_unloadable, str(error)))
        else:
            yield from (Recipe(x.name, x.dimension, partial(replace, x), x.kind) for x in problems)


def _own_member(
    given: Mapping[str, Any], source: Source, suite: Node, inherited: Node | None
) -> list[Problem]:
    assert source.member
    entries = {}
    for key, value in {"name": source.member.name, **given}.items():
        is_named = key == "variables" and isinstance(value, Mapping)
        if value is not None:
            node = node_of_variables(value) if is_named else Node.of(value, str(key))
            entries[str(key)] = replace(node, notes=suite.notes)
    start, has_function = entries.pop("start", None), callable(given.get("python"))
    if has_function and "files" in entries:
        entries["files"].fail("list a function's files beside `suite`")
    item = Node(entries, notes=suite.notes)
    recipes = own_recipes(item, inherited, start, source.folder, source if has_function else None)
    problems = []
    for recipe in recipes or item.fail("it needs one of formula, python and command"):
        problem = recipe.build()
        if not start:
            refuse_open_sides(item, problem)
        if isinstance(problem.objective, UserObjective):
            with redirect_stdout(sys.stderr):
                problem.objective.prepare()
        problems.append(replace(problem, start=read_start(start, problem)) if start else problem)
    return problems


def _unloadable(reason: str) -> NoReturn:
    raise LoadError(reason)
