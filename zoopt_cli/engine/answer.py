"""What a run returns: its best point, with its mean and error, its front or its standard errors."""

import math
from array import array
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from zoopt_cli.engine.front import Front
from zoopt_cli.engine.ranking import Rank, rank
from zoopt_cli.engine.uncertainty import Uncertainty
from zoopt_cli.problems.fit import Misfit
from zoopt_cli.problems.goal import violation
from zoopt_cli.space import Value


class ConstraintValue(NamedTuple):
    text: str
    excess: float | None  # at most 0 where it is met; None if it is not known
    met: bool
    standard_error: float | None = None

    def to_json(self) -> dict[str, Any]:
        data = self._asdict()
        if self.standard_error is None:
            del data["standard_error"]
        return data


class Answer(NamedTuple):
    """Only a problem in the user's own terms has more than `f` and `point`."""

    f: float | None = None  # in the minimising sign; None if no call gave a value
    point: bytes = b""  # packed doubles
    variables: Mapping[str, Value] = {}
    outputs: Mapping[str, float] = {}
    constraints: tuple[ConstraintValue, ...] = ()
    feasible: bool = True
    # With `noisy: true`, f and the outputs are means of several measurements.
    standard_error: float | None = None
    measurements: int = 1
    output_errors: Mapping[str, float] | None = None
    earlier_mean: float | None = None  # of the point's other measurements, in the user's sign
    provisional: bool = False  # the run is unfinished, so f is an estimate from a fit
    uncertainty: Uncertainty | None = None  # of a fit's variables
    front: Front | None = None  # with several objectives; the rest is then of its balanced point
    misfits: tuple[Misfit, ...] = ()  # of a fit to data
    failures: int = 0  # with `noisy: true`, the calls at this point that gave no value

    @property
    def x(self) -> list[float]:
        return array("d", self.point).tolist()

    @property
    def violation(self) -> float:
        if self.feasible:
            return 0.0
        excesses = [math.inf if x.excess is None else x.excess for x in self.constraints]
        return float(violation(np.array(excesses)))

    @property
    def rank(self) -> Rank:
        return rank(self.violation, self.f)

    def to_json(self) -> dict[str, Any] | None:
        """The form of result.json's `best`, which leaves out f, the point and the front."""
        if not self.variables:
            return None
        data: dict[str, Any] = {
            "variables": self.variables,
            "outputs": self.outputs,
            "constraints": [constraint.to_json() for constraint in self.constraints],
            "feasible": self.feasible,
            "standard_error": self.standard_error,
            "measurements": self.measurements,
        }
        if self.uncertainty:
            data["uncertainty"] = self.uncertainty._asdict()
        if self.misfits:
            data["misfits"] = [misfit._asdict() for misfit in self.misfits]
        if self.failures:
            data["failures"] = self.failures
        if self.output_errors is not None:
            data["earlier_mean"] = self.earlier_mean
            data["output_errors"] = self.output_errors
            data["provisional"] = self.provisional
        return data

    @classmethod
    def from_json(cls, f: float | None, point: bytes, data: Mapping[str, Any] | None) -> "Answer":
        if not data:
            return cls(f, point)
        constraints = [
            ConstraintValue(x["text"], x["excess"], x["met"], x.get("standard_error"))
            for x in data["constraints"]
        ]
        uncertainty = data.get("uncertainty")
        return cls(
            f,
            point,
            variables=data["variables"],
            outputs=data["outputs"],
            constraints=tuple(constraints),
            feasible=data["feasible"],
            standard_error=data["standard_error"],
            measurements=data["measurements"] or 1,
            output_errors=data.get("output_errors"),
            earlier_mean=data.get("earlier_mean"),
            provisional=bool(data.get("provisional")),
            uncertainty=Uncertainty.from_json(uncertainty) if uncertainty else None,
            misfits=tuple(
                Misfit(x["name"], x["points"], x["squares"], x.get("split_by"))
                for x in data.get("misfits") or ()
            ),
            failures=data.get("failures") or 0,
        )
