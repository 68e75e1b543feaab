"""PyBADS as a `solver`: `pip install pybads`."""

from collections.abc import Callable
from typing import Any

from zoopt_cli.methods.peers.peer import Finite


def solve(objective: Callable[[Any], Any], task: Any, noisy: bool = False, **options: Any) -> None:
    """Without `noisy`, it finds out by a repeated call. Other keys are its own options."""
    from pybads import BADS

    defaults = {"display": "off", "show_tips": False, "random_seed": task.rng}
    if task.budget:  # so that it ends by itself, after its last choice among its iterates
        defaults["max_fun_evals"] = task.budget
    if noisy or task.noisy:
        defaults["uncertainty_handling"] = True
    # Its incumbent is the answer if it is cut off.
    defaults["output_fcn"] = lambda x, _state, _stage: task.prefer(x.ravel())
    finite, box = Finite(), (task.lower, task.upper)
    # With nothing more known, its authors advise the whole box as the plausible one.
    bads = BADS(lambda x: finite(objective(x)), task.start, *box, *box, options=defaults | options)
    task.prefer(bads.optimize()["x"].ravel())
