"""Notices a fit that has the same fault at every point, so that it need not spend its budget."""

import numpy as np

from zoopt_cli.engine.observation import Sample
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.fit import OffByOne
from zoopt_cli.problems.problem import Problem

_FEWEST_CALLS = 12
_COVERED = 0.85  # of each variable's range


class NoValueYet:
    """Follows a fit's calls until one has a value."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.fault: str | None = None  # of the first call that showed one
        self._points: list[bytes] = []  # that have had it
        self._has_varied = False

    def is_hopeless(self, sample: Sample, error: ObjectiveError | None) -> bool:
        """Take in a call. Whether all have had one fault, across the range of each variable."""
        fault = str(error) if error else self._undefined_rows(sample)
        if not fault or self._has_varied:
            return False
        self.fault = self.fault or fault
        self._has_varied = fault != self.fault
        self._points.append(sample.point)
        if self._has_varied or len(set(self._points)) < 2:
            return False
        return isinstance(error, OffByOne) or (
            len(self._points) >= _FEWEST_CALLS and self._has_seen_the_ranges()
        )

    def _undefined_rows(self, sample: Sample) -> str | None:
        assert self._problem.goal.fit
        if sample.residuals is None or not np.isfinite(sample.residuals).any():
            return None
        is_undefined = ~np.isfinite(sample.residuals)
        if not is_undefined.any():
            return None
        return (
            f"the model has no value {self._problem.goal.fit.places_of(is_undefined)}; leave that "
            "out of the data or define the model there, or give a `start` where it has a value"
        )

    def _has_seen_the_ranges(self) -> bool:
        problem = self._problem
        numbers = np.array([np.frombuffer(point) for point in self._points])
        spans = np.ptp(problem.offsets(numbers, self._points[0]), axis=0)
        is_smooth = [v.low < v.high and not (v.is_discrete or v.when) for v in problem.variables]
        return bool((spans[is_smooth] >= _COVERED).all())
