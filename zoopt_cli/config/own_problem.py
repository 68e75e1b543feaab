"""A problem of the user's own: a formula, a Python function or a command, and what is wanted."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from zoopt_cli.config.command import read_command
from zoopt_cli.config.files import listed_files
from zoopt_cli.config.fit import Data, check_constraints, check_fit_keys
from zoopt_cli.config.goal import Names, check_objectives_keys, read_goal
from zoopt_cli.config.node import Node
from zoopt_cli.config.number_formats import with_formats
from zoopt_cli.config.outputs import former_outputs, formula_nodes, returned_outputs
from zoopt_cli.config.placeholders import check_placeholders, numbered_variables, with_derived
from zoopt_cli.config.variables import Bounds, named, read_space
from zoopt_cli.problems.arithmetic import CONSTANTS, FUNCTIONS
from zoopt_cli.problems.derived import in_variables_alone
from zoopt_cli.problems.fit import Fit
from zoopt_cli.problems.formula import UNNAMED, Expression, Formula, Formulas, variables_named
from zoopt_cli.problems.goal import Goal
from zoopt_cli.problems.problem import Objective, Problem
from zoopt_cli.problems.user_objective import External, PythonFunction, UserObjective
from zoopt_cli.programs.command import Command
from zoopt_cli.space import Space
from zoopt_cli.user_code import Source, find_source

COMMON_KEYS = (
    *("name", "bounds", "variables", "dimension", "optimum"),
    *("outputs", "objective", "direction", "objectives", "constraints", "feasibility"),
    *("noisy", "residuals", "fit"),
)
KEYS_OF_KIND = {
    "formula": (),
    "python": ("vectorized", "on_error", "files"),
    "command": ("timeout", "on_error", "files", "templates", "workdir", "exit_codes", "fail_if"),
    "external": (),
}
PROBLEM_KEYS = {*COMMON_KEYS, *KEYS_OF_KIND, *(x for keys in KEYS_OF_KIND.values() for x in keys)}


class OwnProblem:
    """Reads the user's files once, and then gives the problem over any box."""

    def __init__(
        self,
        kind: str,
        fields: dict[str, Node],
        folder: Path,
        function: Source | Callable[..., Any] | None = None,  # in place of the `python` key
    ) -> None:
        check_objectives_keys(fields)
        self._fields = fields
        self.name = fields["name"].name() if "name" in fields else kind
        self.space = Space()
        if "variables" in fields:
            self.space = read_space(fields["variables"], as_written=kind == "command")
        self._data = Data(fields["fit"], folder, self._model_names()) if "fit" in fields else None
        self._is_fit = check_fit_keys(kind, fields)
        self.variables_named = 1  # the least dimension that its text allows
        self._formulas = formula_nodes(fields.get("outputs")) if kind != "formula" else {}
        self._formerly = former_outputs(fields.get("outputs")) if kind != "formula" else ()
        self._code: Command | PythonFunction | External | None = None
        if kind == "formula":
            formulas = [fields["formula"], *(self._output_nodes().values())]
            self.variables_named = max(variables_named(node.text()) for node in formulas)
        elif kind == "python":
            self._code = self._function(function, folder)
        elif kind == "external":
            outputs = self._listed_outputs()
            self._code = External(
                outputs or ("f",), on_error="infeasible", space=self.space, formerly=self._formerly
            )
        else:
            self._code = replace(
                read_command(fields, folder, self.space),
                on_error=self._on_error(),
                formerly=self._formerly,
            )
            if not self.space.variables:
                self.variables_named = numbered_variables(self._code, fields, self._formulas)

    def over(self, box: Bounds) -> Problem:
        fields, names = self._fields, Names(self.space, len(box))
        objective: Objective
        space = self.space
        match self._code:
            case Command() as command:
                command = with_formats(command, fields, box)
                space = command.space
                objective, goal = self._with_goal(command, Names(space, len(box)), len(box))
            case PythonFunction() as function:
                names.outputs = None
                goal = self._goal(function.outputs, names)
                used = tuple(sorted(names.used))
                objective = replace(function, read_as_variables=used, gives_vectors=self._is_fit)
            case External() as external:
                objective, goal = external, self._goal(external.outputs, names)
            case _:
                objective, goal = self._formula(names, len(box)), read_goal(fields, names)
                for name in self.space.names(0):
                    if name not in names.used:
                        fields["variables"].fail(f"no formula uses `{name}`; use it or remove it")
        if self._is_fit:
            fit = self._data.fit(self._output_names(objective)) if self._data else Fit()
            goal = replace(goal, fit=fit)
            check_constraints(goal, fields, self._data.inputs if self._data else ())
            is_row_by_row = not all(x.along for x in fit.experiments) or not fit.experiments
            if isinstance(objective, UserObjective) and is_row_by_row and not goal.derived:
                objective = replace(objective, gives_residuals=True)
        given = {key: node for key, node in fields.items() if node.value is not None}
        optimum = given["optimum"].number() if "optimum" in given else None
        noisy = given["noisy"].flag() if "noisy" in given else None
        lower, upper = zip(*box, strict=True)
        problem = Problem(
            self.name, objective, lower, upper, optimum, space=space, goal=goal, noisy=noisy
        )
        if isinstance(objective, PythonFunction):
            vectors = tuple(sorted(problem.constraint_outputs | problem.reduced_outputs))
            problem = replace(problem, objective=replace(objective, vector_outputs=vectors))
        return problem

    def _model_names(self) -> set[str]:
        """Its outputs and what its formulas use, which may be the titles of a fit's data."""
        node, formula = self._fields.get("outputs"), self._fields.get("formula")
        texts = [formula.value] if formula else []
        if node and node.is_mapping:
            texts += [*node.entries(), *(x.value for x in node.entries().values())]
        elif node and node.value:
            texts += [x.value for x in node.each()]
        words = {
            x for text in texts if isinstance(text, str) for x in re.findall(r"[^\W\d]\w*", text)
        }
        return words - {*self.space.names(0), *FUNCTIONS, *CONSTANTS}

    def _formula(self, names: Names, n: int) -> Objective:
        node, outputs = self._fields["formula"], self._output_nodes()
        if "objective" in self._fields:
            self._fields["objective"].fail("`formula` is already the objective; give only one")
        data = self._data.columns_in(outputs | {UNNAMED: node}, names) if self._data else ()
        if not (self.space.variables or outputs or self._data):
            with node.blamed():
                return Formula(node.text(), n)
        for name, item in outputs.items():
            names.expression(item, item.text())
            names.add_output(name, item)
        names.expression(node, node.text())
        formulas = tuple((name, item.text()) for name, item in outputs.items())
        return Formulas(node.text(), self.space, formulas, data)

    def _output_names(self, objective: Objective) -> list[str] | None:
        """The names of the outputs, or None if only a call will tell."""
        match objective:
            case Command(outputs=outputs):
                return [*(output.name for output in outputs), *self._formulas]
            case PythonFunction(outputs=names):
                return [*names, *self._formulas] or None
        return [UNNAMED, *self._output_nodes()]

    def _output_nodes(self) -> dict[str, Node]:
        return named(self._fields["outputs"]) if "outputs" in self._fields else {}

    def _function(
        self, function: Source | Callable[..., Any] | None, folder: Path
    ) -> PythonFunction:
        fields = self._fields
        vectorized = "vectorized" in fields and fields["vectorized"].flag()
        on_error = self._on_error()
        if vectorized and on_error == "infeasible":
            fields["on_error"].fail("a vectorised function should return NaN for an infeasible row")
        outputs = self._listed_outputs()
        source: Any = function
        if function is None:
            text, files = fields["python"].text(), listed_files(fields.get("files"), folder)
            with fields["python"].blamed():
                source = find_source(text, folder, [path for _, path in files])
        return PythonFunction(
            source,
            outputs,
            vectorized=vectorized,
            on_error=on_error,
            space=self.space,
            formerly=self._formerly,
        )

    def _listed_outputs(self) -> tuple[str, ...]:
        node = self._fields.get("outputs")
        return returned_outputs(node) if node else ()

    def _with_goal(self, command: Command, names: Names, n: int) -> tuple[Command, Goal]:
        if self.variables_named > n:
            self._fields["command"].fail(
                f"it uses {{x{self.variables_named}}}, but the problem has {n} variable(s)"
            )
        goal = self._goal(command.output_names, names)
        command = with_derived(command, self._fields, names.definitions, dict(goal.derived))
        if self.space.variables:
            check_placeholders(command, self._fields, names.used)
        return command, goal

    def _goal(self, outputs: tuple[str, ...], names: Names) -> Goal:
        for name in outputs:
            names.add_output(name, self._fields.get("outputs") or self._fields["external"])
        derived = []
        for name, node in self._formulas.items():
            derived.append((name, names.expression(node, node.text())))
            names.add_output(name, node)
        names.definitions = in_variables_alone(derived, names.variables, outputs)
        is_chosen = self._fields.keys() & {"objective", "objectives"} or self._is_fit
        if derived and not outputs and (is_chosen or isinstance(self._code, PythonFunction)):
            self._fields["outputs"].fail(
                "every output is a formula, so no call would matter; add one that a call gives"
            )
        candidates = [x for x in (*outputs, *self._formulas) if x not in names.definitions]
        if len(candidates) > 1 and not is_chosen:
            self._fields["outputs"].fail(f"say which is wanted, as in `objective: {candidates[0]}`")
        goal = replace(read_goal(self._fields, names), derived=tuple(derived))
        if derived and outputs and not is_chosen:
            goal = replace(goal, objective=Expression(outputs[0]))
        if "objective" in self._fields and not any(
            names.are_outputs(x.names) for x in (goal.objective, *goal.sides) if x
        ):
            self._fields["objective"].fail(
                "neither it nor a constraint uses an output, so no call would matter; "
                "name what a call gives under `outputs`"
            )
        return goal

    def _on_error(self) -> Literal["fail", "infeasible"]:
        node = self._fields.get("on_error")
        return "infeasible" if node and node.choice(["fail", "infeasible"]) != "fail" else "fail"
