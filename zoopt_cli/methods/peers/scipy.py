"""SciPy's optimisers. We change a default only where it would stop a run short of 1e-8."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from zoopt_cli.arrays import LARGEST_MATRIX, Array
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.methods.protocol import Task

Callback = Callable[[Array], float]

# The engine owns these; and f_min would tell the method the optimum.
_RESERVED = {"func", "bounds", "args", "x0", "rng", "seed", "callback", "workers", "vectorized"}
_RESERVED |= {"constraints", "f_min", "f_min_rtol"}


class _SciPy(Peer):
    library = "scipy"
    function: ClassVar[str]

    @classmethod
    def optimizer(cls) -> Any:
        from scipy import optimize

        return getattr(optimize, cls.function)

    @classmethod
    def option_names(cls) -> list[str]:
        return [
            key for key in inspect.signature(cls.optimizer()).parameters if key not in _RESERVED
        ]

    def call(self, objective: Callback, task: Task, **defaults: Any) -> None:
        self.optimizer()(objective, _bounds(task), **(defaults | self.options))


class _Local(_SciPy):
    function = "minimize"
    largest_dimension = LARGEST_MATRIX

    def minimize(self, objective: Callback, task: Task, method: str, **defaults: Any) -> None:
        options = defaults | {"maxfev": task.budget} | self.options
        self.optimizer()(
            objective, task.start, method=method, bounds=_bounds(task), options=options
        )


class Powell(_Local):
    """SciPy's Powell: conjugate directions, with line searches across the box."""

    @classmethod
    def option_names(cls) -> list[str]:
        return ["xtol", "ftol", "maxiter", "maxfev"]

    def solve(self, objective: Callback, task: Task) -> None:
        self.minimize(objective, task, "Powell", xtol=1e-6, ftol=1e-10)


class NelderMead(_Local):
    """SciPy's Nelder–Mead simplex, with its parameters adapted to the dimension."""

    @classmethod
    def option_names(cls) -> list[str]:
        return ["xatol", "fatol", "adaptive", "maxiter", "maxfev"]

    def solve(self, objective: Callback, task: Task) -> None:
        adaptive = len(task.start) > 2
        self.minimize(objective, task, "Nelder-Mead", xatol=1e-6, fatol=1e-10, adaptive=adaptive)


class DualAnnealing(_SciPy):
    """SciPy's dual annealing, with its L-BFGS-B local search."""

    function = "dual_annealing"

    def solve(self, objective: Callback, task: Task) -> None:
        self.call(objective, task, x0=task.start.copy(), rng=task.rng)


class DifferentialEvolution(_SciPy):
    """SciPy's differential evolution, with its final L-BFGS-B polish."""

    function = "differential_evolution"
    largest_dimension = LARGEST_MATRIX

    def solve(self, objective: Callback, task: Task) -> None:
        # SciPy rescales x0, and refuses one on a face if rounding then takes it outside.
        margin = 1e-12 * (task.upper - task.lower)
        x0 = task.start.clip(task.lower + margin, task.upper - margin)
        self.call(objective, task, x0=x0, rng=task.rng)


class Direct(_SciPy):
    """SciPy's DIRECT, locally biased."""

    function = "direct"
    restartable = False

    def solve(self, objective: Callback, task: Task) -> None:
        # It cannot restart, so it should not stop early; and in 50-D every volume is under 1e-16.
        limit = min(task.budget or 1000 * len(task.start), 10**7)
        self.call(objective, task, maxfun=limit, maxiter=limit, vol_tol=0.0, len_tol=0.0)


class Shgo(_SciPy):
    """SciPy's simplicial homology; a restart samples a new, larger Sobol set."""

    function = "shgo"
    largest_dimension = 10  # it triangulates the box, at a cost exponential in n

    def solve(self, objective: Callback, task: Task) -> None:
        if not task.attempt:
            return self.call(objective, task)
        sample = partial(_sobol, task)
        return self.call(objective, task, n=16 << min(task.attempt, 3), sampling_method=sample)


class Bounded(_SciPy):
    """SciPy's bounded Brent search, for one variable."""

    function = "minimize_scalar"
    restartable = False
    largest_dimension = 1

    @classmethod
    def option_names(cls) -> list[str]:
        return ["xatol", "maxiter"]

    def solve(self, objective: Callback, task: Task) -> None:
        options = {"xatol": 1e-8} | self.options
        self.optimizer()(objective, bounds=_bounds(task)[0], method="bounded", options=options)


def _bounds(task: Task) -> list[tuple[float, float]]:
    return list(zip(task.lower.tolist(), task.upper.tolist(), strict=True))


def _sobol(task: Task, count: int, dimension: int) -> Any:
    from scipy.stats import qmc

    return qmc.Sobol(dimension, rng=task.rng).random(count)
