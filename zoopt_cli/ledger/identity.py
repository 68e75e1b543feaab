"""A cell's settings as digests, and its goal and variables by their meaning.

None of it depends on spacing, on an order that means nothing, or on the names of zoopt's classes.
"""

from typing import Any

import numpy as np

from zoopt_cli.config.description import problem_to_json, variable_to_json
from zoopt_cli.config.plan import Cell, Choice
from zoopt_cli.ledger.digests import digest
from zoopt_cli.ledger.versions import Translation
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.methods.plugins import TAKES, Plugin
from zoopt_cli.problems.arithmetic import meaning
from zoopt_cli.problems.fit import Fit
from zoopt_cli.problems.formula import UNNAMED, Formulas
from zoopt_cli.problems.problem import Point, Problem
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.user_code import Source, imported_packages, library_version, product_digest

Settings = dict[str, str]  # digests, by the key in a config where there is one

# A change of one of these makes another run; of these, a new goal; and of these, a new ending.
OF_THE_METHOD = {"method", "seed", "start", "transform", "noise"}
OF_THE_GOAL = {"bounds", "variables", "goal", "warm_start"}
OF_THE_ENDING = {"budget", "patience", "restart", "stop_on_success", "success", "optimum", "data"}


def settings_of(cell: Cell) -> Settings:
    """All that could change a run, but for its objective, bounds and goal.

    A setting that is None is left out, so a new one changes no stored digest until it is used.
    """
    problem, objective = cell.problem, cell.problem.objective
    start = cell.start or problem.start
    survives_errors = isinstance(objective, UserObjective) and objective.on_error == "infeasible"
    settings = {
        "code": product_digest(),
        "libraries": libraries(cell),
        "packages": packages(cell) or None,
        "method": [_choice(choice) for choice in cell.choices],
        "name": problem.name,
        "formula": None if problem.is_paid else _formulas(problem),
        "data": problem.goal.fit and fit_data(problem.goal.fit),
        "optimum": problem.optimum,
        "noisy": problem.noisy,
        "vectorized": (problem.is_paid and cell.is_vectorized) or None,
        "on_error": [getattr(objective, "timeout", None)] if survives_errors else None,
        "start": start and _start(problem, start),
        "seed": cell.seed,
        "budget": cell.budget,
        "success": cell.success,
        "stop_on_success": cell.stop_on_success or None,
        "restart": cell.restart or None,
        "transform": cell.transform or None,
        "parallel": cell.parallel,
        "noise": cell.noise and [cell.noise.kind, cell.noise.size],
        "warm_start": _warm_start(cell) or None,
        "save_calls": cell.save_calls or None,
        "patience": cell.patience,
        "asynchronous": cell.asynchronous or None,
    }
    return {key: digest(value)[:12] for key, value in settings.items() if value is not None}


def ending_settings(settings: Settings) -> Settings:
    """The settings that must be unchanged for a finished run to stay finished."""
    return {key: value for key, value in settings.items() if key in OF_THE_ENDING}


def spelling(cell: Cell) -> str:
    """A digest of the problem as it is written, since a result repeats its names and texts."""
    problem = cell.problem
    formulas = problem.objective.outputs if isinstance(problem.objective, Formulas) else ()
    return digest(
        [
            problem_to_json(problem, with_data=True),
            repr(problem.space),
            formulas,
            repr(cell.warm_start),
        ]
    )


def space_meaning(problem: Problem) -> object:
    """The same for two problems if their variables have the same names and the same values."""
    if not problem.space.variables:
        return problem.lower, problem.upper
    described = {}
    for variable in problem.space.variables:
        data = variable_to_json(variable, problem.space)
        if "choices" in data:
            data["choices"] = set(map(repr, data["choices"]))
        data["when"] = {name: set(map(repr, x)) for name, x in data.get("when", {}).items()}
        described[variable.name] = data
    return described


def goal_meaning(problem: Problem, translation: Translation | None = None) -> object:
    """The same for two problems if they want the same.

    With a translation, it is in the names of the earlier version.
    """
    goal = problem.goal
    outputs = {*problem.needed_outputs, UNNAMED}
    derived: dict[str, str] = {}

    def of_name(name: str) -> str:
        if name in derived:
            return derived[name]
        if name in outputs:
            return f"output {translation.output(name) if translation else name!r}"
        return str(translation.variables.get(name, name)) if translation else name

    for name, formula in goal.derived:
        derived[name] = meaning(formula.text, of_name)
    if goal.fit:  # new data is no new goal: the model's outputs are judged again
        wanted = {
            (of_name(series.output) if series.output else "", 0.0) for series in goal.fit.series
        }
    elif goal.objectives:
        wanted = {(of_name(name), sign) for name, sign in goal.objectives}
    elif goal.objective:
        wanted = {(meaning(goal.objective.text, of_name), goal.sign)}
    else:
        wanted = {(of_name(problem.only_output or UNNAMED), goal.sign)}
    constraints: set[object] = set()
    for x in goal.constraints:
        sides = meaning(x.lesser.text, of_name), meaning(x.greater.text, of_name)
        constraints.add((frozenset(sides) if x.is_equality else sides, x.tolerance))
    return wanted, constraints


def libraries(cell: Cell) -> dict[str, str]:
    """The versions of the numerical libraries that the cell runs on."""
    names = [cell.method.algorithm.library] if isinstance(cell.method.algorithm, Peer) else []
    names += cell.problem.libraries
    return {"numpy": np.__version__} | {name: library_version(name) for name in names}


def packages(cell: Cell) -> dict[str, str]:
    """The versions of the packages that the user's Python code imports."""
    versions = {name: x for plugin in cell.plugins for name, x in plugin.packages.items()}
    if isinstance(function := getattr(cell.problem.objective, "function", None), Source):
        versions |= imported_packages(function)
    return versions


def _choice(choice: Choice) -> dict[str, Any]:
    """Only options that are set count, so that a later release may add others."""
    described: dict[str, Any] = {"name": choice.name, "options": choice.changed_options}
    if isinstance(plugin := choice.algorithm, Plugin):
        takes = [key for key in TAKES if getattr(plugin, key, False)]
        described |= choice.function | {"digest": plugin.source.digest, "takes": takes}
    return described


def _formulas(problem: Problem) -> list[object] | None:
    if problem.formula is None:
        return None
    objective = problem.objective
    outputs = objective.outputs if isinstance(objective, Formulas) else ()
    data = objective.data if isinstance(objective, Formulas) else ()
    return [
        {name: meaning(text, str) for name, text in (*outputs, (UNNAMED, problem.formula))},
        {name: column.hex() for name, column in data},
    ]


def fit_data(fit: Fit) -> list[object]:
    series = sorted([x.places.hex(), x.measured.hex(), x.sigmas.hex()] for x in fit.series)
    data = [series, fit.experiments[0].rows if fit.experiments else 0, fit.has_sigma]
    if len(fit.experiments) > 1:  # then it counts too which rows go with which output
        data.append([fit_data(Fit((x,))) for x in fit.experiments])
    return data


def _start(problem: Problem, start: Point) -> object:
    if not problem.space.variables:
        return start
    values = problem.space.plain_values(problem.space.decode(np.array([start]))[0])
    # The last bit of a logarithm depends on the processor.
    return {name: f"{x:.11g}" if isinstance(x, float) else x for name, x in values.items()}


def _warm_start(cell: Cell) -> list[object]:
    """Its rows, without the names of the outputs or those that the goal does not need."""
    if not cell.warm_start:
        return []
    space, needed = cell.problem.space, cell.problem.needed_outputs
    return [
        [
            space.plain_values(np.array(row.numbers)),
            row.f,
            sorted(x for name, x in row.outputs if name in needed),
        ]
        for row in cell.warm_start
    ]
