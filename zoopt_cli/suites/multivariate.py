"""The nine functions of Section 4. None goes below its f* anywhere, in its box or outside."""

from functools import partial
from itertools import product

import numpy as np
from numpy import pi

from zoopt_cli.arrays import Array
from zoopt_cli.problems.problem import Family, Objective, Problem
from zoopt_cli.suites.univariate import COSINE_SUM_MAXIMIZERS


def branin(points: Array) -> Array:
    x, y = points.T
    valley = y - 5.1 / (4 * pi**2) * x**2 + 5 / pi * x - 6
    return np.asarray(valley**2 + 10 * (1 - 1 / (8 * pi)) * np.cos(x) + 10)


def treccani(points: Array) -> Array:
    """x⁴ + 4x³ + 4x² + y², factored so that rounding cannot take it below 0."""
    x, y = points.T
    return np.asarray((x * (x + 2)) ** 2 + y**2)


def shubert(points: Array) -> Array:
    sums = np.add.reduce([i * np.cos((i + 1) * points + i) for i in range(1, 6)])
    return np.asarray(sums[:, 0] * sums[:, 1])


def camel3(points: Array) -> Array:
    x, y = points.T
    x2 = x * x
    return np.asarray(x2 * (2 - 1.05 * x2 + x2 * x2 / 6) - x * y + y * y)


def camel6(points: Array) -> Array:
    x, y = points.T
    x2, y2 = x * x, y * y
    return np.asarray(x2 * (4 - 2.1 * x2 + x2 * x2 / 3) + x * y + 4 * y2 * (y2 - 1))


def rosenbrock(points: Array) -> Array:
    x, y = points.T
    return np.asarray(100 * (x**2 - y) ** 2 + (x - 1) ** 2)


def levy1(points: Array) -> Array:
    waves = 10 * np.sin(pi * points) ** 2
    return np.asarray(pi / points.shape[1] * _levy_sum(points, waves, last_weight=1.0))


def levy2(points: Array) -> Array:
    return levy1((points - 1) / 4 + 1)


def levy3(points: Array) -> Array:
    waves = np.sin(3 * pi * points) ** 2
    return _levy_sum(points, waves, last_weight=1 + np.sin(2 * pi * points[:, -1]) ** 2) / 10


def _levy_sum(x: Array, waves: Array, last_weight: Array | float) -> Array:
    """w₁ + Σ_{i<n} (x_i − 1)²(1 + w_{i+1}) + (x_n − 1)²·last_weight."""
    weights = np.empty(x.shape)
    # One flat shift is far quicker than a shift in each row; the last column is set after it.
    np.add(waves.ravel()[1:], 1, out=weights.ravel()[:-1])
    weights[:, -1] = last_weight
    return np.asarray(waves[:, 0] + np.einsum("ij,ij->i", (x - 1) ** 2, weights))


def _levy(name: str, objective: Objective, n: int) -> Problem:
    return Problem(name, objective, (-10.0,) * n, (10.0,) * n, 0.0, ((1.0,) * n,))


_COSINE_SUM_MINIMIZERS = (-7.708313735499347, -1.425128428319761, 4.858056878859825)
_SHUBERT_MINIMIZERS = (
    *product(COSINE_SUM_MAXIMIZERS, _COSINE_SUM_MINIMIZERS),
    *product(_COSINE_SUM_MINIMIZERS, COSINE_SUM_MAXIMIZERS),
)

# fmt: off
MULTIVARIATE: tuple[Problem | Family, ...] = (
    Problem("branin", branin, (-5.0, 0.0), (10.0, 15.0), 5 / (4 * pi),
            ((pi, 2.275), (-pi, 12.275), (3 * pi, 2.475))),
    Problem("treccani", treccani, (-3.0, -3.0), (3.0, 3.0), 0.0, ((0.0, 0.0), (-2.0, 0.0))),
    Problem("shubert", shubert, (-10.0, -10.0), (10.0, 10.0), -186.73090883102384,
            _SHUBERT_MINIMIZERS),
    Problem("camel3", camel3, (-3.0, -3.0), (3.0, 3.0), 0.0, ((0.0, 0.0),)),
    Problem("camel6", camel6, (-3.0, -1.5), (3.0, 1.5), -1.0316284534898774,
            ((-0.08984201310031806, 0.7126564030207396),
             (0.08984201310031806, -0.7126564030207396))),
    Problem("rosenbrock", rosenbrock, (-5.0, -5.0), (5.0, 5.0), 0.0, ((1.0, 1.0),)),
    Family("levy1", partial(_levy, "levy1", levy1), smallest=1),
    Family("levy2", partial(_levy, "levy2", levy2), smallest=1),
    Family("levy3", partial(_levy, "levy3", levy3), smallest=1),
)
# fmt: on
