# The field on the paper's 15 multivariate cases, shifted and permuted. Needs the peers extra.
# It is a long run.
transform: [shift, permute]
success: 1e-6
budget: 1000*n + 10000
restart: true
stop_on_success: true

method: [adaptive, coordinate-descent, hooke-jeeves, rosenbrock, rosenbrock-discrete, random,
         scipy:powell, scipy:nelder-mead, scipy:dual_annealing, scipy:differential_evolution,
         scipy:direct, cma, nlopt:direct-l, nlopt:sbplx]

experiments:
  - problem: &small [branin, treccani, shubert, camel3, camel6, rosenbrock, levy1, levy2, levy3]
    dimension: 5
    starts: 30
  - {problem: [levy1, levy2, levy3], dimension: [50, 100], starts: 5}
  # Only the small cases: SHGO's triangulation is exponential in n, and at n = 100
  # BOBYQA's own work takes several minutes for each run.
  - {method: [scipy:shgo, nlopt:bobyqa], problem: *small, dimension: 5, starts: 30}
