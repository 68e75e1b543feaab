"""Which column of a warm start's file holds which variable or output."""

import re
import unicodedata

from zoopt_cli.errors import InputError
from zoopt_cli.problems.arithmetic import CONSTANTS
from zoopt_cli.problems.command import Command
from zoopt_cli.problems.formula import UNNAMED, Expression, Formulas
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import External, PythonFunction

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])$")


def likeness_to_header(problem: Problem, cells: list[str]) -> int:
    titles = {_loose(_UNIT.sub("", title_of(cell))).removeprefix("x.") for cell in cells}
    names = ["f", *problem.space.names(problem.dimension), *_letters(problem).values()]
    names += ["id", *_declared_outputs(problem)] * problem.is_external
    return len(titles.intersection(map(_loose, names)))


class Columns:
    """The columns' indices, by name. Among the outputs, UNNAMED is the column `f`."""

    def __init__(
        self, header: list[str], problem: Problem, file: str, has_ids: bool = False
    ) -> None:
        """Match the header to the problem. With ids, a variable needs no column."""
        self._file, self._free = file, dict(enumerate(map(title_of, header)))
        self._titles = ", ".join(filter(None, self._free.values()))[:300]
        self._with_units: list[str] = []
        self.id = self._take({"id": "id"}).get("id") if has_ids else None
        variables, goal = problem.variables, problem.goal
        names, declared = [v.name for v in variables], _declared_outputs(problem)
        known = {*names, *_letters(problem).values(), *CONSTANTS} - set(declared)
        known -= dict(goal.objectives).keys()  # which are outputs, even if called `e`

        def outputs_in(*formulas: Expression | None) -> set[str]:
            used = {name for x in formulas if x for name in x.names}
            for name, formula in reversed(goal.derived):
                used = used - {name} | {*formula.names} if name in used else used
            return used - known

        self.for_objective = outputs_in(
            goal.objective, *(Expression(x) for x, _ in goal.objectives)
        )
        self.for_constraints = outputs_in(
            *(y for x in goal.constraints for y in (x.lesser, x.greater))
        )
        wanted = [*declared, *sorted(self.for_objective | self.for_constraints)]
        # An export's titles go first, since a variable may be called `f` or `start`.
        self.variables = self._take({name: f"x.{name}" for name in names})
        self.outputs = self._take({name: f"output.{name}" for name in wanted})
        if not declared:
            exported = [x[7:] for x in self._free.values() if x.startswith("output.") and x[7:]]
            self.outputs |= self._take({name: f"output.{name}" for name in exported})
        plain = {x: x for x in (*names, *wanted) if x not in self.variables | self.outputs}
        for name, k in self._take(plain).items():
            (self.variables if name in names else self.outputs)[name] = k
        self.variables |= self._take(
            {k: x for k, x in _letters(problem).items() if k not in self.variables}
        )
        self.outputs |= self._take({UNNAMED: "f"}) or self._take({UNNAMED: "f(x)"})
        self.cell = self._take({"cell": "cell"}).get("cell")
        self.other_variables = [k for k, x in self._free.items() if x.startswith("x.")]
        is_f = (
            len(declared) == 1
            and not goal.objective
            and not isinstance(problem.objective, Formulas)
        )
        self.only_output = declared[0] if is_f else None

        found = {*self.variables, *self.outputs}
        if self.only_output and found & {UNNAMED, self.only_output}:
            found |= {UNNAMED, self.only_output}
        missing = [v.name for v in variables if v.low < v.high and v.name not in found]
        missing = [] if self.id is not None else missing
        missing += sorted(self.for_constraints - found)
        if has_ids:  # what is told are the outputs, and never f alone
            missing += sorted(
                (self.for_objective | {self.only_output or "f"} & {*declared}) - found
            )
        elif goal.objectives:
            missing += sorted(self.for_objective - found - self.for_constraints)
        elif UNNAMED not in found and not (goal.objective and self.for_objective <= found):
            others = ", ".join(sorted(self.for_objective - found)) or self.only_output
            missing.append(f"f (or {others})" if others else "f")
        if missing:
            raise InputError(
                f"{file} has no column for {', '.join(missing[:20])}; "
                f"the row taken for its header has: {self._titles}"
            )

    @property
    def notes(self) -> list[str]:
        titles = ", ".join(map(repr, self._with_units))
        return [f"the numbers under {titles} are taken as they stand, whatever their units"] * bool(
            titles
        )

    def _take(self, titles: dict[str, str]) -> dict[str, int]:
        """Claim a column for each title: as written, else in any letter case, else with a unit."""
        taken: dict[str, int] = {}
        for form in (str, _loose, lambda title: _loose(_UNIT.sub("", title))):
            places: dict[str, list[int]] = {}
            for k, title in self._free.items():
                places.setdefault(form(title), []).append(k)
            for name, title in titles.items():
                found = [] if name in taken else places.pop(form(title), [])
                if len(found) > 1:
                    raise InputError(f"{self._file} has {len(found)} columns for {title}; keep one")
                for k in found:
                    taken[name], written = k, self._free.pop(k)
                    self._with_units += [written] * (_loose(written) not in (_loose(title), "f(x)"))
        return taken


def _declared_outputs(problem: Problem) -> list[str]:
    match problem.objective:
        case Command(outputs=outputs):
            return [output.name for output in outputs if output.name]
        case PythonFunction(outputs=names) | External(outputs=names):
            return list(names)
        case Formulas(outputs=formulas):
            return [name for name, _ in formulas]
    return []


def _letters(problem: Problem) -> dict[str, str]:
    is_lettered = problem.dimension <= 3 and not problem.space.variables
    return dict(zip(problem.space.names(problem.dimension), "xyz" * is_lettered, strict=False))


def title_of(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lstrip("'#\ufeff ")


def _loose(title: str) -> str:
    return re.sub(r"[-_\s]", "", title).casefold()


def forms_of_title(title: str) -> tuple[str, str, str]:
    """A title as written, in any letter case, and without a unit after it."""
    return title, _loose(title), _loose(_UNIT.sub("", title))
