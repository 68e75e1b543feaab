"""One BLAS thread for each of our processes: faster side by side, and the same digits anywhere."""

import os

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_SET_BY_US = "ZOOPT_THREAD_VARIABLES"


def use_one_thread() -> None:
    """Must be called before NumPy is imported. A variable that the user has set stands."""
    unset = [name for name in _VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1") | {_SET_BY_US: " ".join(unset)})


def user_environment() -> dict[str, str]:
    """The environment as the user had it: their simulator may want all its threads."""
    ours = {_SET_BY_US, *os.environ.get(_SET_BY_US, "").split()}
    return {name: value for name, value in os.environ.items() if name not in ours}
