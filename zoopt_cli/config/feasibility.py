"""Whether any point meets the constraints that are in the variables alone, and leaves room."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Earlier
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.arithmetic import CONSTANTS
from zoopt_cli.problems.goal import Constraint, violation
from zoopt_cli.problems.problem import Point, Problem

# The search below finds thin regions in so many variables. Beyond, its failure proves little.
_MOST_SEARCHED = 20
_POPULATION, _GENERATIONS = 200, 1000
_PROBES = 32  # points at which two constraints are compared
_BAND = (
    "{} an equality, which a search cannot meet exactly; "
    "allow a margin, as in `-0.001 <= {} <= 0.001`"
)


def check_feasibility(
    node: Node, problem: Problem, start: Point | None, earlier: Sequence[Earlier]
) -> None:
    equalities = list(_equalities(problem))
    for advice in equalities:
        node.note(advice)
    constraints = [x for x in problem.goal.constraints if not x.needs_call]
    if not constraints or problem.instance:
        return
    known = [row.numbers for row in earlier]
    if start is not None:
        known.append(tuple(problem.space.decode(np.array([start]))[0]))
        if broken := [x for x in constraints if _violation(problem, [x], np.array(known[-1:]))]:
            node.note(f"`start` breaks `{broken[0].text}`, so it will not be evaluated")
    if known and (_violation(problem, constraints, np.array(known)) == 0).any():
        return
    if problem.dimension > 10 * _MOST_SEARCHED or _can_meet(problem, constraints):
        return
    alone = next(([x] for x in constraints[:10] if not _can_meet(problem, [x])), constraints)
    texts = " and ".join(f"`{x.text}`" for x in alone[:10])
    message = (
        f"a search found no point within the bounds that meets {texts}"
        f"{' together' if len(alone) > 1 else ''}; if you know one, give it as `start`"
    )
    if problem.dimension <= _MOST_SEARCHED:
        node.fail("; ".join([message, *equalities]))
    node.note(message)


def _equalities(problem: Problem) -> Iterator[str]:
    """Advice on constraints that hold only on a surface: g ≤ 0 with −cg ≤ 0, or |g| ≤ 0."""
    if not problem.goal.constraints:
        return
    rng = np.random.default_rng(0)
    discrete = {v.name for v in problem.space.variables if v.is_discrete}
    points = rng.uniform(problem.lower, problem.upper, (_PROBES, problem.dimension))
    with np.errstate(all="ignore"):
        columns = problem.space.columns(problem.space.decode(points))
    seen: dict[bytes, Constraint] = {}
    for x in problem.goal.constraints:
        names = {*x.lesser.names, *x.greater.names} - (CONSTANTS.keys() - columns.keys())
        if names <= discrete:  # which can meet it exactly
            continue
        columns |= {name: rng.lognormal(0, 3, _PROBES) for name in sorted(names - columns.keys())}
        if (gap := _inside_of_distance(x.lesser.text)) and Node(x.greater.text).as_number() == 0:
            yield _BAND.format(f"`{x.text}` is", gap)
        elif (shape := _shape(x, columns)) is not None:
            if twin := seen.get((0.0 - shape).tobytes()):
                gap = f"{twin.lesser.text} - ({twin.greater.text})"
                yield _BAND.format(f"`{twin.text}` and `{x.text}` make", gap)
            seen[(0.0 + shape).tobytes()] = x


def _inside_of_distance(text: str) -> str | None:
    """The g of abs(g) or (g)^2."""
    match = re.fullmatch(r"abs\((.*)\)|\((.*)\) *(?:\^|\*\*) *2", text)
    inside = match and (match[1] or match[2])
    depths = accumulate((c == "(") - (c == ")") for c in inside or "")
    return inside if min(depths, default=0) >= 0 else None


def _shape(constraint: Constraint, columns: dict[str, Array]) -> Array | None:
    """A constraint's excesses, scaled to be the same for any positive multiple of it.

    None if they vary too little to identify it.
    """
    try:
        with np.errstate(all="ignore"):
            excess = constraint.lesser(columns, _PROBES) - constraint.greater(columns, _PROBES)
    except ObjectiveError:  # it needs a vector
        return None
    excess = np.where(np.isfinite(excess), excess, 0.0)
    if len(set(excess.tolist())) < _PROBES / 4:
        return None
    return np.asarray((excess / abs(excess[excess != 0]).min()).astype(np.float32), float)


def _can_meet(problem: Problem, constraints: list[Constraint]) -> bool:
    """Differential evolution on the violation, from random points and corners. It costs no call."""
    rng = np.random.default_rng(0)
    lower, upper = np.array(problem.lower), np.array(problem.upper)
    shape = (_POPULATION, problem.dimension)

    def score(fractions: Array) -> Array:
        points = (lower * (1 - fractions) + upper * fractions).clip(lower, upper)
        return _violation(problem, constraints, problem.space.decode(points))

    population = rng.random(shape)
    population[:20] = population[:20].round()
    population[:3] = np.array([[0], [0.5], [1]])
    scores = score(population)
    for _ in range(_GENERATIONS):
        if scores.min() == 0:
            return True
        a, b = population[rng.integers(_POPULATION, size=(2, _POPULATION))]
        leaders = population[rng.choice(scores.argsort()[: _POPULATION // 10], _POPULATION)]
        moved = population + rng.uniform(0.4, 1, (_POPULATION, 1)) * (leaders - population + a - b)
        trials = np.where(rng.random(shape) < 0.9, moved, population).clip(0, 1)
        found = score(trials)
        better = found <= scores
        population[better], scores[better] = trials[better], found[better]
    return bool(scores.min() == 0)


def _violation(problem: Problem, constraints: list[Constraint], numbers: Array) -> Array:
    columns = problem.space.columns(numbers)
    with np.errstate(all="ignore"):
        return violation(np.array([x.excess(columns, len(numbers)) for x in constraints]).T)
