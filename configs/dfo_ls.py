"""DFO-LS as a `solver` with `takes_residuals: true`. It is under the GPL: `pip install DFO-LS`."""

from collections.abc import Callable
from typing import Any

import numpy as np


def solve(residuals: Callable[[Any], Any], task: Any, noisy: bool = False) -> None:
    """With `noisy`, it takes its defaults for noise, which include its own restarts."""
    import dfols

    highest = 0.0

    def finite(x: Any) -> Any:
        """It stops at a NaN, so a failed call looks a little worse than any other."""
        nonlocal highest
        vector = residuals(x)
        if np.isfinite(vector).all():
            highest = max(highest, float(np.linalg.norm(vector)))
            return vector
        if not highest:
            raise _NoStart
        return np.full(len(vector), 2 * highest / len(vector) ** 0.5)

    state = np.random.get_state()  # it draws from NumPy's global generator
    np.random.seed(task.rng.integers(2**32))
    try:
        dfols.solve(
            finite,
            task.start,
            bounds=(task.lower, task.upper),
            scaling_within_bounds=True,
            objfun_has_noise=noisy,
            maxfun=10**6,
            do_logging=False,
        )
    except _NoStart:
        return
    finally:
        np.random.set_state(state)


class _NoStart(Exception):
    pass
