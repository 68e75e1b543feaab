"""The versions of an objective, and how the calls of one are read as calls of another.

A call is saved as it was made, with its version. An edit never rewrites it.
"""

import json
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar

from zoopt_cli.ledger.digests import digest
from zoopt_cli.ledger.schema import put
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.outputs import label_words
from zoopt_cli.programs.placeholders import renamed
from zoopt_cli.space import Value, plain

T = TypeVar("T")
Names = dict[str, str]


@dataclass(frozen=True)
class Version:
    """What is run, which variables it is given, and how its outputs are read."""

    program: dict[str, Any]
    variables: list[str] = field(default_factory=list)
    # A command's outputs each have their place. Others have None, and may be undeclared.
    outputs: dict[str, list[Any] | None] = field(default_factory=dict)
    # The rest says how it relates to earlier versions, and is no part of its identity.
    was: dict[str, Value] = field(default_factory=dict)
    formerly: Names = field(default_factory=dict)  # of variables
    outputs_formerly: Names = field(default_factory=dict)
    by_position: bool | None = None  # whether a function returns its outputs without names

    @classmethod
    def of(cls, problem: Problem, inputs: dict[str, str]) -> "Version":
        """`inputs` are the digests of the files that a command's arguments name."""
        objective, variables = problem.objective, problem.space.variables
        names = problem.space.names(problem.dimension)
        if not isinstance(objective, UserObjective):
            return cls({"problem": f"{problem.name} n={problem.dimension}"}, names)
        program = objective.program()
        if files := program.get("files", {}) | {name: x for name, x in inputs.items() if x}:
            program["files"] = files
        outputs: dict[str, list[Any] | None] = dict.fromkeys(objective.output_names)
        if isinstance(objective, Command):
            outputs = {output.name: list(output.place) for output in objective.outputs}
        return cls(
            program,
            names,
            outputs,
            was={v.name: plain(v.value(v.was)) for v in variables if v.was is not None},
            formerly={v.name: v.formerly for v in variables if v.formerly},
            outputs_formerly=dict(objective.formerly),
        )

    @cached_property
    def id(self) -> str:
        """The order of the variables and outputs counts only where the program depends on it."""
        outputs = list(self.outputs) if "function" in self.program else self.outputs
        return digest([self.program, sorted(self.variables), outputs])[:12]

    @property
    def is_external(self) -> bool:
        return "external" in self.program

    @property
    def is_paid(self) -> bool:
        return "problem" not in self.program

    def program_changes(self, old: "Version") -> list[str]:
        """The parts of the program that differ, a file by its name. A renamed variable is none."""
        ours, theirs = self.program, old._program_with(_renames(old, self))
        return [
            *_differing(ours.get("files", {}), theirs.get("files", {})),
            *(
                f"the value that fills {{{name}}}"
                for name in _differing(ours.get("derived", {}), theirs.get("derived", {}))
            ),
            *(_PARTS[key] for key in _differing(ours, theirs) if key not in ("files", "derived")),
        ]

    def _program_with(self, names: Names) -> dict[str, Any]:
        program = dict(self.program)
        if names and "command" in program:
            program["command"] = renamed(program["command"], names)
        if "order" in program:
            program["order"] = [names.get(name, name) for name in program["order"]]
        if "derived" in program:
            program["derived"] = {
                name: [names.get(x, x) for x in parts] for name, parts in program["derived"].items()
            }
        return program


def _differing(new: dict[str, Any], old: dict[str, Any]) -> list[str]:
    return [key for key in old | new if new.get(key) != old.get(key)]


_PARTS = {
    "executable": "the program",
    "command": "the command",
    "order": "the variables that {x} passes",
    "exit_codes": "`exit_codes`",
    "fail_if": "`fail_if`",
    "templates": "`templates`",
    "template_formats": "the number formats",
    "function": "the function",
    "keywords": "the function's arguments",
    "installed": "the installed code",
    "external": "the kind of problem",
    "problem": "the problem",
}


class Constant(NamedTuple):
    """The value at which a version had a variable that it did not know."""

    variable: str
    value: Value


class Translation(NamedTuple):
    """Where an earlier version's calls have today's variables and outputs."""

    variables: dict[str, str | Constant]
    added: list[str]  # today's variables for which the calls have no value
    dropped: list[str]  # their variables that are none of today's
    output: Callable[[str], str | None]  # from today's name to theirs
    is_identity: bool


class Versions:
    """All the versions in a store."""

    def __init__(self, db: sqlite3.Connection) -> None:
        rows = db.execute("SELECT id, description FROM versions")
        self.by_id = {id: Version(**json.loads(text)) for id, text in rows}
        self._kept = {frozenset(pair) for pair in db.execute("SELECT version, before FROM kept")}
        self._translations: dict[str, dict[str, Translation]] = {}

    def add(self, db: sqlite3.Connection, version: Version) -> None:
        """Save it with its present `was` and `formerly`, and what its calls have shown so far."""
        known = self.by_id.get(version.id)
        if known and version.by_position is None:
            version = replace(version, by_position=known.by_position)
        self.by_id[version.id] = version
        self._translations.clear()
        put(db, "versions", [(version.id, json.dumps(asdict(version)))])

    def keep(self, db: sqlite3.Connection, version: str, before: str) -> None:
        """Take the user's word that two versions give the same values."""
        self._kept.add(frozenset((version, before)))
        self._translations.clear()
        put(db, "kept", [(version, before)])

    def translations(self, now: str) -> dict[str, Translation]:
        """For each version whose calls are calls of the same program as `now`, by its id."""
        if now not in self._translations:
            self._translations[now] = self._translate(now) if now in self.by_id else {}
        return self._translations[now]

    def _translate(self, now: str) -> dict[str, Translation]:
        version, neighbours = self.by_id[now], self._neighbours(now)
        related = {now: version} | {x.id: x for some in neighbours.values() for x in some}

        def trace(name: T, step: Callable[[T, Version, Version], T | None]) -> dict[str, T]:
            """What stands for the name in each version, by the shortest way that leads there."""
            found, queue = {now: name}, [version]
            for nearer in queue:  # grows as it goes
                for farther in neighbours.get(nearer.id, ()):
                    source = (
                        None if farther.id in found else step(found[nearer.id], nearer, farther)
                    )
                    if source is not None:
                        found[farther.id] = source
                        queue.append(farther)
            return found

        @cache
        def output_sources(name: str) -> dict[str, str]:
            # A version on the way may not have read an output that both ends read alike.
            alike = (
                id for id, old in related.items() if _output_in(name, version, old, False) == name
            )
            return dict.fromkeys(alike, name) | trace(name, self._output_in)

        variable_sources: dict[str, dict[str, str | Constant]] = {
            name: trace(name, _variable_in) for name in version.variables
        }

        def translation(old: Version) -> Translation:
            variables = {name: x[old.id] for name, x in variable_sources.items() if old.id in x}
            used = set(variables.values())
            return Translation(
                variables,
                added=[name for name in version.variables if name not in variables],
                dropped=[name for name in old.variables if name not in used],
                output=lambda name: output_sources(name).get(old.id),
                is_identity=old.id == now,
            )

        return {id: translation(old) for id, old in related.items()}

    def _neighbours(self, now: str) -> dict[str, list[Version]]:
        """The versions of the same program as `now`, and of each through which the way leads on.

        It leads on only through a version that says how it relates to others.
        """
        kept = {id for pair in self._kept for id in pair}
        neighbours = {}
        queue = [now] if self.by_id[now].is_paid else []
        for id in queue:  # grows as it goes
            neighbours[id] = list(self._of_the_same_program(self.by_id[id]))
            for other in neighbours[id]:
                has_links = other.was or other.formerly or other.outputs_formerly
                if (has_links or other.id in kept) and other.id not in queue:
                    queue.append(other.id)
        return neighbours

    def _of_the_same_program(self, version: Version) -> Iterable[Version]:
        for other in self.by_id.values():
            if other.id == version.id or not other.is_paid:
                continue
            if self._is_kept(version, other) or not version.program_changes(other):
                yield other

    def _is_kept(self, one: Version, other: Version) -> bool:
        return frozenset((one.id, other.id)) in self._kept

    def _output_in(self, name: str, new: Version, old: Version) -> str | None:
        """The name under which `old` read the same quantity."""
        is_kept = self._is_kept(new, old)
        if is_kept and new.program_changes(old):
            # The edit may have moved the values, so a name that both have is what counts.
            if name in old.outputs:
                return name
            source = _output_in(name, new, old, is_kept)
            return None if source != name and source in new.outputs else source
        return _output_in(name, new, old, is_kept)


def _renames(source: Version, target: Version) -> Names:
    """The target's name for each of the source's variables that one of them has renamed."""
    pairs = [*source.formerly.items(), *((x, name) for name, x in target.formerly.items())]
    return {
        name: other
        for name, other in pairs
        if name not in target.variables and other in target.variables
    }


def _variable_in(source: str | Constant, new: Version, old: Version) -> str | Constant | None:
    if isinstance(source, Constant):
        return None if source.variable in old.variables else source
    if source in old.variables:
        return source
    if former := _renames(new, old).get(source):
        return former
    return Constant(source, new.was[source]) if source in new.was else None


def _output_in(name: str, new: Version, old: Version, is_kept: bool) -> str | None:
    if "command" in new.program and "command" in old.program:
        return _command_output_in(name, new, old, is_kept)
    if name not in old.outputs:
        later = [x for x, former in old.outputs_formerly.items() if former == name]
        for other in (new.outputs_formerly.get(name), *later):
            if other and other not in new.outputs and (other in old.outputs or not old.outputs):
                return other
    return name if new.is_external else _returned_output_in(name, new, old)


def _command_output_in(name: str, new: Version, old: Version, is_kept: bool) -> str | None:
    """A command's output is known by its place. With `--keep-calls`, it may have a new one."""
    if name not in new.outputs:
        return None
    ours, theirs = _places(new, {}), _places(old, _renames(old, new))
    if is_kept and name in theirs and theirs[name] not in ours.values():
        return name
    return next((other for other, place in theirs.items() if place == ours[name]), None)


def _places(version: Version, variables: Names) -> dict[str, list[Any]]:
    places = {}
    for name, place in version.outputs.items():
        assert place
        file, after, *rest = place
        places[name] = [file and renamed([file], variables), after and label_words(after), *rest]
    return places


def _returned_output_in(name: str, new: Version, old: Version) -> str | None:
    """A function's output is known by its key in a mapping, or else by its position."""
    ours, theirs = list(new.outputs) or [UNNAMED], list(old.outputs) or [UNNAMED]
    by_name = name if name in theirs or not old.outputs else None
    if len(ours) != len(theirs) or name not in ours:
        return by_name
    by_position = theirs[ours.index(name)]
    if old.by_position is not None:
        return by_position if old.by_position else by_name
    # Without a call that shows how the function returns them, both ways must agree.
    return by_name if by_name == by_position or not old.outputs else None
