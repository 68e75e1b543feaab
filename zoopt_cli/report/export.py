"""Histories as the long CSV that IOHanalyzer imports: a row for each improvement."""

from collections.abc import Iterator

from zoopt_cli.results.read import Result
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.runtime import errors

COLUMNS = ("evaluations", "error", "function", "algorithm", "dimension", "run")


def export_rows(result: Result, prefix: str) -> Iterator[tuple[object, ...]]:
    comparison = Comparison(result)
    for cell in result.cells:
        problem, n, *changes = cell.case
        function = " ".join([problem, *(text for text in changes if text != "none")])
        for trial in result.trials[cell.label]:
            gaps = errors(trial, comparison.best_known(cell.case)).tolist()
            points = list(zip(map(int, trial.improved_at), gaps, strict=True))
            if points and points[-1][0] < trial.evaluations:  # ERT needs what a run spent in all
                points.append((trial.evaluations, gaps[-1]))
            for point in points:
                yield *point, function, prefix + cell.algorithm, n, trial.start + 1
