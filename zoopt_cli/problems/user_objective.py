"""An objective that runs the user's code, and so may be slow, may fail and may return anything."""

import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.user_code import Source, describe_exception


@dataclass(frozen=True, kw_only=True)
class UserObjective(ABC):
    vectorized: bool = False
    on_error: Literal["fail", "infeasible"] = "fail"

    @abstractmethod
    def __call__(self, x: Array) -> Any:
        """One call: a point to a float, or if vectorised, m points to m values.

        Raises ObjectiveError if there is no value.
        """

    @abstractmethod
    def own_files(self) -> tuple[Path, ...]:
        """What a cluster worker needs a copy of."""

    def prepare(self) -> None:  # noqa: B027 - a command needs no preparing
        """Do any loading now, so that it is not taken for a slow first call."""


@dataclass(frozen=True)
class PythonFunction(UserObjective):
    function: Source | Callable[[Array], Any]

    def __call__(self, x: Array) -> Any:
        function = self.function.load() if isinstance(self.function, Source) else self.function
        try:
            result = function(x.copy())  # the function may change or keep its argument
        except (Exception, SystemExit) as error:
            raise ObjectiveError(f"the objective raised {describe_exception(error)}") from error
        if self.vectorized:
            return _numbers(result, len(x))
        return float(result) if isinstance(result, float) else _numbers(result, 1).item()

    def prepare(self) -> None:
        if isinstance(self.function, Source):
            self.function.load()

    def own_files(self) -> tuple[Path, ...]:
        return self.function.files if isinstance(self.function, Source) else ()


def _numbers(result: Any, count: int) -> Array:
    try:
        masked = hasattr(result, "mask") and isinstance(result, np.ma.MaskedArray)
        values = result.astype(float).filled(math.nan) if masked else np.asarray(result)
        if values.dtype.kind == "O" and hasattr(result, "__float__"):  # Decimal, Fraction, …
            values = np.asarray(float(result))
        if values.dtype.kind in "iufb" and values.size == count:
            return values.astype(float).reshape(count)
    except OverflowError:
        return np.full(count, math.inf)
    except (TypeError, ValueError, RuntimeError):
        pass
    wanted = "one number" if count == 1 else f"{count} numbers, one for each row"
    raise ObjectiveError(f"the objective returned {reprlib.repr(result)}, not {wanted}")
