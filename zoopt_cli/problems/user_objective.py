"""An objective that runs the user's code, and so may be slow, may fail and may return anything."""

import inspect
import math
import os
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import InputError, ObjectiveError, SetupError
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.machine import fault, shortage_behind
from zoopt_cli.space import Space, Variable
from zoopt_cli.user_code import Source, describe_exception, module_files


class ByPosition(dict[str, Any]):
    """Outputs that a function returned without names, so that their order in the config counts."""


@dataclass(frozen=True, kw_only=True)
class UserObjective(ABC):
    vectorized: bool = False
    on_error: Literal["fail", "infeasible"] = "fail"
    space: Space = field(default_factory=Space)
    formerly: tuple[tuple[str, str], ...] = ()  # outputs, each with its name before an edit
    gives_residuals: bool = False  # whether one of its vectors has a value for each residual

    @abstractmethod
    def __call__(self, numbers: Array) -> Any:
        """One call: a point's numbers to a float, or to a float for each output by name.

        If vectorised, m points to arrays of m. Raises ObjectiveError if there is no value, and
        SetupError if the call ended well but what it gave cannot be read.
        """

    @abstractmethod
    def program(self) -> dict[str, Any]:
        """All that decides what a call gives at a point, as JSON. The store keeps these keys."""

    @property
    @abstractmethod
    def output_names(self) -> tuple[str, ...]:
        """Those that are declared. A function may return others."""

    @property
    def possible_vectors(self) -> tuple[str, ...]:
        """The declared outputs that may be vectors."""
        return self.output_names

    @abstractmethod
    def own_files(self) -> tuple[Path, ...]:
        """What a cluster worker needs a copy of."""

    def prepare(self) -> None:  # noqa: B027 - a command needs no preparing
        """Do any loading now, so that it is not taken for a slow first call."""


@dataclass(frozen=True)
class PythonFunction(UserObjective):
    function: Source | Callable[..., Any]
    outputs: tuple[str, ...] = ()  # which entries of a mapping to take, or a sequence's names
    read_as_variables: tuple[str, ...] = ()  # by the goal, so no output may have these names
    gives_vectors: bool = False  # for a fit
    vector_outputs: tuple[str, ...] = ()  # those that the goal lets be vectors

    def __call__(self, numbers: Array) -> Any:
        function = self._loaded()
        try:
            if not self.space.variables:
                result = function(numbers.copy())  # the function may change or keep its argument
            elif self.vectorized:
                pairs = zip(self.space.variables, numbers.T, strict=True)
                result = function(**{v.name: _argument(v, column) for v, column in pairs})
            else:
                result = function(**self.space.values(numbers))
        except (Exception, SystemExit) as error:
            if shortage_behind(error):
                raise fault(f"the objective raised {describe_exception(error)}") from error
            raise ObjectiveError(f"the objective raised {describe_exception(error)}") from error
        if self.gives_vectors:
            return self._vectors(numbers, result)
        if isinstance(result, float) and not (self.vectorized or self.outputs):
            return float(result)
        count = len(numbers) if self.vectorized else None
        if self.outputs or isinstance(result, Mapping):
            return self._named(result, partial(self._output, count))
        return _numbers(result, count)

    def program(self) -> dict[str, Any]:
        source = self.function
        assert isinstance(source, Source)
        parts: dict[str, Any] = {
            "files": named_digests(zip(source.files, source.digests, strict=True), source.folder),
            "function": Path(source.text).name
            + (f" {source.member.name}" if source.member else ""),
            "keywords": bool(self.space.variables),  # else it is given an array
        }
        place = source.text.rpartition(":")[0]
        if not (place.endswith(".py") or any(module_files(source.folder, place))):
            parts["installed"] = source.digest
        return {key: part for key, part in parts.items() if part}

    @property
    def output_names(self) -> tuple[str, ...]:
        return self.outputs

    def prepare(self) -> None:
        function = self._loaded()
        names = [variable.name for variable in self.space.variables]
        try:
            signature = inspect.signature(function, follow_wrapped=False) if names else None
        except (TypeError, ValueError):  # compiled code may not say
            return
        try:
            if signature:
                signature.bind(**dict.fromkeys(names))
        except TypeError as error:
            name = getattr(function, "__name__", "the function")
            raise InputError(
                f"{name}({', '.join(signature.parameters if signature else ())}) cannot take the "
                f"variables as keyword arguments ({error}); write it as {name}({', '.join(names)})"
            ) from None

    def own_files(self) -> tuple[Path, ...]:
        return self.function.files if isinstance(self.function, Source) else ()

    def _loaded(self) -> Callable[..., Any]:
        return self.function.load() if isinstance(self.function, Source) else self.function

    def _output(self, count: int | None, result: Any, name: str) -> Any:
        try:
            return _numbers(result, count, name)
        except SetupError:
            if name not in self.vector_outputs:
                raise
        return _vector(result, count, name)

    def _vectors(self, numbers: Array, result: Any) -> Any:
        count = len(numbers) if self.vectorized else None
        if (
            result is None
            or isinstance(result, str)
            or (isinstance(result, float) and result != result)
        ):
            return _numbers(result, count)  # no value
        if hasattr(result, "columns") and hasattr(result, "items"):  # a data frame
            result = dict(result.items())
        if not (self.outputs or isinstance(result, Mapping) or hasattr(result, "_asdict")):
            return {UNNAMED: _vector(result, count, UNNAMED)}
        return self._named(result, lambda x, name: _vector(x, count, name))

    def _named(self, result: Any, read: Callable[[Any, str], Any]) -> dict[str, Any]:
        if hasattr(result, "_asdict"):
            result = result._asdict()
        if isinstance(result, Mapping):
            named = {str(name): value for name, value in result.items()}
        elif len(self.outputs) == 1:
            named = {self.outputs[0]: result}
        else:
            named = {}
            with suppress(TypeError, ValueError):  # a vectorised function's array has a row a point
                items = result.T if isinstance(result, np.ndarray) else result
                named = dict(zip(self.outputs, items, strict=True))
        if not named or not named.keys() >= set(self.outputs):
            names = ", ".join(self.outputs)
            lack = f"without the outputs {names}" if names else "not one number or any output"
            raise SetupError(f"the objective returned {reprlib.repr(result)}, {lack}")
        named = {name: named[name] for name in self.outputs or named}
        if both := [name for name in self.read_as_variables if name in named]:
            raise SetupError(f"`{both[0]}` is both a variable and an output; rename the output")
        kind = dict if isinstance(result, Mapping) else ByPosition
        return kind({name: read(value, name) for name, value in named.items()})


@dataclass(frozen=True)
class External(UserObjective):
    """Its values come from outside, by `zoopt tell`."""

    outputs: tuple[str, ...] = ()

    def __call__(self, numbers: Array) -> Any:
        raise ObjectiveError("an external problem cannot be called")

    def program(self) -> dict[str, Any]:
        return {"external": True}

    @property
    def output_names(self) -> tuple[str, ...]:
        return self.outputs

    def own_files(self) -> tuple[Path, ...]:
        return ()


def named_digests(files: Iterable[tuple[Path, str]], folder: Path) -> dict[str, str]:
    """The files' digests, under names that stay the same when `folder` is moved."""
    digests: dict[str, str] = {}
    for file, digest in files:
        name = os.path.relpath(file, folder) if file.is_relative_to(folder) else file.name
        if digest not in digests.get(name, ""):
            digests[name] = digests.get(name, "") + digest
    return digests


def _argument(variable: Variable, numbers: Array) -> Any:
    """One variable's values at m points."""
    if not variable.choices:
        return numbers.astype(int if variable.integer else float)
    kinds = set(map(type, variable.choices))
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        return np.array(variable.choices).take(numbers.astype(int))
    return np.fromiter(variable.choices, dtype=object).take(numbers.astype(int))


def _numbers(result: Any, count: int | None, output: str = "") -> Any:
    """A float, or if there is a `count`, an array of so many."""
    if count is None and isinstance(result, float):
        return float(result)
    if type(result) is np.ndarray and result.shape == (count,) and result.dtype == np.float64:
        return result.copy()  # the function may use its array again
    size = 1 if count is None else count
    try:
        values = _array(result)
    except OverflowError:
        values = np.full(size, math.inf)
    except Exception:  # the user's own type may raise anything
        values = np.empty(0)
    if values.dtype.kind in "iufb" and values.size == size:
        return float(values.item()) if count is None else values.astype(float).reshape(size)
    wanted = "one number" if size == 1 else f"{size} numbers, one for each row"
    returned = f"the objective returned {reprlib.repr(result)}"
    if output:
        raise SetupError(
            f"{returned} as `{output}`, not {wanted}; `outputs` can list which to take"
        )
    hint = "; to give several, return a dict of them" if isinstance(result, tuple) else ""
    # None, or a word, is how many functions say that a point has no value.
    is_word = isinstance(result, str) and not any(map(str.isdigit, result))
    kind = ObjectiveError if result is None or is_word else SetupError
    raise kind(f"{returned}, not {wanted}{hint}")


def _vector(result: Any, count: int | None, output: str) -> Any:
    """A float or a flat array; or if there is a `count`, so many of them."""
    try:
        values = _array(result)
    except Exception:  # the user's own type may raise anything
        values = np.empty(0)
    rows = () if count is None else (count,)
    if values.dtype.kind not in "iufb" or not values.size or values.shape[: len(rows)] != rows:
        which = f" as `{output}`" if output else ""
        shape = f" with a row for each of {count} points" if rows else ""
        raise SetupError(
            f"the objective returned {reprlib.repr(result)}{which}, not real numbers{shape}"
        )
    if values.shape == rows:
        return values.astype(float) if rows else float(values)
    return values.astype(float).reshape(*rows, -1)


def _array(result: Any) -> Any:
    if hasattr(result, "mask") and isinstance(result, np.ma.MaskedArray):
        return np.ma.filled(result.astype(float), math.nan)
    with suppress(Exception):  # a tensor that is on a GPU, or tracks gradients, refuses
        if (values := np.asarray(result)).dtype.kind != "O":
            return values
    with suppress(TypeError, ValueError, RuntimeError):
        return np.asarray(float(result))  # also a Decimal or a Fraction
    return np.array([_array(item) for item in result])
