"""NLopt's derivative-free optimisers."""

import contextlib
import math
from typing import Any, ClassVar

from zoopt_cli.arrays import Array
from zoopt_cli.methods.peers.peer import NO_LIMIT, Callback, Finite, Peer
from zoopt_cli.methods.protocol import Task


class _NLopt(Peer):
    library = "nlopt"
    list_options = ("xtol_abs", "initial_step")
    algorithm: ClassVar[str]

    @classmethod
    def option_names(cls) -> list[str]:
        return ["xtol_rel", "xtol_abs", "ftol_rel", "ftol_abs", "initial_step", "maxeval"]

    def defaults(self, task: Task) -> dict[str, Any]:
        # NLopt has no stopping rule until it is given one.
        return {"xtol_abs": 1e-8 * (task.upper - task.lower)}

    def solve(self, objective: Callback, task: Task) -> None:
        import nlopt

        optimizer = nlopt.opt(getattr(nlopt, self.algorithm), len(task.start))
        raised: list[BaseException] = []
        finite = Finite()

        def callback(x: Array, _gradient: Array) -> float:
            # NLopt can swallow or replace an exception, so we carry it out ourselves.
            try:
                return math.inf if raised else finite(objective(x.copy()))  # x is NLopt's
            except BaseException as error:
                raised.append(error)
                optimizer.force_stop()
                return math.inf

        optimizer.set_min_objective(callback)
        optimizer.set_lower_bounds(task.lower)
        optimizer.set_upper_bounds(task.upper)
        for name, value in (self.defaults(task) | self.options).items():
            getattr(optimizer, f"set_{name}")(value)
        try:
            with contextlib.suppress(nlopt.RoundoffLimited):  # its docs call this result useful
                optimizer.optimize(task.start)
        finally:
            if raised:
                raise raised[0]


class DirectL(_NLopt):
    """NLopt's locally biased DIRECT."""

    algorithm = "GN_DIRECT_L"
    restartable = False

    def defaults(self, task: Task) -> dict[str, Any]:
        # For a global search, NLopt advises a limit on evaluations and no tolerance.
        return {"maxeval": NO_LIMIT}


class Bobyqa(_NLopt):
    """NLopt's BOBYQA: a trust region on a quadratic model."""

    algorithm = "LN_BOBYQA"
    largest_dimension = 1000


class Sbplx(_NLopt):
    """NLopt's Subplex: Nelder–Mead on a sequence of subspaces."""

    algorithm = "LN_SBPLX"
