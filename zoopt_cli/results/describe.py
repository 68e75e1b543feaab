"""What was run, and where: the parts of result.json that are not measurements."""

import os
import platform
from base64 import b64decode, b64encode
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

from zoopt_cli import __version__
from zoopt_cli.config.goal import Names, read_goal
from zoopt_cli.config.labels import algorithm_label
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Cell, Choice, Plan
from zoopt_cli.config.variables import node_of_variables, read_space
from zoopt_cli.ledger.identity import libraries
from zoopt_cli.methods.plugins import Plugin
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.fit import Fit, Series
from zoopt_cli.problems.formula import Expression, Formula, Formulas
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import External, PythonFunction
from zoopt_cli.results.formats import FORMAT, TOOL
from zoopt_cli.space import Space, Variable, plain
from zoopt_cli.user_code import Source


def describe(plan: Plan, folder: Path) -> dict[str, Any]:
    versions = {"zoopt": __version__, "python": platform.python_version()}
    for cell in plan.cells.values():
        versions |= libraries(cell)
    return {
        "format": FORMAT,
        "tool": TOOL,
        "config": {
            "name": plan.name,
            "file": plan.config.name,
            "table": plan.table,
            "cells": [_cell(label, cell) for label, cell in plan.cells.items()],
        },
        "reference": plan.reference
        and {
            "path": Path(os.path.relpath(plan.reference.path, folder.resolve())).as_posix(),
            "text": plan.reference.text,
        },
        "versions": versions,
        "platform": {
            "system": platform.system(),
            "machine": platform.machine(),
            "cores": os.cpu_count(),
        },
    }


def problem_from(described: dict[str, Any]) -> Problem:
    """All that it takes to judge saved calls: a described problem, without its objective."""
    n, bounds, space = described["dimension"], described["bounds"], Space()
    sides = bounds if isinstance(bounds[0], list | tuple) else [bounds] * n
    if "variables" in described:
        space = read_space(node_of_variables(described["variables"]))
        sides = [variable.side for variable in space.variables]
    names = Names(space, n)
    names.outputs = None
    keys = {"objective", "direction", "objectives", "constraints"} & described.keys()
    goal = read_goal({key: Node.of(described[key], key) for key in keys}, names)
    derived = tuple((name, Expression(x)) for name, x in described.get("derived", {}).items())
    goal = replace(goal, derived=derived)
    if fit := described.get("fit"):
        series = tuple(Series(*x[:2], *map(b64decode, x[2:])) for x in fit["series"])
        goal = replace(goal, fit=Fit(**fit | {"series": series}))
    lower, upper = zip(*sides, strict=True)
    problem = Problem(described["name"], External(), lower, upper, described["optimum"])
    return replace(problem, space=space, goal=goal, noisy=described.get("noisy"))


def _cell(label: str, cell: Cell) -> dict[str, Any]:
    return {
        "cell": label,
        "algorithm": algorithm_label(label, cell),
        "method": _choice(cell.method),
        "line_search": cell.line_search and _choice(cell.line_search),
        "problem": _problem(cell.problem),
        "starts": cell.starts,
        "start": cell.start,
        "seed": cell.seed,
        "budget": cell.limit,
        "success": cell.success,
        "stop_on_success": cell.stop_on_success,
        "restart": cell.restart,
        "transform": cell.transform,
    } | _given(
        parallel=cell.parallel > 1 and cell.parallel,
        noise=cell.noise and str(cell.noise),
        warm_start=len(cell.warm_start),
        patience=cell.patience,
        asynchronous=cell.asynchronous,
    )


def _given(**keys: object) -> dict[str, object]:
    """A key that is not in use is left out."""
    return {key: value for key, value in keys.items() if value}


def _choice(choice: Choice) -> dict[str, Any]:
    own = {plugin.key: plugin.source.text} if isinstance(plugin := choice.algorithm, Plugin) else {}
    return {"name": choice.name, **own, "options": choice.options}


def _problem(problem: Problem) -> dict[str, Any]:
    variables, goal = problem.space.variables, problem.goal
    pairs = [(v.low, v.high) for v in variables] or list(
        zip(problem.lower, problem.upper, strict=True)
    )
    described = {
        "name": problem.name,
        "dimension": problem.dimension,
        "bounds": pairs[0] if len(set(pairs)) == 1 else pairs,
        "optimum": problem.optimum,
    } | _given(
        variables={variable.name: _variable(variable, variables) for variable in variables},
        direction=goal.maximize and "maximize",
        objective=goal.objective and goal.objective.text,
        objectives={x: "maximize" if sign < 0 else "minimize" for x, sign in goal.objectives},
        constraints=[constraint.text for constraint in goal.constraints],
        derived={name: formula.text for name, formula in goal.derived},
        standard_start=bool((problem.instance(0) if problem.instance else problem).start),
    )
    if goal.fit:
        described["fit"] = asdict(goal.fit) | {"series": list(map(_series, goal.fit.series))}
    if problem.noisy is not None:
        described["noisy"] = problem.noisy
    match problem.objective:
        case Formula(text) | Formulas(text):
            return described | {"formula": text}
        case PythonFunction(Source(text), vectorized=vectorized, on_error=on_error):
            return described | {"python": text, "vectorized": vectorized, "on_error": on_error}
        case External():
            return described | {"external": True}
        case Command(arguments, timeout=timeout, on_error=on_error):
            return described | {"command": arguments, "timeout": timeout, "on_error": on_error}
    return described


def _series(series: Series) -> list[str]:
    """A series as JSON: its output and column, and its places, values and sigmas in Base64."""
    return [b64encode(x).decode() if isinstance(x, bytes) else x for x in astuple(series)]


def _variable(variable: Variable, variables: tuple[Variable, ...]) -> dict[str, Any]:
    when = {
        name: [plain(other.value(x)) for x in numbers]
        for name, numbers in variable.when
        for other in variables
        if other.name == name
    }
    if variable.choices:
        kind = "values" if variable.ordered else "choices"
        return {kind: list(map(plain, variable.choices))} | _given(when=when)
    return {
        "bounds": [variable.value(variable.low), variable.value(variable.high)],
        "scale": "log" if variable.log else "linear",
        "type": "integer" if variable.integer else "real",
    } | _given(step=variable.step, when=when)
