# The 24 BBOB functions in 20 variables, on instances 1-5. Needs the peers and bbob extras.
problem: [bbob1, bbob2, bbob3, bbob4, bbob5, bbob6, bbob7, bbob8, bbob9, bbob10, bbob11, bbob12,
          bbob13, bbob14, bbob15, bbob16, bbob17, bbob18, bbob19, bbob20, bbob21, bbob22, bbob23,
          bbob24]
dimension: 20
starts: 5
budget: 1000*n
success: 1e-8
restart: true
stop_on_success: true

method: [adaptive, scipy:dual_annealing, cma, cma:lq]
