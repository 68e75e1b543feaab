"""Whether any point meets the constraints that are in the variables alone."""

from collections.abc import Sequence

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.node import Node
from zoopt_cli.config.plan import Earlier
from zoopt_cli.problems.goal import Constraint, violation
from zoopt_cli.problems.problem import Point, Problem

# The search below finds thin regions in so many variables. Beyond, its failure proves little.
_MOST_SEARCHED = 20
_POPULATION, _GENERATIONS = 200, 1000


def check_feasibility(
    node: Node, problem: Problem, start: Point | None, earlier: Sequence[Earlier]
) -> None:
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
        node.fail(message)
    node.note(message)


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
