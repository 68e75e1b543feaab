"""Optuna's tree-structured Parzen estimator."""

import math
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.peers.fronts import best_known, split
from zoopt_cli.methods.peers.peer import Callback, Peer
from zoopt_cli.methods.protocol import Task
from zoopt_cli.space import Space, Variable

_PATIENCE = 200  # trials without a gain that end a run with no budget; Optuna has no such rule


class Tpe(Peer):
    """Optuna's multivariate TPE, told which variables are logs, integers and choices."""

    library = extra = "optuna"
    takes_objectives = True

    @classmethod
    def option_names(cls) -> list[str]:
        return ["n_startup_trials", "n_ei_candidates", "multivariate", "constant_liar"]

    def solve(self, objective: Callback, task: Task) -> None:
        sides = enumerate(zip(task.lower.tolist(), task.upper.tolist(), strict=True), 1)
        space = Space(task.space.variables or tuple(Variable(f"x{k}", *side) for k, side in sides))
        distributions = {variable.name: _distribution(variable) for variable in space.variables}
        study = self._study(task)
        for point, row in zip(*best_known(task), strict=True) if task.objectives > 1 else ():
            study.enqueue_trial(_parameters(space, point))
            _tell_row(study, study.ask(distributions), row, task)
        study.enqueue_trial(_parameters(space, task.start))
        best, waited = np.full(task.objectives, math.inf), 0
        while task.budget or waited < _PATIENCE:
            trials = [study.ask(distributions) for _ in range(task.parallel)]
            chosen = [trial.params for trial in trials]
            numbers = np.array(
                [[params[name] for name in distributions] for params in chosen], float
            )
            points = space.encode(numbers)
            values = objective(points).tolist() if len(points) > 1 else [objective(points[0])]
            for trial, value in zip(trials, values, strict=True):
                if task.objectives > 1:
                    value = _tell_row(study, trial, np.array(value), task)
                else:  # TPE only ranks, so the one number treats constraints as Optuna would
                    study.tell(trial, value)
                best, waited = np.minimum(best, value), 0 if (value < best).any() else waited + 1

    def _study(self, task: Task) -> Any:
        import optuna

        defaults: dict[str, Any] = {"multivariate": True, "constant_liar": task.parallel > 1}
        if task.objectives > 1 and not hasattr(optuna.Trial, "set_constraint"):  # before Optuna 5
            defaults["constraints_func"] = lambda trial: trial.user_attrs["excesses"]
        seed = int(task.rng.integers(2**32))
        sampler = optuna.samplers.TPESampler(seed=seed, **(defaults | self.options))
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)  # it announces each new study
        try:
            return optuna.create_study(sampler=sampler, directions=["minimize"] * task.objectives)
        finally:
            optuna.logging.set_verbosity(verbosity)


def _parameters(space: Space, point: Array) -> dict[str, float]:
    numbers = zip(space.variables, space.decode(point[None])[0].tolist(), strict=True)
    return {v.name: int(x) if v.integer else x for v, x in numbers}


def _tell_row(study: Any, trial: Any, row: Array, task: Task) -> Array:
    """Gives its objectives if it is feasible, and else +inf."""
    (values,), (excesses,) = split(row[None], task)
    if hasattr(trial, "set_constraint"):
        for k, excess in enumerate(excesses.tolist()):
            trial.set_constraint(f"g{k}", excess)
    else:
        trial.set_user_attr("excesses", excesses.tolist())
    study.tell(trial, values.tolist())
    return np.where((excesses > 0).any(), math.inf, values)


def _distribution(variable: Variable) -> Any:
    from optuna import distributions

    if variable.choices:
        return distributions.CategoricalDistribution(range(len(variable.choices)))
    if variable.integer:
        return distributions.IntDistribution(int(variable.low), int(variable.high), variable.log)
    return distributions.FloatDistribution(variable.low, variable.high, variable.log)
