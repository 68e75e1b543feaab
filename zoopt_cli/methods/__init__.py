"""The registries. A line here makes a method known to configs, `zoopt list` and the tests."""

from zoopt_cli.methods.adaptive import Adaptive, AdaptiveLine
from zoopt_cli.methods.coordinate_descent import CoordinateDescent
from zoopt_cli.methods.hooke_jeeves import HookeJeeves
from zoopt_cli.methods.line.atsa import Atsa
from zoopt_cli.methods.line.golden import Golden
from zoopt_cli.methods.line.parabola import Parabola
from zoopt_cli.methods.line.two_stage import TwoStage
from zoopt_cli.methods.peers import PEERS
from zoopt_cli.methods.protocol import LineSearch, Solver
from zoopt_cli.methods.random_search import RandomSearch
from zoopt_cli.methods.rosenbrock import Rosenbrock, RosenbrockDiscrete

LINE_SEARCHES: dict[str, type[LineSearch]] = {
    "golden": Golden,
    "parabola": Parabola,
    "two-stage": TwoStage,
    "atsa": Atsa,
    "adaptive": AdaptiveLine,
}

METHODS: dict[str, type[Solver]] = {
    "adaptive": Adaptive,
    "coordinate-descent": CoordinateDescent,
    "hooke-jeeves": HookeJeeves,
    "rosenbrock": Rosenbrock,
    "rosenbrock-discrete": RosenbrockDiscrete,
    "random": RandomSearch,
    **PEERS,
}
