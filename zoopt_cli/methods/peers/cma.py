"""CMA-ES from pycma, with IPOP restarts."""

import math
from collections.abc import Callable

from zoopt_cli.arrays import LARGEST_MATRIX, Array
from zoopt_cli.methods.peers.peer import Peer
from zoopt_cli.methods.protocol import Task

_ARGUMENTS = ("sigma0", "restarts", "incpopsize", "bipop")  # of fmin2; the rest are CMAOptions
_RESERVED = ("bounds", "seed", "randn", "ftarget", "verb_log", "signals_filename")


class Cma(Peer):
    """pycma's CMA-ES on the box scaled to a unit cube, doubling its population at each restart."""

    library = "cma"
    largest_dimension = LARGEST_MATRIX

    @classmethod
    def option_names(cls) -> list[str]:
        import cma

        return [*_ARGUMENTS, *(name for name in cma.CMAOptions() if name not in _RESERVED)]

    def solve(self, objective: Callable[[Array], float], task: Task) -> None:
        import cma

        sides = task.upper - task.lower
        first = [(task.start - task.lower) / sides]
        arguments = {"sigma0": 0.25, "restarts": 9 if task.budget else 3}
        options = {
            "bounds": [0, 1],
            # pycma would seed NumPy's global generator, and from the clock for a seed of 0.
            "seed": math.nan,
            "randn": lambda *shape: task.rng.standard_normal(shape),
            # It writes and reads files in the working directory unless told not to.
            "verbose": -9,
            "verb_log": 0,
            "verb_disp": 0,
            "signals_filename": "",
        }
        if len(sides) == 1:
            options["maxstd"] = math.inf  # its cap on the step size fails in one variable
        for name, value in self.options.items():
            (arguments if name in _ARGUMENTS else options)[name] = value
        cma.fmin2(
            lambda unit: objective(task.lower + sides * unit),
            lambda: first.pop() if first else task.rng.random(len(sides)),
            options=options,
            **arguments,
        )
