"""Optuna's GPSampler as a `solver`: `pip install optuna scipy torch greenlet`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zoopt_cli.methods.peers.peer import Finite


def solve(objective: Callable[[Any], Any], task: Any, **options: Any) -> None:
    """Options, such as `n_startup_trials`, go to the sampler. It needs a `budget` to end."""
    import optuna

    if not task.budget:
        raise ValueError("GPSampler never stops by itself, so give the config a `budget`")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.GPSampler(seed=int(task.rng.integers(2**32)), **options)
    study, finite = optuna.create_study(sampler=sampler), Finite()
    space = {f"x{k}": _distribution(task, k) for k in range(len(task.start))}
    study.enqueue_trial(
        {
            name: x if isinstance(kind, optuna.distributions.FloatDistribution) else round(x)
            for (name, kind), x in zip(space.items(), task.start.tolist(), strict=True)
        }
    )
    while True:
        trials = [study.ask(space) for _ in range(task.parallel)]
        values = objective(np.array([[trial.params[x] for x in space] for trial in trials]))
        for trial, value in zip(trials, values.tolist(), strict=True):
            study.tell(trial, finite(value))


def _distribution(task: Any, k: int) -> Any:
    """An integer's side ends half a step beyond it. On a log scale, zoopt does the rounding."""
    from optuna import distributions

    low, high = task.lower.item(k), task.upper.item(k)
    if task.unordered[k]:
        return distributions.CategoricalDistribution(range(round(high - low)))
    if task.discrete[k] and low % 1 == high % 1 == 0.5:
        return distributions.IntDistribution(round(low + 0.5), round(high - 0.5))
    return distributions.FloatDistribution(low, high)
