"""Other libraries' solvers, run under the engine's count, budget, bounds and seeds."""

from zoopt_cli.methods.peers import cma, constrained, nelder_mead, nlopt, optuna, pymoo, scipy
from zoopt_cli.methods.peers.peer import Peer

PEERS: dict[str, type[Peer]] = {
    "scipy:powell": scipy.Powell,
    "scipy:nelder-mead": nelder_mead.NelderMead,
    "scipy:dual_annealing": scipy.DualAnnealing,
    "scipy:differential_evolution": scipy.DifferentialEvolution,
    "scipy:direct": scipy.Direct,
    "scipy:shgo": scipy.Shgo,
    "scipy:bounded": scipy.Bounded,
    "scipy:least_squares": scipy.LeastSquares,
    "scipy:cobyqa": constrained.Cobyqa,
    "scipy:cobyla": constrained.Cobyla,
    "cma": cma.Cma,
    "cma:lq": cma.LqCma,
    "nlopt:direct-l": nlopt.DirectL,
    "nlopt:bobyqa": nlopt.Bobyqa,
    "nlopt:sbplx": nlopt.Sbplx,
    "optuna:tpe": optuna.Tpe,
    "pymoo:nsga2": pymoo.Nsga2,
}
