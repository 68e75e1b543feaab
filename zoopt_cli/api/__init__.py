"""The Python interface. `zoopt_cli` exports its public names."""

from zoopt_cli.api.one_run import minimize
from zoopt_cli.api.optimizer import Optimizer
from zoopt_cli.api.result import Result

__all__ = ["Optimizer", "Result", "minimize"]
