"""Optuna's tree-structured Parzen estimator."""

import math
from typing import Any

import numpy as np

from zoopt_cli.methods.peers.peer import Callback, Peer
from zoopt_cli.methods.protocol import Task
from zoopt_cli.space import Space, Variable

_PATIENCE = 200  # trials without a gain that end a run with no budget; Optuna has no such rule


class Tpe(Peer):
    """Optuna's multivariate TPE, told which variables are logs, integers and choices."""

    library = extra = "optuna"

    @classmethod
    def option_names(cls) -> list[str]:
        return ["n_startup_trials", "n_ei_candidates", "multivariate", "constant_liar"]

    def solve(self, objective: Callback, task: Task) -> None:
        sides = enumerate(zip(task.lower.tolist(), task.upper.tolist(), strict=True), 1)
        space = Space(task.space.variables or tuple(Variable(f"x{k}", *side) for k, side in sides))
        distributions = {variable.name: _distribution(variable) for variable in space.variables}
        study = self._study(task)
        first = zip(space.variables, space.decode(task.start[None])[0].tolist(), strict=True)
        study.enqueue_trial({v.name: int(x) if v.integer else x for v, x in first})
        best, waited = math.inf, 0
        while task.budget or waited < _PATIENCE:
            trials = [study.ask(distributions) for _ in range(task.parallel)]
            chosen = [trial.params for trial in trials]
            numbers = np.array(
                [[params[name] for name in distributions] for params in chosen], float
            )
            # TPE only ranks, so the engine's one number treats constraints just as Optuna would.
            points = space.encode(numbers)
            values = objective(points).tolist() if len(points) > 1 else [objective(points[0])]
            for trial, value in zip(trials, values, strict=True):
                study.tell(trial, value)
                best, waited = (value, 0) if value < best else (best, waited + 1)

    def _study(self, task: Task) -> Any:
        import optuna

        defaults = {"multivariate": True, "constant_liar": task.parallel > 1}
        seed = int(task.rng.integers(2**32))
        sampler = optuna.samplers.TPESampler(seed=seed, **(defaults | self.options))
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)  # it announces each new study
        try:
            return optuna.create_study(sampler=sampler)
        finally:
            optuna.logging.set_verbosity(verbosity)


def _distribution(variable: Variable) -> Any:
    from optuna import distributions

    if variable.choices:
        return distributions.CategoricalDistribution(range(len(variable.choices)))
    if variable.integer:
        return distributions.IntDistribution(int(variable.low), int(variable.high), variable.log)
    return distributions.FloatDistribution(variable.low, variable.high, variable.log)
