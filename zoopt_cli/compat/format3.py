"""Store format 3 to format 4.

Format 3 had no versions: a cell held its objective as a few strings, from which one is rebuilt
here. Its settings were digests of that release's classes. They are marked, and `claims.py`
replaces each once a plan has a setting with that digest.
"""

import json
import sqlite3
from ast import literal_eval
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from zoopt_cli.ledger.schema import Schema, loaded_outputs, point_values, put
from zoopt_cli.ledger.versions import Version
from zoopt_cli.programs.placeholders import EVERY_VARIABLE, names_in_arguments

FORMAT3 = Schema(
    format=3,
    salt="",
    tables={
        "cells": "id, label, objective, key, setup, starts",
        "calls": "cell, start, number, point, outputs, error, seconds, kind, asked, proposed, "
        "since, purpose",
        "finished": "cell, start, status, evaluations, settings",
        "asked": "id, cell, number, point",
        "runs": "key, start, status, f, optimum, evaluations, evaluations_to_success, x, history, "
        "notes, seconds",
        "outputs": "argument, digest",
        "plan": "description",
    },
)
UNCLAIMED = "format 1"  # the objective of format 1's calls, until a cell proves them its own
MARK = "format 3: "  # before a digest that no plan has had since
METHOD = "the method"
# Today's keys for its names of the settings. The others were a config's keys, in backquotes.
_KEYS = {
    "zoopt's code": "code",
    "a library's version": "libraries",
    METHOD: "method",
    "the problem's name": "name",
    "the bounds": "bounds",
    "the goal": "goal",
    "the data or `sigma`": "data",
    "`on_error` or `timeout`": "on_error",
}
_OF_THE_ENDING = (
    *("`budget`", "`patience`", "`restart`", "`stop_on_success`", "`success`", "`optimum`"),
    "the data or `sigma`",
)
# Of a cell that was not in the last plan, only the problem is known.
_UNKNOWN_SETTINGS: dict[str, Any] = {
    "method": {"name": "unknown", "options": {}},
    "line_search": None,
    "starts": 1,
    "start": None,
    "seed": 0,
    "budget": 1,
    "success": 0,
    "stop_on_success": False,
    "restart": False,
    "transform": [],
}


def ending_settings(settings: dict[str, str]) -> str:
    return json.dumps({name: settings[name] for name in _OF_THE_ENDING if name in settings})


def to_format4(db: sqlite3.Connection) -> None:
    """Fill format 4's tables from format 3's, whose names now begin with `old_`."""
    db.execute("CREATE INDEX old_calls_of_cells ON old_calls (cell)")
    for table in ("runs", "outputs", "plan"):
        put(db, table, db.execute(f"SELECT {FORMAT3.tables[table]} FROM old_{table}"))
    versions = _copy_cells(db)
    asked = db.execute("SELECT id, cell, number, point FROM old_asked").fetchall()
    put(db, "asked", [(*row, versions.get(row[1], "")) for row in asked])
    ids = {(cell, number): id for id, cell, number, _ in asked}

    def calls() -> Iterator[tuple[object, ...]]:
        for row in db.execute(f"SELECT {FORMAT3.tables['calls']} FROM old_calls ORDER BY rowid"):
            cell, _, number = row[:3]
            yield *row, versions.get(cell, ""), ids.get((cell, number)), None

    put(db, "calls", calls())
    endings = db.execute(f"SELECT {FORMAT3.tables['finished']} FROM old_finished").fetchall()
    put(db, "finished", [(*row[:4], json.dumps(_marked(json.loads(row[4])))) for row in endings])


def _copy_cells(db: sqlite3.Connection) -> dict[int, str]:
    """Return the id of each cell's version."""
    plans = [json.loads(text) for (text,) in db.execute("SELECT description FROM old_plan")]
    planned = {cell["cell"]: cell for plan in plans for cell in plan["config"]["cells"]}
    query = f"SELECT {FORMAT3.tables['cells']} FROM old_cells"
    cells = [
        (id, label, objective, key, json.loads(text), starts)
        for id, label, objective, key, text, starts in db.execute(query)
    ]
    versions = {}
    for id, _, objective, _, setup, _ in cells:
        version = None if objective == UNCLAIMED else _version(db, id, setup)
        versions[id] = version.id if version else UNCLAIMED
        if version:
            put(db, "versions", [(version.id, json.dumps(asdict(version)))])
    latest_first = [
        id
        for (id,) in db.execute("SELECT cell FROM old_calls GROUP BY cell ORDER BY max(rowid) DESC")
    ]
    cases = {id: (setup.get("case"), objective) for id, _, objective, _, setup, _ in cells}
    for id, label, objective, key, setup, starts in cells:
        settings, description = _marked(setup.get("settings", {})), None
        if problem := setup.get("problem"):
            outputs = _output_names(db, id, setup["objective"])
            description = (planned.get(label) if starts else None) or _UNKNOWN_SETTINGS
            description = description | {"problem": problem | {"outputs": outputs}}
            settings = {key: x for key, x in settings.items() if key not in ("bounds", "goal")}
        edited = (
            x
            for x in latest_first
            if x in cases and cases[x][0] == cases[id][0] and cases[x][1] != objective
        )
        before = versions.get(next(edited, 0)) if starts else None
        details = {
            "settings": settings,
            "description": description,
            "warm_start": setup.get("warm", []),
            "earlier": setup.get("earlier", []),
            "before": before,
        }
        put(db, "cells", [(id, label, versions[id], key, json.dumps(details), starts)])
    return versions


def _marked(settings: dict[str, str]) -> dict[str, str]:
    return {_KEYS.get(name, name.strip("`")): MARK + digest for name, digest in settings.items()}


def _version(db: sqlite3.Connection, cell: int, setup: dict[str, Any]) -> Version:
    parts, named = dict(setup["objective"]), setup.get("variables") or []
    call = db.execute("SELECT point FROM old_calls WHERE cell = ?", [cell]).fetchone()
    n = int(setup["case"].rpartition("=")[2])
    variables = named or (list(point_values(*call)) if call else [f"x{k + 1}" for k in range(n)])
    if "the problem" in parts:
        return Version({"problem": setup["case"]}, variables)
    if "the kind of problem" in parts:  # its outputs were not listed, and could differ by call
        return Version({"external": True}, variables)
    outputs = literal_eval(parts.pop("outputs"))
    if "the function" in parts:
        program = {
            "function": parts.pop("the function"),
            "keywords": parts.pop("the function's arguments") == "keyword arguments",
            "installed": parts.pop("the installed code", None),
        }
        places = dict.fromkeys(outputs)
    else:
        line = literal_eval(parts.pop("the command"))
        has_order = named and EVERY_VARIABLE in set(names_in_arguments(line)) - set(named)
        program = {
            "executable": parts.pop("the program", None),
            "command": line[: -len(named)] if has_order else line,
            "order": line[-len(named) :] if has_order else None,
            "exit_codes": literal_eval(parts.pop("exit_codes")),
            "templates": literal_eval(parts.pop("templates", "[]")),
            "template_formats": bool(parts.pop("number formats", None)),
        }
        places = {name: _place(*place) for name, *place in outputs}
    program["files"] = parts
    return Version({key: part for key, part in program.items() if part}, variables, places)


def _place(file: str | None, after: str | None, regex: str | None, *later: object) -> list[Any]:
    """It ended in nothing, in a `number`, or in the word "column" and a column."""
    number = later[0] if len(later) == 1 else None
    column = later[1] if len(later) == 2 else None
    return [file, after, regex, number, column]


def _output_names(db: sqlite3.Connection, cell: int, parts: dict[str, str]) -> list[str]:
    if "the kind of problem" in parts:
        query = "SELECT outputs FROM old_calls WHERE cell = ? AND error IS NULL ORDER BY rowid DESC"
        latest = db.execute(query, [cell]).fetchone()
        outputs = loaded_outputs(*latest) if latest else None
        return list(outputs) if isinstance(outputs, dict) else ["f"]
    outputs = literal_eval(parts.get("outputs", "()"))
    return list(outputs) if "the function" in parts else [x[0] for x in outputs if x[0]]
