"""Turns a call's outputs into the residuals (model − data) / sigma; f is their sum of squares."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.along import has_branches, interpolated, is_at_places
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.tables.table import line_numbers
from zoopt_cli.tables.titles import without_unit

MOST_RESIDUALS = 100_000


class CutShort(SetupError):
    """The model ends before the data does. That may be so only at this point."""


class OffByOne(CutShort):
    """It lacks just one value, which is more often a slip in counting."""


class Unsuitable(ObjectiveError):
    """The model cannot be compared with the data, and to go on would give a wrong answer."""


class Misfit(NamedTuple):
    """How far the model is from one measured column of one experiment."""

    name: str
    points: int
    squares: float  # the sum of the squares of its residuals
    split_by: str | None = None  # a column that seems to part its rows into several experiments


@dataclass(frozen=True)
class Series:
    """One measured column, without its empty cells. The numbers are packed doubles."""

    output: str
    column: str
    places: bytes  # each one's value of `along`, or else its index in the model's vector
    measured: bytes
    sigmas: bytes
    abscissae: bytes = b""  # each one's value of `axis`, if there is no `along`
    rows: bytes = b""  # each one's row of the experiment, from 0
    lines: bytes = b""  # and its line in the file


@dataclass(frozen=True)
class Experiment:
    """Rows of data that share an axis."""

    series: tuple[Series, ...] = ()
    along: str | None = None  # the output that is the model's axis
    rows: int = 0  # how many values the model gives, if it goes row by row
    has_sigma: bool = False
    axis: str | None = None  # the title of the column that the data is drawn against
    name: str = ""  # if there are several
    file: str = ""
    split_by: str | None = None

    def label(self, series: Series) -> str:
        is_alone = self.name and len(self.series) == 1
        return self.name if is_alone else ": ".join(filter(None, [self.name, series.column]))

    def residuals(self, series: Series, outputs: Mapping[str, Any]) -> Array:
        misses = self.modelled(series, outputs) - np.frombuffer(series.measured)
        return misses / np.frombuffer(series.sigmas)

    def modelled(self, series: Series, outputs: Mapping[str, Any]) -> Array:
        """The model's value for each measurement."""
        values, places = self._values(series, outputs), np.frombuffer(series.places)
        name = f"`{series.output}`" if series.output else "the model"
        if self.along is None:
            if (lacking := self.rows - len(values)) == 0:
                return values.take(places.astype(int))
            kind = OffByOne if lacking == 1 else CutShort if lacking > 0 else SetupError
            raise kind(
                f"{name} has {len(values):,} value(s), but {self._data} has {self.rows:,} row(s); "
                "if they are at other times or places, name those with `along`"
            )
        grid = _output(outputs, self.along)
        if len(grid) != len(values):
            raise SetupError(
                f"{name} has {len(values):,} value(s), but `{self.along}` has {len(grid):,}"
            )
        if not np.isfinite(grid).all():
            return np.full(len(places), np.nan)
        rows = np.frombuffer(series.rows).astype(int)
        if len(np.unique(grid)) < len(grid) or abs(np.sign(np.diff(grid)).sum()) < len(grid) - 1:
            if len(grid) == self.rows and len(rows) and is_at_places(grid[rows], places):
                return values.take(rows)
            if has_branches(grid, values, places):
                raise Unsuitable(
                    f"`{self.along}` turns back or repeats, so {name} is not one curve. Give each "
                    "run or sweep its own outputs, and its own block under `fit` with its rows "
                    "picked as in `where: {run: A}`; or give the model's values row by row"
                )
        if (found := interpolated(grid, values, places)) is None:
            raise CutShort(
                f"{self._data} has {self.along} from {places.min():.12g} to {places.max():.12g}, "
                f"but the model only from {grid.min():.12g} to {grid.max():.12g}; extend the "
                "model, or leave out those rows"
            )
        return found

    def curve(self, series: Series, outputs: Mapping[str, Any]) -> tuple[Array, Array]:
        """The model at the data's places and at its own between them, in no order."""
        grid, places = _output(outputs, self.along or ""), np.frombuffer(series.places)
        inside = (places.min() < grid) & (grid < places.max())
        values = self._values(series, outputs)[inside], self.modelled(series, outputs)
        return np.append(grid[inside], places), np.concatenate(values)

    @property
    def _data(self) -> str:
        return f"the data of {self.name}" if self.name else "the data"

    def _values(self, series: Series, outputs: Mapping[str, Any]) -> Array:
        """The model's vector for a series. An unnamed output may go by its column's name."""
        namesake = without_unit(series.column)
        is_named = UNNAMED not in outputs and namesake in outputs
        return _output(outputs, series.output or (namesake if is_named else UNNAMED), self.along)


@dataclass(frozen=True)
class Fit:
    """The data to fit. With no experiments, the objective gives the residuals itself."""

    experiments: tuple[Experiment, ...] = ()

    @property
    def series(self) -> list[Series]:
        return [series for experiment in self.experiments for series in experiment.series]

    @property
    def has_sigma(self) -> bool:
        return any(experiment.has_sigma for experiment in self.experiments)

    def residuals(self, outputs: Mapping[str, Any]) -> Array:
        """(model − measured) / sigma. Raises ObjectiveError if the outputs do not fit the data."""
        if self.experiments:
            parts = (x.residuals(one, outputs) for x in self.experiments for one in x.series)
            return np.concatenate(list(parts))
        residuals = _output(outputs, "residuals" if "residuals" in outputs else UNNAMED)
        check_count({UNNAMED: residuals})
        return residuals

    def misfits(self, residuals: Array) -> tuple[Misfit, ...]:
        return tuple(
            Misfit(experiment.label(series), len(part), float(part @ part), experiment.split_by)
            for experiment, series, part in self._parts(residuals)
        )

    def places_of(self, flags: NDArray[np.bool_]) -> str:
        """Words for the residuals that are flagged, by their lines in the data."""
        if not self.experiments:
            return f"in the residuals' {line_numbers((np.flatnonzero(flags) + 1).tolist(), 'item')}"
        places = []
        for experiment, series, part in self._parts(flags):
            if part.any():
                lines = np.frombuffer(series.lines)[part].astype(int).tolist()
                places.append(f"{line_numbers(lines)} of {experiment.file}")
        return f"for {' and '.join(dict.fromkeys(places))}"[:300]

    def _parts(self, vector: NDArray[Any]) -> Iterator[tuple[Experiment, Series, NDArray[Any]]]:
        for experiment in self.experiments:
            for series in experiment.series:
                count = len(series.measured) // 8
                yield experiment, series, vector[:count]
                vector = vector[count:]


def check_count(outputs: Any) -> None:
    """Raises SetupError if each of a call's vectors is too long to be the residuals."""
    vectors = outputs.values() if isinstance(outputs, dict) else ()
    shortest = min((len(x) for x in vectors if isinstance(x, np.ndarray)), default=0)
    if shortest > MOST_RESIDUALS:
        raise SetupError(too_many(f"{shortest:,} residuals"))


def too_many(what: str) -> str:
    return f"{what} are over the limit of {MOST_RESIDUALS:,}; thin out the data"


def _output(outputs: Mapping[str, Any], name: str, along: str | None = None) -> Array:
    """The output of that name; or with no name, the only one, or the only vector."""
    if name == UNNAMED and name not in outputs:
        others = [x for x in outputs if x != along]
        vectors = [x for x in others if np.ndim(outputs[x])] or others
        if len(vectors) != 1:
            raise SetupError(
                f"the outputs are {', '.join(outputs)}; say which is meant: with `match` in "
                "a `fit`, or else by calling it `residuals`"
            )
        name = vectors[0]
    if name not in outputs:
        known = ", ".join(filter(None, outputs)) or "one without a name"
        raise SetupError(f"the fit needs an output `{name}`, but the model gives {known}")
    return np.atleast_1d(np.asarray(outputs[name], float))
