"""The method with the lowest ERT on each case."""

import math

from zoopt_cli.report.table import Table, cost, words
from zoopt_cli.stats.comparison import Comparison, Erts
from zoopt_cli.stats.ranking import SIGNIFICANCE


def table(name: str, comparison: Comparison) -> Table:
    rows, is_solved = [], False
    for case, cells in comparison.cases.items():
        if len(cells) < 2 or len(comparison.cases) < 2 or not comparison.is_fair:
            continue
        erts = Erts(comparison, [case])
        first, second = sorted(cells, key=lambda x: (not erts.solved[x], erts.scores[x], x))[:2]
        row = [words(str(case))]
        for x in (first, second):
            row += (
                [words(x), cost(erts.scores[x])]
                if erts.solved[x]
                else [words("none"), cost(math.inf)]
            )
        rows.append([*row, words("yes" if erts.test(first, second) < SIGNIFICANCE else "no")])
        is_solved |= erts.covers_all
    columns = ["Problem", "Best", "Best ERT", "Next", "Next ERT", "Significant"]
    notes = ["Significant: by a paired permutation test, not corrected for multiple tests."]
    title, prose = f"{name}: the best method for each case", ("Problem", "Best", "Next")
    return Table(
        name, title, columns, rows, notes, 1, prose, id="winners", is_optional=not is_solved
    )
