"""Which column of a warm start's file holds which variable or output."""

from zoopt_cli.errors import InputError
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Problem
from zoopt_cli.tables.titles import Titles, loose, title_of


def expected_titles(problem: Problem) -> set[str]:
    """The names by which a file's header is known."""
    names = {"f", *problem.space.names(problem.dimension), *_letters(problem).values()}
    names.update(v.formerly for v in problem.space.variables if v.formerly)
    names.update([f"x.{name}" for name in names])
    if problem.is_external:
        names.update(["id", *problem.output_names])
    return names


class Columns:
    """The columns' indices, by name. Among the outputs, UNNAMED is the column `f`."""

    def __init__(
        self, header: list[str], problem: Problem, file: str, has_ids: bool = False
    ) -> None:
        """Match the header to the problem. With ids, a variable needs no column."""
        self._file, self._titles = file, Titles(header)
        self.unclaimed = dict(enumerate(map(title_of, header)))
        self._with_units: list[str] = []
        self.id = self._take({"id": "id"}).get("id") if has_ids else None
        self.for_objective = set() if problem.goal.fit else problem.objective_outputs
        self.only_output = problem.only_output
        if problem.goal.fit and problem.is_paid and len(problem.output_names) == 1:
            self.only_output = problem.output_names[0]
        self.for_objective -= {self.only_output}
        self.for_constraints = problem.constraint_outputs
        self.variables: dict[str, int] = {}
        self.outputs: dict[str, int] = {}
        self._take_variables_and_outputs(problem)
        self.derived = self._take({x: x for x in problem.definitions})  # which are not read
        self.cell = self._take({"cell": "cell"}).get("cell")
        self.other_variables = [k for k, x in self.unclaimed.items() if x.startswith("x.")]
        if missing := self._missing(problem, has_ids):
            titles = ", ".join(filter(None, map(title_of, header)))[:300]
            raise InputError(
                f"{file} has no column for {', '.join(missing[:20])}; "
                f"the row taken for its header has: {titles}"
            )

    @property
    def notes(self) -> list[str]:
        if not self._with_units:
            return []
        titles = ", ".join(map(repr, self._with_units))
        return [f"the numbers under {titles} are taken as they stand, whatever their units"]

    def _take_variables_and_outputs(self, problem: Problem) -> None:
        names, declared = problem.space.names(problem.dimension), problem.output_names
        wanted = [*declared, *sorted(self.for_objective | self.for_constraints)]
        formerly = {v.name: v.formerly for v in problem.space.variables if v.formerly}
        formerly |= getattr(problem.objective, "formerly", ())
        variables = set(names)
        for titles in ({name: name for name in (*names, *wanted)}, formerly):
            # An export's titles go first, since a variable may be called `f` or `start`.
            for prefixes in (("x.", "output."), ("", "")):
                lacking = {
                    name: prefixes[name not in variables] + title
                    for name, title in titles.items()
                    if name not in self.variables and name not in self.outputs
                }
                for name, k in self._take(lacking).items():
                    (self.variables if name in variables else self.outputs)[name] = k
        if not declared:
            exported = [x for x in self.unclaimed.values() if x.startswith("output.") and x[7:]]
            self.outputs |= self._take({title[7:]: title for title in exported})
        letters = _letters(problem)
        self.variables |= self._take({x: letters[x] for x in letters if x not in self.variables})
        self.outputs |= self._take({UNNAMED: "f"})

    def _missing(self, problem: Problem, has_ids: bool) -> list[str]:
        found = {*self.variables, *self.outputs}
        if self.only_output and found & {UNNAMED, self.only_output}:
            found |= {UNNAMED, self.only_output}
        needed = [v.name for v in problem.variables if v.low < v.high and v.was is None]
        missing = [name for name in needed if name not in found] if self.id is None else []
        missing += sorted(self.for_constraints - found)
        if has_ids:  # what is told are the outputs, and never f alone
            missing += sorted(problem.objective_outputs - found - self.for_constraints)
        elif problem.goal.objectives:
            missing += sorted(self.for_objective - found - self.for_constraints)
        elif UNNAMED not in found and not (problem.goal.objective and self.for_objective <= found):
            others = ", ".join(sorted(self.for_objective - found)) or self.only_output
            missing.append(f"f (or {others})" if others else "f")
        return missing

    def _take(self, titles: dict[str, str]) -> dict[str, int]:
        """Claim a column for each name's title. The closest matches of all names go first."""
        taken: dict[str, int] = {}
        matches = {name: self._titles.matches(title) for name, title in titles.items()}
        for closeness in range(3):
            for name, title in titles.items():
                found = [k for k in matches[name][closeness] if k in self.unclaimed]
                if name in taken or not found:
                    continue
                if len(found) > 1:
                    raise InputError(f"{self._file} has {len(found)} columns for {title}; keep one")
                taken[name] = found[0]
                written = self.unclaimed.pop(found[0])
                if loose(written) not in (loose(title), "f(x)"):
                    self._with_units.append(written)
        return taken


def _letters(problem: Problem) -> dict[str, str]:
    if problem.dimension > 3 or problem.space.variables:
        return {}
    return dict(zip(problem.space.names(problem.dimension), "xyz", strict=False))
