"""The problems of benchmarks/fronts.py. Each gives a row [f1, …, fm, g1, …, gk] for a point."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np


class Case(NamedTuple):
    suite: str
    row: Callable[[Any], Any]
    bounds: list[tuple[float, float]]
    objectives: int = 2
    constraints: int = 0


def two_bars(x: Any) -> list[float]:
    """A bracket of two tubes: its mass and sag, without yielding or buckling."""
    height, diameter, wall = x
    length, area = math.hypot(0.8, height), math.pi * diameter * wall
    stress = 1.5e5 * length / (2 * height * area)
    buckling = math.pi**2 * 2.1e11 * (diameter**2 + wall**2) / (8 * length**2)
    sag = stress * length**2 / (2.1e11 * height)
    return [15700 * area * length, sag, stress / 4e8 - 1, stress / buckling - 1]


def stepped_beam(x: Any) -> list[float]:
    """A cantilever of four rectangular lengths: its volume and sag, under a stress in each."""
    widths, heights, arms = x[:4], x[4:], np.arange(4.0, 0, -1)
    sag = 4 * 5e3 / 2e11 * ((arms**3 - (arms - 1) ** 3) / (widths * heights**3)).sum()
    stresses = 6 * 5e3 * arms / (widths * heights**2)
    return [widths @ heights, sag, *(stresses / 1.4e8 - 1), (heights / widths).max() / 8 - 1]


def heat_sink(x: Any) -> list[float]:
    """A plate with fins in an air stream: thermal resistance, fan power and mass."""
    gap, fin, height, speed = x
    fins, film = 0.1 / (gap + fin), 10 * speed**0.6 * math.tanh(400 * gap * speed**0.5)
    reach = height * math.sqrt(2 * film / (200 * fin))
    resistance = 1 / (film * fins * 0.2 * height * math.tanh(reach) / reach)
    drop = 2.2e-5 * speed / gap**2 + 0.6 * speed**2
    power, mass = drop * speed * fins * gap * height, 27 * (0.05 + 10 * fins * fin * height)
    return [resistance, power, mass, drop / 60 - 1, height / fin / 60 - 1, resistance / 1.5 - 1]


def reactor(x: Any) -> list[float]:
    """A → B → C in a batch: the yield of B and the throughput, with a limit on C and on heat."""
    heat, hours, charge = x
    first, second = math.exp(14 - 5000 / heat), math.exp(21.2 - 8000 / heat)
    left = math.exp(-first * hours)
    made = first / (second - first) * (left - math.exp(-second * hours))
    return [-made, -charge * made / (hours + 0.5), 1 - left - made - 0.15, first * charge / 6 - 1]


@cache
def _coco(function: int, n: int, instance: int) -> Any:
    import cocoex

    chosen = f"dimensions:{n} function_indices:{function}"
    return cocoex.Suite("bbob-biobj", f"instances:{instance}", chosen)[0]


def _from_pymoo(suite: str, name: str, **options: int) -> Case:
    from pymoo.problems import get_problem

    problem = get_problem(name, **options)

    def row(x: Any) -> Any:
        return np.concatenate(problem.evaluate(x, return_values_of=["F", "G"]))

    bounds = list(zip(problem.xl.tolist(), problem.xu.tolist(), strict=True))
    return Case(suite, row, bounds, problem.n_obj, problem.n_ieq_constr)


def cases(instance: int = 1) -> dict[str, Case]:
    """Every other function of bbob-biobj stands once, in 2, 3, 5 or 10 variables in turn."""

    def coco(function: int, n: int, x: Any) -> Any:
        return _coco(function, n, instance)(x)

    found = {}
    for k in range(1, 56, 2):
        n = (2, 3, 5, 10)[(k // 2 + instance) % 4]
        found[f"bbob-biobj{k} n={n}"] = Case("bbob-biobj", partial(coco, k, n), [(-5, 5)] * n)
    for name, n in (("zdt1", 30), ("zdt2", 10), ("zdt3", 10), ("zdt4", 10), ("zdt6", 10)):
        found[name] = _from_pymoo("ZDT", name, n_var=n)
    for k, n, m in ((1, 7, 3), (2, 8, 3), (2, 10, 5), (4, 8, 3), (5, 8, 3), (6, 8, 3), (7, 8, 4)):
        found[f"dtlz{k} m={m}"] = _from_pymoo("DTLZ", f"dtlz{k}", n_var=n, n_obj=m)
    sink = [(1e-3, 8e-3), (3e-4, 3e-3), (0.01, 0.06), (0.5, 8)]
    designs: dict[str, Any] = {
        "two bars": (two_bars, [(0.2, 2), (0.01, 0.1), (1e-3, 1e-2)], 2, 2),
        "stepped beam": (stepped_beam, [(0.01, 0.1)] * 4 + [(0.05, 0.4)] * 4, 2, 5),
        "heat sink": (heat_sink, sink, 3, 3),
        "reactor": (reactor, [(310, 400), (0.1, 10), (0.5, 5)], 2, 2),
    }
    return found | {name: Case("Our designs", *design) for name, design in designs.items()}


def published() -> dict[str, Case]:
    """Constrained problems from the literature, as pymoo has them."""
    names = ("bnh", "osy", "tnk", "srn", "truss2d", "welded_beam", "carside", "ctp1")
    return {name: _from_pymoo("Published designs", name) for name in names}
