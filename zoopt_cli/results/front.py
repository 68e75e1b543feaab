"""A run's front in the result files: its rows of front.csv, and its steps in history.csv."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.arrays import Array, point_text
from zoopt_cli.engine.front import Front
from zoopt_cli.pareto import Scale
from zoopt_cli.problems.problem import Problem
from zoopt_cli.results import formats
from zoopt_cli.space import Space, Value

HISTORY_COLUMNS = ("front_at", "front_values", "ideal", "reference")

Row = Mapping[str, str]


def signs_of(problem: Problem) -> Array:
    return np.array([sign for _, sign in problem.goal.objectives])


def in_users_terms(problem: Problem, values: tuple[float, ...]) -> dict[str, float]:
    pairs = zip(problem.goal.objectives, values, strict=True)
    return {name: sign * value for (name, sign), value in pairs}


def front_fields(front: Front, space: Space) -> Iterator[dict[str, object]]:
    """For each call on it, the columns of front.csv from `evaluation` on."""
    for number, point, outputs in zip(
        front.numbers.tolist(), front.points, front.named_outputs(), strict=True
    ):
        yield {
            "evaluation": int(number),
            **{f"x.{k}": formats.csv_value(x) for k, x in space.plain_values(point).items()},
            **{f"output.{k}": x for k, x in outputs.items() if abs(x) < np.inf},
        }


def history_fields(front: Front, signs: Array) -> dict[str, str]:
    counts = " ".join(f"{count:.0f}" for count in front.steps[:, 0].tolist())
    lists = [front.steps[:, 1:], *(front.scale or ())]
    texts = [counts, *(point_text((signs * x).ravel().tolist()) for x in lists)]
    return dict(zip(HISTORY_COLUMNS, texts, strict=False))


class SavedFront(NamedTuple):
    """A run's front, read back from the result files. Lower is better in all its values."""

    rows: list[Row]  # of front.csv
    values: Array  # their objectives
    changed_at: Array
    steps: Array  # the objectives of the call that changed it, each time
    scale: Scale | None  # the problem's own

    @classmethod
    def read(cls, problem: Problem, history: Row, rows: list[Row]) -> "SavedFront":
        signs = signs_of(problem)
        columns = [f"output.{name}" for name, _ in problem.goal.objectives]

        def table(texts: Any) -> Array:
            return np.asarray(signs * np.array(texts, float).reshape(-1, len(signs)))

        counts, steps, *corners = (history[key].split() for key in HISTORY_COLUMNS)
        values = table([[row[column] for column in columns] for row in rows])
        scale = Scale(*map(tuple, table(corners).tolist())) if corners[0] else None
        return cls(rows, values, np.array(counts, float), table(steps), scale)

    def after(self, evaluations: float) -> Array:
        """The front as it then was, with some points that it dominates."""
        return self.steps[: self.changed_at.searchsorted(evaluations, "right")]


def variables_in(row: Row, problem: Problem) -> dict[str, Value]:
    """A row's variables, of the types that they were written from."""
    values: dict[str, Value] = {}
    for variable in problem.variables:
        name, choices = variable.name, variable.choices
        text = row[f"x.{name}"]
        if choices:
            written = map(str, formats.csv_fields(map(formats.csv_value, choices)))
            values[name] = dict(zip(written, choices, strict=True)).get(text, text)
        else:
            values[name] = text and (int(text) if text.lstrip("-").isdigit() else float(text))
    return values
