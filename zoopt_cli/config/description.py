"""A cell as JSON, and back. The store and the result files both hold this form.

A cell that is read back can judge saved calls and be reported on, but cannot be run.
"""

import math
from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from zoopt_cli.config.plan import Cell, Choice, RecordedAlgorithm
from zoopt_cli.problems.arithmetic import CONSTANTS, comparisons
from zoopt_cli.problems.derived import in_variables_alone
from zoopt_cli.problems.fit import Experiment, Fit, Series
from zoopt_cli.problems.formula import Expression, Formula, Formulas
from zoopt_cli.problems.goal import Constraint, Goal
from zoopt_cli.problems.noise import Noise
from zoopt_cli.problems.problem import Objective, Problem
from zoopt_cli.problems.user_objective import External, PythonFunction
from zoopt_cli.programs.command import Command
from zoopt_cli.programs.outputs import Output
from zoopt_cli.space import Space, Value, Variable, plain
from zoopt_cli.user_code import Source

Json = dict[str, Any]


def cell_to_json(cell: Cell, with_data: bool = False) -> Json:
    """A fit's data is large, so without `with_data` it is only counted."""
    return {
        "method": _choice_to_json(cell.method),
        "line_search": cell.line_search and _choice_to_json(cell.line_search),
        "problem": problem_to_json(cell.problem, with_data),
        "starts": cell.starts,
        "start": cell.start,
        "seed": cell.seed,
        "budget": cell.limit,
        "success": cell.success,
        "stop_on_success": cell.stop_on_success,
        "restart": cell.restart,
        "transform": cell.transform,
    } | _in_use(
        parallel=cell.parallel if cell.parallel > 1 else None,
        noise=cell.noise and str(cell.noise),
        warm_start=cell.warm_start_size,
        patience=cell.patience,
        asynchronous=cell.asynchronous,
        boxed=cell.is_boxed,
    )


def cell_from_json(data: Json) -> Cell:
    return Cell(
        method=_choice_from_json(data["method"]),
        line_search=data["line_search"] and _choice_from_json(data["line_search"]),
        problem=problem_from_json(data["problem"]),
        starts=data["starts"],
        start=tuple(data["start"]) if data["start"] else None,
        seed=data["seed"],
        budget=data["budget"],
        success=data["success"],
        stop_on_success=data["stop_on_success"],
        restart=data["restart"],
        transform=tuple(data["transform"]),
        parallel=data.get("parallel") or 1,
        noise=Noise.from_text(data["noise"]) if data.get("noise") else None,
        unlisted_rows=data.get("warm_start") or 0,
        patience=data.get("patience"),
        asynchronous=bool(data.get("asynchronous")),
        is_boxed=bool(data.get("boxed")),
    )


def problem_to_json(problem: Problem, with_data: bool = False) -> Json:
    variables, goal = problem.space.variables, problem.goal
    pairs = [(v.low, v.high) for v in variables]
    pairs = pairs or list(zip(problem.lower, problem.upper, strict=True))
    bounds = list(map(_bounds_to_json, pairs))
    data = {
        "name": problem.name,
        "dimension": problem.dimension,
        "bounds": bounds[0] if len(set(bounds)) == 1 else bounds,
        "optimum": problem.optimum,
    } | _in_use(
        variables={v.name: variable_to_json(v, problem.space) for v in variables},
        outputs=problem.output_names if problem.is_paid else None,
        direction=goal.maximize and "maximize",
        objective=goal.objective and goal.objective.text,
        objectives={x: "maximize" if sign < 0 else "minimize" for x, sign in goal.objectives},
        constraints=[constraint.text for constraint in goal.constraints],
        derived={name: formula.text for name, formula in goal.derived},
        box=problem.stand_in_bounds,
        standard_start=problem.has_standard_start,
        fit=goal.fit and _fit_to_json(goal.fit, with_data),
    )
    if goal.feasibility is not None:
        data["feasibility"] = goal.feasibility
    if problem.noisy is not None:
        data["noisy"] = problem.noisy
    return data | _objective_to_json(problem.objective)


def problem_from_json(data: Json) -> Problem:
    n, bounds = data["dimension"], data["bounds"]
    space = _space_from_json(data.get("variables") or {})
    pairs = bounds if isinstance(bounds[0], list | tuple) else [bounds] * n
    sides = list(map(_bounds_from_json, pairs))
    lower, upper = zip(*([v.side for v in space.variables] or sides), strict=True)
    return Problem(
        data["name"],
        _objective_from_json(data, space),
        lower,
        upper,
        data["optimum"],
        space=space,
        goal=_goal_from_json(data, space),
        noisy=data.get("noisy"),
        start=() if data.get("standard_start") else None,
        stand_in_bounds=tuple(map(_bounds_from_json, data.get("box", ()))),
    )


def variable_to_json(variable: Variable, space: Space) -> Json:
    others = {v.name: v for v in space.variables} if variable.when else {}
    when = {
        name: [plain(others[name].value(x)) for x in numbers] for name, numbers in variable.when
    }
    data: Json
    if variable.choices:
        data = {"values" if variable.ordered else "choices": list(map(plain, variable.choices))}
    else:
        data = {
            "bounds": list(_bounds_to_json((variable.low, variable.high), variable)),
            "scale": "log" if variable.log else "linear",
            "type": "integer" if variable.integer else "real",
        }
    return data | _in_use(step=variable.step, when=when)


def _bounds_to_json(pair: Sequence[float], variable: Variable | None = None) -> tuple[Value, ...]:
    """JSON has no infinity, so an open side is null."""
    return tuple(None if math.isinf(x) else variable.value(x) if variable else x for x in pair)


def _bounds_from_json(pair: Sequence[float | None]) -> tuple[float, float]:
    low, high = pair
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def _in_use(**keys: object) -> Json:
    """A key that is not in use is left out."""
    return {key: value for key, value in keys.items() if value}


def _choice_to_json(choice: Choice) -> Json:
    return {"name": choice.name, **choice.function, "options": choice.options} | _in_use(
        label=choice.label
    )


def _choice_from_json(data: Json) -> Choice:
    function: dict[str, str] = {
        key: data[key] for key in ("python", "solver", "command") if key in data
    }
    return Choice(data["name"], RecordedAlgorithm(data["options"], function), data.get("label"))


def _objective_to_json(objective: Objective) -> Json:
    match objective:
        case Formula(text) | Formulas(text):
            return {"formula": text}
        case PythonFunction(Source(text), vectorized=vectorized, on_error=on_error):
            return {"python": text, "vectorized": vectorized, "on_error": on_error}
        case External():
            return {"external": True}
        case Command(arguments, timeout=timeout, on_error=on_error):
            return {"command": arguments, "timeout": timeout, "on_error": on_error}
    return {}


def _objective_from_json(data: Json, space: Space) -> Objective:
    outputs = tuple(data.get("outputs") or ())
    if "formula" in data:
        return Formulas(data["formula"], space)
    if "external" in data:
        return External(outputs, on_error="infeasible", space=space)
    if "python" in data:
        source = Source(data["python"], folder=Path(), files=(), digest="", digests=())
        return PythonFunction(
            source, outputs, vectorized=data["vectorized"], on_error=data["on_error"], space=space
        )
    if "command" in data:
        command = Command(tuple(data["command"]), Path(), data["timeout"], files=(), digest="")
        named = tuple(map(Output, outputs)) or command.outputs
        return replace(command, outputs=named, on_error=data["on_error"], space=space)
    return _built_in


def _built_in(_points: object) -> NoReturn:
    raise TypeError("a problem that was read from its description cannot be called")


def _space_from_json(described: dict[str, Json]) -> Space:
    variables = {name: _variable_from_json(name, data) for name, data in described.items()}
    for name, data in described.items():
        when = tuple(
            (other, tuple(map(variables[other].number, values)))
            for other, values in data.get("when", {}).items()
        )
        variables[name] = replace(variables[name], when=when)
    return Space(tuple(variables.values()))


def _variable_from_json(name: str, data: Json) -> Variable:
    if "choices" in data:
        return Variable.among(name, data["choices"])
    if "values" in data:
        return replace(Variable.among(name, data["values"]), ordered=True)
    low, high = _bounds_from_json(data["bounds"])
    is_log, is_integer = data["scale"] == "log", data["type"] == "integer"
    if is_log and low <= 0:
        raise ValueError(f"{name} has a log scale from {low}")
    return Variable(name, low, high, is_log, is_integer, step=data.get("step", 0.0))


def _goal_from_json(data: Json, space: Space) -> Goal:
    derived = tuple((name, Expression(text)) for name, text in data.get("derived", {}).items())
    variables, outputs = space.columns(np.zeros((0, data["dimension"]))), data.get("outputs") or ()
    definitions = in_variables_alone(derived, variables, outputs)
    without_call = {*variables, *CONSTANTS} - {*outputs, *dict(derived)}
    constraints = []
    for text in data.get("constraints") or ():
        texts, (sign,) = comparisons(text)
        left, right = (Expression(x).using(definitions) for x in texts)
        needs_call = not {*left.names, *right.names} <= without_call
        sides = left, sign, right
        constraints.append(Constraint.between(text, sides, needs_call, data.get("feasibility")))
    directions = data.get("objectives") or {}
    return Goal(
        objective=Expression(data["objective"]) if data.get("objective") else None,
        maximize=data.get("direction") == "maximize",
        constraints=tuple(constraints),
        fit=_fit_from_json(data["fit"]) if data.get("fit") else None,
        derived=derived,
        objectives=tuple(
            (name, -1.0 if x == "maximize" else 1.0) for name, x in directions.items()
        ),
    )


def _fit_to_json(fit: Fit, with_data: bool) -> Json:
    """The first experiment's keys stand at the top, as they do if there is only one."""
    first, *others = (_experiment_to_json(x, with_data) for x in fit.experiments or [Experiment()])
    return first | _in_use(further_experiments=others)


def _fit_from_json(data: Json) -> Fit:
    described = [data, *data.get("further_experiments", ())]
    return Fit(tuple(_experiment_from_json(x) for x in described if x["series"]))


def _experiment_to_json(experiment: Experiment, with_data: bool) -> Json:
    names = _in_use(name=experiment.name, file=experiment.file, split_by=experiment.split_by)
    return {
        "series": [_series_to_json(series, with_data) for series in experiment.series],
        "along": experiment.along,
        "rows": experiment.rows,
        "has_sigma": experiment.has_sigma,
        "axis": experiment.axis,
    } | (names if with_data else {})


def _experiment_from_json(data: Json) -> Experiment:
    series = tuple(map(_series_from_json, data["series"]))
    names = {key: data[key] for key in ("axis", "name", "file", "split_by") if key in data}
    return Experiment(series, data["along"], data["rows"], data["has_sigma"], **names)


def _series_to_json(series: Series, with_data: bool) -> Json | list[str]:
    if not with_data:
        return {
            "output": series.output,
            "column": series.column,
            "count": len(series.measured) // 8,
        }
    numbers = (
        series.places,
        series.measured,
        series.sigmas,
        series.abscissae,
        series.rows,
        series.lines,
    )
    return [series.output, series.column, *(b64encode(packed).decode() for packed in numbers)]


def _series_from_json(data: Json | list[str]) -> Series:
    if isinstance(data, dict):
        return Series(data["output"], data["column"], b"", b"", b"")
    output, column, *numbers = data
    return Series(output, column, *map(b64decode, numbers))
