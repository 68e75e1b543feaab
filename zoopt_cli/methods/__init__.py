"""The registries. A line here makes a method known to configs, `zoopt list` and the tests."""

from zoopt_cli.methods.adaptive import Adaptive, AdaptiveLine
from zoopt_cli.methods.coordinate_descent import CoordinateDescent
from zoopt_cli.methods.cuckoo import Cuckoo
from zoopt_cli.methods.genetic import Genetic
from zoopt_cli.methods.hooke_jeeves import HookeJeeves
from zoopt_cli.methods.line.atsa import Atsa
from zoopt_cli.methods.line.golden import Golden
from zoopt_cli.methods.line.none import NoLineSearch
from zoopt_cli.methods.line.parabola import Parabola
from zoopt_cli.methods.line.two_stage import TwoStage
from zoopt_cli.methods.peers import PEERS
from zoopt_cli.methods.protocol import LineSearch, Solver
from zoopt_cli.methods.random_search import RandomSearch
from zoopt_cli.methods.rosenbrock import Rosenbrock, RosenbrockDiscrete
from zoopt_cli.methods.simplex import Simplex
from zoopt_cli.methods.swarm import Swarm
from zoopt_cli.methods.yuki import Yuki

LINE_SEARCHES: dict[str, type[LineSearch]] = {
    "golden": Golden,
    "parabola": Parabola,
    "two-stage": TwoStage,
    "atsa": Atsa,
    "adaptive": AdaptiveLine,
}

# What the `line_search` key takes. `none` searches nothing, so it is no method for one variable.
LINE_SEARCH_CHOICES: dict[str, type[LineSearch]] = LINE_SEARCHES | {"none": NoLineSearch}

METHODS: dict[str, type[Solver]] = {
    "adaptive": Adaptive,
    "coordinate-descent": CoordinateDescent,
    "hooke-jeeves": HookeJeeves,
    "rosenbrock": Rosenbrock,
    "rosenbrock-discrete": RosenbrockDiscrete,
    "simplex": Simplex,
    "genetic": Genetic,
    "swarm": Swarm,
    "cuckoo": Cuckoo,
    "yuki": Yuki,
    "random": RandomSearch,
    **PEERS,
}
