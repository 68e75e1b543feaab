"""Dominance among points of several objectives, all of which are to be low."""

import numpy as np
from numpy.typing import NDArray

from zoopt_cli.arrays import Array


def non_dominated(values: Array) -> NDArray[np.bool_]:
    """Which of the rows no other row dominates. Equal rows do not dominate one another."""
    no_worse = (values[:, None] <= values).all(axis=2)
    return np.asarray(~(no_worse & ~no_worse.T).any(axis=0))
