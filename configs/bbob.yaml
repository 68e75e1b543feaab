# The 24 BBOB functions in 5 variables, on instances 1-15. Needs the peers and bbob extras.
problem: [bbob1, bbob2, bbob3, bbob4, bbob5, bbob6, bbob7, bbob8, bbob9, bbob10, bbob11, bbob12,
          bbob13, bbob14, bbob15, bbob16, bbob17, bbob18, bbob19, bbob20, bbob21, bbob22, bbob23,
          bbob24]
dimension: 5
starts: 15
budget: 1000*n
success: 1e-8
restart: true
stop_on_success: true

method: [adaptive, coordinate-descent, rosenbrock-discrete, random, scipy:powell, scipy:nelder-mead,
         scipy:dual_annealing, scipy:differential_evolution, cma, cma:lq, nlopt:bobyqa]
