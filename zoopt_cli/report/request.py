"""What the user asks of a report or a plot: `--baseline`, `--at` and `--only`."""

import re
from dataclasses import dataclass, field
from functools import partial

from zoopt_cli.config.limits import LARGEST_BUDGET, whole_budget
from zoopt_cli.errors import InputError
from zoopt_cli.problems.formula import formula_in_n
from zoopt_cli.results.read import SavedResult
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.finals import Budget
from zoopt_cli.text import joined


@dataclass(frozen=True)
class Request:
    baseline: str | None = None
    budgets: dict[str, Budget] = field(default_factory=dict)  # by their formulas
    only: tuple[str, ...] = ()

    @classmethod
    def read(
        cls, results: list[SavedResult], baseline: str | None, at: str | None, only: str | None
    ) -> "Request":
        cells = [cell for result in results for cell in result.cells]
        budgets: dict[str, Budget] = {text: partial(_budget, text) for text in _items(at)}
        for text, budget in budgets.items():
            at_each = {n: budget(n) for n in {cell["dimension"] for cell in cells}}
            allowed = [cell for cell in cells if at_each[cell["dimension"]] <= cell.setup.limit]
            if not allowed:
                raise InputError(f"--at: no run was allowed {text} evaluations; raise `budget`")
            if all(x.is_noisy and at_each[x["dimension"]] < x["mean_evaluations"] for x in allowed):
                raise InputError(
                    f"--at: with `noisy: true`, a run has only lucky draws after {text} "
                    "evaluations, as its answer is measured at the end"
                )
        labels = list(dict.fromkeys(cell.algorithm for cell in cells))
        if baseline is not None and baseline not in labels:
            namesakes = {cell.algorithm for cell in cells if cell["method"] == baseline}
            if len(namesakes) != 1:
                choices = joined([f"`{x}`" for x in sorted(namesakes) or labels], 20)
                raise InputError(f"--baseline: {baseline!r} is not one of {choices}")
            (baseline,) = namesakes
        return cls(baseline, budgets, tuple(_items(only)))

    def baseline_in(self, contest: Contest) -> str | None:
        return self.baseline if self.baseline in contest.algorithms else None


def _items(text: str | None) -> list[str]:
    """Split at commas, but not at those inside a formula's brackets."""
    return [] if text is None else [x.strip() for x in re.split(r",(?![^()]*\))", text)]


def _budget(formula: str, n: int) -> int:
    advice = "give budgets such as 500,2000 or 100*n,1000*n"
    try:
        budget = formula_in_n(formula, n)
    except InputError as error:
        raise InputError(f"--at: {error}; {advice}") from None
    if not 1 <= budget <= LARGEST_BUDGET:
        raise InputError(f"--at: {formula} comes to {budget:g} at n = {n}; {advice}")
    return whole_budget(budget)
