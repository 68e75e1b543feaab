"""The parabola method (Section 2.2). Like the paper's, it is not safeguarded and can stall."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zoopt_cli.methods.line.golden import golden_section
from zoopt_cli.methods.line.refinement import Refinement
from zoopt_cli.methods.options import option, tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps


class Pattern(NamedTuple):
    """Three points x1 < x2 < x3 with f1 > f2 < f3: the paper's condition (2)."""

    x1: float
    x2: float
    x3: float
    f1: float
    f2: float
    f3: float

    def coefficients(self) -> tuple[float, float, float]:
        """(a, b, c) of the parabola ax² + bx + c through the three points."""
        a1, a2 = _differences(*self)
        return a2, a1 - a2 * (self.x1 + self.x2), self.f1 - self.x1 * (a1 - a2 * self.x2)


def iterations_option() -> int:
    return option(100, "most parabola steps on one pattern", 1, 10**6)


@dataclass(frozen=True)
class Parabola(LineSearch):
    """Parabola method from the ends and the midpoint; golden section if they form no pattern."""

    tolerance: float | None = tolerance_option("stop at a step this short, the paper's ε")
    max_iterations: int = iterations_option()

    def search(self, line: Line) -> LineSteps[Refinement]:
        tolerance = tolerance_for(self.tolerance, line.high - line.low)
        x1, x2, x3 = line.low, (line.low + line.high) / 2, line.high
        f1, f2, f3 = (yield np.array([x1, x2, x3])).tolist()
        if not f1 > f2 < f3:
            return (yield from golden_section(line.low, line.high, tolerance))
        pattern = Pattern(x1, x2, x3, f1, f2, f3)
        return (yield from parabola_method(pattern, tolerance, self.max_iterations))


def parabola_method(pattern: Pattern, tolerance: float, limit: int) -> LineSteps[Refinement]:
    """Steps 1 to 3, in one evaluation for each iteration."""
    x1, x2, x3, f1, f2, f3 = pattern
    z, fz = x2, f2
    iterations = 0
    while iterations < limit and x1 < x2 < x3:
        if f1 == math.inf or f3 == math.inf:  # no parabola passes through an undefined value
            return (yield from golden_section(x1, x3, tolerance))
        a1, a2 = _differences(x1, x2, x3, f1, f2, f3)
        if not a2 > 0:  # collinear points
            break
        x = (x1 + x2 - a1 / a2) / 2
        if not x1 < x < x3:  # only rounding or overflow puts the vertex outside
            break
        fx = yield x
        iterations += 1
        step, z, fz = abs(x - z), x, fx
        if step <= tolerance:
            break
        # Keep the three of the four points that still form a pattern.
        if x < x2 and fx < f2:
            x2, f2, x3, f3 = x, fx, x2, f2
        elif x < x2:
            x1, f1 = x, fx
        elif fx < f2:
            x1, f1, x2, f2 = x2, f2, x, fx
        else:
            x3, f3 = x, fx
    return Refinement("parabola", z, fz, iterations)


def _differences(
    x1: float, x2: float, x3: float, f1: float, f2: float, f3: float
) -> tuple[float, float]:
    """The divided differences a₁ and a₂ of Step 1."""
    a1 = (f2 - f1) / (x2 - x1)
    return a1, ((f3 - f1) / (x3 - x1) - a1) / (x3 - x2)
