"""The golden section method (Section 2.1)."""

import math
from dataclasses import dataclass

import numpy as np

from zoopt_cli.methods.line.refinement import Refinement
from zoopt_cli.methods.options import tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps

GAMMA = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Golden(LineSearch):
    """Golden section: shrinks the interval by 0.618 for each evaluation."""

    tolerance: float | None = tolerance_option("stop at an interval this short, the paper's ε")

    def search(self, line: Line) -> LineSteps[Refinement]:
        tolerance = tolerance_for(self.tolerance, line.high - line.low)
        return golden_section(line.low, line.high, tolerance)


def golden_section(alpha: float, beta: float, tolerance: float) -> LineSteps[Refinement]:
    """Steps 0 to 4, in iterations + 2 evaluations. The paper reports the last λ."""
    lam = alpha + (1 - GAMMA) * (beta - alpha)
    mu = alpha + GAMMA * (beta - alpha)
    f_lam = yield lam
    f_mu = yield mu
    # Two undefined values say nothing about which side to keep, so look for a defined one.
    defined_at = (yield from _find_defined(alpha, beta)) if f_lam == f_mu == math.inf else alpha
    iterations = 0
    while beta - alpha > tolerance and alpha < lam < mu < beta:
        if f_lam > f_mu or (f_lam == math.inf and defined_at > mu):
            alpha, lam, f_lam = lam, mu, f_mu
            mu = alpha + GAMMA * (beta - alpha)
            f_mu = yield mu
        else:
            beta, mu, f_mu = mu, lam, f_lam
            lam = alpha + (1 - GAMMA) * (beta - alpha)
            f_lam = yield lam
        iterations += 1
    return Refinement("golden", lam, f_lam, iterations)


def _find_defined(alpha: float, beta: float) -> LineSteps[float]:
    nodes = np.linspace(alpha, beta, 17)
    values = yield nodes
    return float(nodes[values.argmin()])
