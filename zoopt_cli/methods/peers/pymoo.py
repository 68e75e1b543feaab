"""pymoo's NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.peers.fronts import best_known, split
from zoopt_cli.methods.peers.peer import Callback, Peer
from zoopt_cli.methods.protocol import Task


class Nsga2(Peer):
    """pymoo's NSGA-II, with its operators for mixed variables where there are any."""

    library = extra = "pymoo"
    takes_constraints = takes_objectives = True

    @classmethod
    def option_names(cls) -> list[str]:
        return ["pop_size", "n_offsprings"]

    def refusal(self, dimension: int, budget: int | None) -> str | None:
        for name, size in self.options.items():
            if type(size) is not int or not 2 <= size <= 10_000:
                return f"takes a whole number from 2 to 10,000 as {name}, not {size!r}"
        return None

    def solve(self, objective: Callback, task: Task) -> None:
        from pymoo.core.population import Population
        from pymoo.problems.static import StaticProblem

        coding = _Coding(task)
        algorithm = self._algorithm(coding, task)
        known, rows = best_known(task)
        # A warm start joins the first generation, and random points make up the number.
        drawn = coding.points(algorithm.ask())[: max(0, algorithm.pop_size - len(known) - 1)]
        points = np.vstack([task.start, drawn])
        population = Population.new(X=coding.genes(np.vstack([known, points])))
        while True:
            rows = np.vstack([rows, objective(points).reshape(len(points), -1)])
            values, excesses = split(rows, task)
            algorithm.evaluator.eval(
                StaticProblem(coding.problem, F=values, G=excesses), population
            )
            algorithm.tell(infills=population)
            population = algorithm.ask() if algorithm.has_next() else None
            if population is None:  # also when it can breed no new point
                return
            points, rows = coding.points(population), rows[:0]

    def _algorithm(self, coding: "_Coding", task: Task) -> Any:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.config import Config
        from pymoo.core import mixed
        from pymoo.core.termination import NoTermination

        Config.warnings["not_compiled"] = False  # it would print
        operators = {}
        if coding.is_mixed:
            duplicates = mixed.MixedVariableDuplicateElimination()
            operators = {
                "sampling": mixed.MixedVariableSampling(),
                "mating": mixed.MixedVariableMating(eliminate_duplicates=duplicates),
                "eliminate_duplicates": duplicates,
            }
        ending = {"termination": NoTermination()} if task.budget else {}
        seed = int(task.rng.integers(2**32))
        return NSGA2(**operators, **self.options).setup(coding.problem, seed=seed, **ending)


class _Coding:
    """Between points in the box and pymoo's genes: arrays, or for mixed variables, dicts."""

    def __init__(self, task: Task) -> None:
        from pymoo.core.problem import Problem
        from pymoo.core.variable import Choice, Integer, Real

        self._task, self._variables = task, task.space.variables
        self.is_mixed = any(v.integer for v in self._variables)
        # An integer on a log scale is a real gene, which the engine rounds.
        self._is_whole = [v.integer and not v.log for v in self._variables]
        sizes = {"n_obj": task.objectives, "n_ieq_constr": task.constraints + 1}
        if not self.is_mixed:
            self.problem = Problem(len(task.start), xl=task.lower, xu=task.upper, **sizes)
            return
        genes = {}
        for v, is_whole in zip(self._variables, self._is_whole, strict=True):
            if v.choices:
                genes[v.name] = Choice(options=list(range(len(v.choices))))
            elif is_whole:
                genes[v.name] = Integer(bounds=(int(v.low), int(v.high)))
            else:
                genes[v.name] = Real(bounds=v.side)
        self.problem = Problem(vars=genes, **sizes)

    def points(self, population: Any) -> Array:
        genes = population.get("X")
        if self.is_mixed:
            genes = [[x[v.name] for v in self._variables] for x in genes]
        return np.array(genes, float)

    def genes(self, points: Array) -> Any:
        if not self.is_mixed:
            return points
        kinds = list(zip(self._variables, self._is_whole, strict=True))
        return [
            {v.name: round(x) if whole else x for (v, whole), x in zip(kinds, row, strict=True)}
            for row in self._task.snap(points).tolist()
        ]
